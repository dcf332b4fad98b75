// Lattice graphs from other programs' files. The format is told from the content; see doc/file-formats.md.
#pragma once

#include "base/arena.h"
#include "lattice/graph.h"

typedef struct {
  const char *path;
  const char *struts_path;  // of a second table; or NULL
  const char *name;         // the catalogue record, instance or object to take; or NULL
  bool is_cell;             // it will be repeated or made periodic
  double unit;              // the case's unit of length in metres, for files that state theirs; 0 means millimetres
  bool has_first_node;      // else the number of the first row of a node table without ids is inferred
  int first_node;
  IsoSource source;  // of the request
} IsoGraphRequest;

// A run of struts that the file names. Several runs may share a name.
typedef struct {
  const char *name;
  int first, count;
  bool is_material;
} IsoStrutLabel;

typedef struct {
  IsoGraph graph;  // its arrays belong to the arena
  int num_labels;
  IsoStrutLabel *labels;
  IsoSource other_section;  // where the file gives a section that is not a circle; `file` is NULL if nowhere
} IsoGraphFile;

// All results live in `arena`, or in the request.
bool IsoGraphFileRead(const IsoGraphRequest *request, IsoArena *arena, IsoGraphFile *file, IsoNotes *notes,
                      IsoError *error);
// The names of a catalogue's records. Returns their number, or 0 with `error` set.
int IsoCatalogueList(const IsoGraphRequest *request, IsoArena *arena, const char ***names, IsoError *error);

// In metres; 0 for an unknown name.
double IsoLengthUnit(const char *name);
