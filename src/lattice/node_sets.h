// Disjoint sets of nodes that remember in which image of the cell each member lies.
#pragma once

#include "base/spread.h"

typedef struct {
  int parent;
  int offset[3];  // this node belongs with the image of its parent that lies this many periods away
} IsoNodeSet;

// Each node on its own. Release with free().
IsoNodeSet *IsoNodeSetsCreate(int count);
// Returns the set's root, which is its lowest node, and the image of the root that `node` belongs with.
int IsoNodeSetsFind(IsoNodeSet sets[], int node, int offset[3]);
// Puts `first` with the image of `second` at `offset`. If they were in one set already, returns false and gives the
// translation round the loop that this closes.
bool IsoNodeSetsJoin(IsoNodeSet sets[], int first, int second, const int offset[3], int loop[3]);

// `first` belongs with the image of `second` at `offset`.
typedef struct {
  int first, second;
  int offset[3];
} IsoNodeLink;

// Collective. Returns the sets of this rank's slice of the nodes, each with its root as its parent. Any rank may give
// any link. It takes over `links`.
IsoNodeSet *IsoNodeSetsConnect(const IsoSpread *nodes, IsoNodeLink *links, int count);
