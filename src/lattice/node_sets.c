#include "lattice/node_sets.h"

#include "base/memory.h"

IsoNodeSet *IsoNodeSetsCreate(int count) {
  IsoNodeSet *sets = IsoAllocate((size_t)count, sizeof *sets);
  for (int n = 0; n < count; n++) sets[n].parent = n;
  return sets;
}

int IsoNodeSetsFind(IsoNodeSet sets[], int node, int offset[3]) {
  offset[0] = offset[1] = offset[2] = 0;
  for (; sets[node].parent != node; node = sets[node].parent) {
    const IsoNodeSet parent = sets[sets[node].parent];  // path halving
    sets[node].parent = parent.parent;
    for (int k = 0; k < 3; k++) {
      sets[node].offset[k] += parent.offset[k];
      offset[k] += sets[node].offset[k];
    }
  }
  return node;
}

bool IsoNodeSetsJoin(IsoNodeSet sets[], int first, int second, const int offset[3], int loop[3]) {
  int first_offset[3], second_offset[3];
  const int a = IsoNodeSetsFind(sets, first, first_offset), b = IsoNodeSetsFind(sets, second, second_offset);
  for (int k = 0; k < 3; k++) loop[k] = second_offset[k] + offset[k] - first_offset[k];
  if (a > b) sets[a] = (IsoNodeSet){b, {loop[0], loop[1], loop[2]}};
  if (a < b) sets[b] = (IsoNodeSet){a, {-loop[0], -loop[1], -loop[2]}};
  return a != b;
}
