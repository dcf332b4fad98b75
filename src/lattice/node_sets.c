#include "lattice/node_sets.h"

#include <stdlib.h>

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

static int CompareLinks(const void *a, const void *b) {
  const IsoNodeLink *p = a, *q = b;
  return p->first != q->first ? ISO_COMPARE(p->first, q->first) : ISO_COMPARE(p->second, q->second);
}

// Makes each link one from a root to a lower root, and drops those within a set. Returns how many are left.
static int MoveToRoots(const IsoSpread *nodes, const IsoNodeSet sets[], IsoNodeLink links[], int count) {
  int *ends = IsoAllocate(2 * (size_t)count, sizeof(int)), kept = 0;
  for (int end = 0; end < 2 * count; end++) ends[end] = end % 2 ? links[end / 2].second : links[end / 2].first;
  IsoNodeSet(*roots)[2] = IsoSpreadFetch(nodes, sets, sizeof *sets, 2 * count, ends);
  for (int i = 0; i < count; i++) {
    const IsoNodeSet *a = &roots[i][0], *b = &roots[i][1];
    if (a->parent == b->parent) continue;
    const int sign = a->parent > b->parent ? 1 : -1;
    IsoNodeLink link = {.first = (sign > 0 ? a : b)->parent, .second = (sign > 0 ? b : a)->parent};
    for (int k = 0; k < 3; k++) link.offset[k] = sign * (b->offset[k] + links[i].offset[k] - a->offset[k]);
    links[kept++] = link;
  }
  free(ends);
  free(roots);
  return IsoSortUnique(links, kept, sizeof *links, CompareLinks);
}

// Hangs each root on the lowest one that it is linked to.
static void Hang(const IsoSpread *nodes, IsoNodeSet sets[], const IsoNodeLink links[], int count) {
  IsoMail mail = {.team = &nodes->team, .size = sizeof *links};
  for (int i = 0; i < count; i++) {
    if (i == 0 || links[i].first != links[i - 1].first)
      IsoMailPost(&mail, IsoSpreadOwner(nodes, links[i].first), &links[i]);
  }
  IsoNodeLink *offers = IsoMailDeliver(&mail, &count);
  for (const IsoNodeLink *link = offers; link < offers + count; link++) {
    IsoNodeSet *set = &sets[link->first - nodes->first];
    if (link->second < set->parent)
      *set = (IsoNodeSet){link->second, {link->offset[0], link->offset[1], link->offset[2]}};
  }
  free(offers);
}

// Gives each node its grandparent. Returns whether that changed anything.
static bool Climb(const IsoSpread *nodes, IsoNodeSet sets[]) {
  int *parents = IsoAllocate((size_t)nodes->count, sizeof(int));
  for (int n = 0; n < nodes->count; n++) parents[n] = sets[n].parent;
  IsoNodeSet *above = IsoSpreadFetch(nodes, sets, sizeof *sets, nodes->count, parents);
  bool has_changed = false;
  for (int n = 0; n < nodes->count; n++) {
    has_changed |= above[n].parent != sets[n].parent;
    sets[n].parent = above[n].parent;
    for (int k = 0; k < 3; k++) sets[n].offset[k] += above[n].offset[k];
  }
  free(parents);
  free(above);
  return IsoTeamAny(&nodes->team, has_changed);
}

// Hooking and pointer jumping, after Shiloach and Vishkin. Two rounds at least halve the number of unfinished sets.
IsoNodeSet *IsoNodeSetsConnect(const IsoSpread *nodes, IsoNodeLink *links, int count) {
  IsoNodeSet *sets = IsoNodeSetsCreate(nodes->count);
  for (int n = 0; n < nodes->count; n++) sets[n].parent += nodes->first;
  for (;;) {
    count = MoveToRoots(nodes, sets, links, count);
    if (!IsoTeamAny(&nodes->team, count > 0)) break;
    Hang(nodes, sets, links, count);
    while (Climb(nodes, sets)) continue;
  }
  free(links);
  return sets;
}
