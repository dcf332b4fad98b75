// A list that is sorted across a team: each rank's items come before the next one's, and equal items are on one rank.
#pragma once

#include "base/search.h"
#include "base/team.h"

typedef struct {
  int count;
  void *items;  // of this rank
  size_t size;
  IsoComparison *compare;
  int num_splitters;
  void *splitters;  // the least item that each rank but the first would take
} IsoSorted;

// Collective. It takes over `items`.
IsoSorted IsoSortedCreate(const IsoTeam *team, void *items, int count, size_t size, IsoComparison *compare);
void IsoSortedDestroy(IsoSorted *sorted);
// The rank that has an item, if any has.
int IsoSortedOwner(const IsoSorted *sorted, const void *item);
// The index of this rank's first item that is not less than `item`.
int IsoSortedLowerBound(const IsoSorted *sorted, const void *item);

// Collective. The same sort, where only the items are wanted.
void *IsoTeamSort(const IsoTeam *team, void *items, int *count, size_t size, IsoComparison *compare);
