// A draft worked out by the whole team: its copies made, its ids resolved, and its sets turned into labels.
// Each rank has a slice of the nodes and one of the struts. The functions are collective, but for
// IsoDraftLayoutDestroy.
#pragma once

#include "base/spread.h"
#include "import/draft.h"

// An id of a mesh, and the index of the node or strut that it stands for.
typedef struct {
  int mesh, id, index;
} IsoDraftId;

// Consecutive nodes or struts of this rank that a set has.
typedef struct {
  const IsoName *name;
  int first, count;
  bool are_nodes, is_node_set, is_of_assembly;
} IsoSetRun;

typedef struct {
  int num_nodes, num_struts, num_labels;
  IsoDraftNode *nodes;      // by mesh, and then by id
  IsoDraftStrut *struts;    // with the indices of their nodes
  IsoDraftNode (*ends)[2];  // by strut
  bool *is_kept;            // by strut
  IsoStrutLabel *labels;    // their names live in the import's arena

  int num_aliases, num_node_runs;
  IsoDraftId *aliases;   // further elements that struts of any rank stand for
  IsoSetRun *node_runs;  // of the node sets
  IsoNodeMark *marks;    // by node; NULL without places
} IsoDraftLayout;

// Destroy the layout whether or not this succeeds.
bool IsoDraftLayoutCreate(IsoImport *import, IsoDraftLayout *layout);
void IsoDraftLayoutDestroy(IsoDraftLayout *layout);

// Steps of IsoDraftLayoutCreate, for two of the draft's rules. The second sets the aliases.
void IsoDraftLayoutDropRedefinedElements(IsoImport *import, IsoDraftLayout *layout);
bool IsoDraftLayoutFindTwins(IsoImport *import, IsoDraftLayout *layout);
// A step of IsoDraftLayoutCreate: gives the struts their labels, and the radii of their sections.
bool IsoDraftLayoutApplySets(IsoImport *import, IsoDraftLayout *layout, int count, const IsoDraftSet sets[]);
// Labels the struts with the names of their pieces. Of separate copies of one lattice, it keeps the first or refuses.
bool IsoDraftLayoutChoosePieces(IsoImport *import, IsoDraftLayout *layout);
// Marks the nodes of the sets that the request names as places. It comes after all that labels or drops struts.
bool IsoDraftLayoutMarkPlaces(IsoImport *import, IsoDraftLayout *layout);
