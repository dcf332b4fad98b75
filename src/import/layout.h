// A draft worked out by the whole team: its copies made, its ids resolved, and its sets turned into labels.
// Each rank has a slice of the nodes and one of the struts. The functions are collective, but for IsoLayoutDestroy.
#pragma once

#include "base/spread.h"
#include "import/draft.h"

typedef struct {
  int num_nodes, num_struts, num_labels;
  IsoDraftNode *nodes;      // by mesh, and then by id
  IsoDraftStrut *struts;    // with the indices of their nodes
  IsoDraftNode (*ends)[2];  // by strut
  bool *is_kept;            // by strut
  IsoStrutLabel *labels;    // their names live in the import's arena
} IsoLayout;

// Destroy the layout whether or not this succeeds.
bool IsoLayoutCreate(IsoImport *import, IsoLayout *layout);
void IsoLayoutDestroy(IsoLayout *layout);

// A step of IsoLayoutCreate: gives the struts their labels, and the radii of their sections.
bool IsoLayoutApplySets(IsoImport *import, IsoLayout *layout, int count, const IsoDraftSet sets[]);
// Labels the struts with the names of their pieces. Of separate copies of one lattice, it keeps the first or refuses.
bool IsoLayoutChoosePieces(IsoImport *import, IsoLayout *layout);
