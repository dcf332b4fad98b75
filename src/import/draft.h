// A graph while a reader collects it, and what all the readers share.
#pragma once

#include "import/fields.h"
#include "import/graph_file.h"

#define ISO_MAX_IMPORTED 20000000  // nodes, and struts

// Makes room at the end of a growing array, and gives the new entry. The capacity is the next power of two.
#define ISO_APPEND(array, count) (*((array) = IsoGrow(array, count, sizeof *(array)), &(array)[(count)++]))
void *IsoGrow(void *array, int count, size_t size) __attribute__((returns_nonnull));

typedef struct {
  int id, line;
  double position[3];
  double radius;  // for struts that have none; or 0
} IsoDraftNode;

// One placed copy of an instance or object. It ends where the next begins.
typedef struct {
  const char *name;
  const void *original;  // equal for copies of the same thing
  int first_strut;
} IsoDraftPiece;

// Zero-initialise to start.
typedef struct {
  int num_nodes, num_struts, num_labels, num_pieces;
  IsoDraftNode *nodes;
  IsoGraphStrut *struts;  // they hold node ids until IsoDraftResolve makes those indices
  IsoStrutLabel *labels;
  IsoDraftPiece *pieces;
} IsoDraft;

// x -> matrix x + shift, with the matrix by rows.
typedef struct {
  double matrix[9], shift[3];
} IsoTransform;

static const IsoTransform ISO_NO_TRANSFORM = {.matrix = {1, 0, 0, 0, 1, 0, 0, 0, 1}};

typedef struct {
  const IsoGraphRequest *request;
  IsoArena *arena;
  IsoNotes *notes;
  IsoError *error;
  IsoDecimalMark decimals;
  IsoDraft draft;      // a reader leaves its result here, resolved
  IsoGraphFile *file;  // and sets only the vectors and `other_section` here
  double unit;         // that the file states, in metres; or 0
  bool used_name;      // the reader has applied the request's name
} IsoImport;

void IsoDraftAddStrut(IsoDraft *draft, int start, int end, int line);
// Labels the struts from `first` to the last one. `name` must outlive the draft.
void IsoDraftLabel(IsoDraft *draft, const char *name, int first, bool is_material);
bool IsoDraftResolve(IsoDraft *draft, const char *path, IsoError *error);
// Gives the nodes consecutive ids, from 0 or from 1 as the request says or the struts show.
bool IsoDraftNumberNodes(IsoImport *import, const char *path);
// Appends a resolved draft to the result.
bool IsoDraftPlace(IsoImport *import, const IsoDraft *part, const IsoTransform *transform, IsoSource source);
void IsoDraftDestroy(IsoDraft *draft);
// The transform that applies `inner` and then `outer`.
IsoTransform IsoTransformCompose(const IsoTransform *outer, const IsoTransform *inner);

// These take a decimal comma too. A radius that is NULL or empty leaves the output as it is.
bool IsoImportNumber(IsoImport *import, const char *word, IsoSource source, double *value);
bool IsoImportInteger(IsoImport *import, const char *word, IsoSource source, int *value);
bool IsoImportRadius(IsoImport *import, const char *word, IsoSource source, double *radius);
bool IsoImportNode(IsoImport *import, IsoDraft *draft, int id, const char *const words[3], IsoSource source);
bool IsoImportPosition(IsoImport *import, IsoDraft *draft, int id, const double position[3], IsoSource source);
// `name` may be NULL.
bool IsoImportUnit(IsoImport *import, const char *name, IsoSource source);
