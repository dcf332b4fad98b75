// A graph while a reader collects it, and what all the readers share.
//
// Rank 0 reads, and its entries leave for the other ranks as they come. So a reader cannot look back at them: it names
// nodes and elements by their ids, and import/layout.h later works out what those refer to.
#pragma once

#include "base/memory.h"
#include "import/dealer.h"
#include "import/request.h"
#include "text/words.h"

#define ISO_MAX_IMPORTED 20000000  // nodes, and struts

// Nodes, struts and sets get into the graph by copies of their spans.
enum {
  ISO_NODES,
  ISO_STRUTS,
  ISO_SETS,
  ISO_NUM_COPIED,
  ISO_NODE_IDS = ISO_NUM_COPIED,
  ISO_COPIES,
  ISO_PIECES,
  ISO_NUM_PILES
};

// Set as an entry is copied. Ids and the names of sets hold within one mesh.
typedef struct {
  int mesh, copy;
} IsoDraftOrigin;

typedef struct {
  IsoDraftOrigin origin;
  int id;  // if the pile of node ids is used, that has the ids
  union {
    int line;
    int order;  // takes its place in a layout where the last definition counts: included files repeat line numbers
  };
  double position[3];
  double radius;  // for struts that have none; or 0
} IsoDraftNode;

typedef struct {
  IsoDraftOrigin origin;
  int element;          // what sets know it by; unless the reader changes it, its number in the pile
  int piece;            // set with the origin
  int curve;            // that it is a piece of, where twins share their sets
  bool is_second_half;  // of a quadratic element
  double least_length;  // below which it is left out
  IsoGraphStrut strut;  // with the ids of its nodes
} IsoDraftStrut;

// The ids first, first + step, ... up to last; or, if `inner` is set, the members of that set.
typedef struct {
  IsoNameKey inner;
  int first, last, step;
  int other_mesh;   // 1 + the mesh that has them; 0 for that of the entry
  bool are_nodes;   // else elements
  bool are_as_yet;  // those that `inner` has in the entries before this one, and not those that it gains later
} IsoDraftMembers;

// Gives a name to some struts or nodes. Several entries may share a name.
typedef struct {
  IsoDraftOrigin origin;
  IsoDraftMembers members;
  IsoName name;         // a section may have none
  bool is_node_set;     // if its members are elements, it has their nodes
  bool is_of_assembly;  // a part may have another set of this name
  bool is_material;

  bool is_section;       // it gives its members `radius` too, and cannot be the `inner` of another
  bool may_be_diameter;  // see the rules
  double radius;         // 0 if the section is no circle
  const char *shape;     // what it is then; this and the source's `file` are addresses on rank 0
  IsoSource source;
} IsoDraftSet;

// x -> matrix x + shift, with the matrix by rows.
typedef struct {
  double matrix[9], shift[3];
} IsoTransform;

static const IsoTransform ISO_NO_TRANSFORM = {.matrix = {1, 0, 0, 0, 1, 0, 0, 0, 1}};

// Consecutive nodes, struts and sets.
typedef struct {
  int first[ISO_NUM_COPIED], count[ISO_NUM_COPIED];
} IsoSpan;

typedef struct {
  IsoSpan span;
  int to[ISO_NUM_COPIED];  // where the copy starts in the graph
  int mesh, piece;         // the latter is -1 in a file without pieces
  IsoTransform transform;
} IsoDraftCopy;

// One placed instance or object, whose struts bear its name.
typedef struct {
  IsoName name;
  uintptr_t original;  // equal for copies of the same thing
} IsoDraftPiece;

// How the layout is to take the entries. A reader may learn this only after they have left.
typedef struct {
  bool takes_last_definition;  // of a node or element; else a node's id must not recur
  bool twins_share_sets;       // struts of one curve between the same nodes are one element, listed once for each set
  bool takes_diameters;        // the radius of a section that `may_be_diameter` is one
} IsoDraftRules;

typedef struct {
  IsoDealer dealer;
  IsoDraftRules rules;
  int span_start[ISO_NUM_COPIED];
  int num_meshes, num_copied[ISO_NUM_COPIED];
  int lowest_end, highest_end;  // of the node ids given to IsoDraftAddStrut
  int id_shift;                 // to be added to the id of every node
} IsoDraft;

typedef struct {
  const IsoGraphRequest *request;
  IsoArena *arena;
  IsoNotes *notes;
  IsoError *error;
  IsoDecimalMark decimals;
  IsoDraft draft;      // a reader leaves its result here, placed
  IsoGraphFile *file;  // and sets only the vectors and the source's line here
  double unit;         // that the file states, in metres; or 0
  bool used_name;      // the reader has applied the request's name
  bool used_circle;    // likewise its `circle`
} IsoImport;

IsoDraft IsoDraftCreate(const IsoTeam *team);
static inline int IsoDraftCount(const IsoDraft *draft, int pile) { return draft->dealer.piles[pile].total; }
// The latest entry of a pile, which can still be changed.
static inline void *IsoDraftLatest(IsoDraft *draft, int pile) { return IsoDealerLatest(&draft->dealer, pile); }

IsoDraftStrut *IsoDraftAddStrut(IsoDraft *draft, int start, int end, int line);
// Joins a range to the latest entry, if it continues that.
void IsoDraftAddSet(IsoDraft *draft, const IsoDraftSet *set);
// Names the elements from `first` to `last`, unless `name` is NULL.
void IsoDraftLabel(IsoDraft *draft, const char *name, int first, int last, bool is_material);
// Nodes with the ids 0, 1, ... may count from 1 instead, as the request says or the struts show.
bool IsoDraftNumberNodes(IsoImport *import, const char *path);

// Returns what was added since the last call.
IsoSpan IsoDraftCutSpan(IsoDraft *draft);
// What is placed from now on belongs to this piece.
void IsoDraftStartPiece(IsoDraft *draft, IsoName name, uintptr_t original);
// Appends a copy of some spans to the graph, as one mesh.
bool IsoDraftPlace(IsoImport *import, int num_spans, const IsoSpan spans[], const IsoTransform *transform,
                   IsoSource source);
// The same for all that a file of one mesh holds.
bool IsoDraftPlaceAll(IsoImport *import, const IsoTransform *transform);
// The transform that applies `inner` and then `outer`.
IsoTransform IsoTransformCompose(const IsoTransform *outer, const IsoTransform *inner);

// These take a decimal comma too. A radius that is NULL or empty leaves the output as it is.
bool IsoImportNumber(IsoImport *import, const char *word, IsoSource source, double *value);
bool IsoImportInteger(IsoImport *import, const char *word, IsoSource source, int *value);
bool IsoImportRadius(IsoImport *import, const char *word, IsoSource source, double *radius);
bool IsoImportNode(IsoImport *import, int id, const char *const words[3], IsoSource source);
bool IsoImportPosition(IsoImport *import, int id, const double position[3], IsoSource source);
// These two add to a set, but leave out node sets if the request has no places.
void IsoImportSet(IsoImport *import, const IsoDraftSet *set);
void IsoImportNamedNode(IsoImport *import, const IsoName *name, int id);
// `name` may be NULL.
bool IsoImportUnit(IsoImport *import, const char *name, IsoSource source);
