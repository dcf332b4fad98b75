// A sample sort.
#include "base/sorted.h"

#include <stdlib.h>
#include <string.h>

#include "base/mail.h"
#include "base/memory.h"
#include "base/random.h"

// With so many random samples a rank, the largest share is seldom over one and a half times the mean.
enum { SAMPLES_PER_RANK = 48 };

static char *Item(const IsoSorted *sorted, void *items, int64_t index) { return (char *)items + index * sorted->size; }

static void ChooseSplitters(const IsoTeam *team, IsoSorted *sorted) {
  const double chance = (double)SAMPLES_PER_RANK * team->size / (double)(IsoTeamSum(team, sorted->count) + 1);
  IsoMail mail = {.team = team, .size = sorted->size};
  for (int i = 0; i < sorted->count; i++) {
    if (IsoUniform((uint64_t)team->rank, (uint64_t)i, 0) < chance)
      IsoMailPost(&mail, 0, Item(sorted, sorted->items, i));
  }
  int count;
  void *samples = IsoMailDeliver(&mail, &count);
  IsoSort(samples, count, sorted->size, sorted->compare);
  sorted->num_splitters = IsoTeamAny(team, count > 0) ? team->size - 1 : 0;
  sorted->splitters = IsoAllocate((size_t)sorted->num_splitters, sorted->size);
  for (int r = 0; r < sorted->num_splitters && count > 0; r++) {
    memcpy(Item(sorted, sorted->splitters, r), Item(sorted, samples, (r + 1LL) * count / team->size), sorted->size);
  }
  IsoTeamBroadcast(team, 0, sorted->splitters, sorted->num_splitters * sorted->size);
  free(samples);
}

IsoSorted IsoSortedCreate(const IsoTeam *team, void *items, int count, size_t size, IsoComparison *compare) {
  IsoSorted sorted = {.count = count, .items = items, .size = size, .compare = compare};
  IsoSort(items, count, size, compare);
  if (IsoTeamIsAlone(team)) return sorted;
  ChooseSplitters(team, &sorted);
  int *counts = IsoAllocate((size_t)team->size, sizeof(int));
  for (int r = 0, sent = 0; r <= sorted.num_splitters; sent += counts[r++]) {
    const bool is_last = r == sorted.num_splitters;
    counts[r] = (is_last ? count : IsoSortedLowerBound(&sorted, Item(&sorted, sorted.splitters, r))) - sent;
  }
  sorted.items = IsoTeamExchange(team, items, size, counts, &sorted.count);
  IsoSort(sorted.items, sorted.count, size, compare);
  free(counts);
  return sorted;
}

void IsoSortedDestroy(IsoSorted *sorted) {
  free(sorted->items);
  free(sorted->splitters);
  *sorted = (IsoSorted){0};
}

int IsoSortedOwner(const IsoSorted *sorted, const void *item) {
  int rank = IsoLowerBound(item, sorted->splitters, sorted->num_splitters, sorted->size, sorted->compare);
  while (rank < sorted->num_splitters && sorted->compare(Item(sorted, sorted->splitters, rank), item) == 0) rank++;
  return rank;
}

int IsoSortedLowerBound(const IsoSorted *sorted, const void *item) {
  return IsoLowerBound(item, sorted->items, sorted->count, sorted->size, sorted->compare);
}

void *IsoTeamSort(const IsoTeam *team, void *items, int *count, size_t size, IsoComparison *compare) {
  const IsoSorted sorted = IsoSortedCreate(team, items, *count, size, compare);
  free(sorted.splitters);
  *count = sorted.count;
  return sorted.items;
}
