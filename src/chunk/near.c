#include "chunk/near.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"

enum { BISECTIONS = 24, MOST_BINS = 1000 };

// From a point of the first line to the second one, less the radii.
static double Gap(const IsoCapsule *first, const IsoCapsule *second, const double shift[3], double at) {
  double between[3];
  for (int x = 0; x < 3; x++) between[x] = first->center[x] + at * first->arm[x] - second->center[x] - shift[x];
  const double along = IsoDot(between, second->arm) / IsoDot(second->arm, second->arm);
  IsoAddScaled(-fmax(-1, fmin(1, along)), second->arm, between);
  return IsoNorm(between) - first->radius - second->radius;
}

// The gap is convex along the line.
bool IsoFindOverlap(const IsoCapsule *first, const IsoCapsule *second, const double shift[3], double range[2]) {
  double low = -1, high = 1;
  if (Gap(first, second, shift, 0) > IsoNorm(first->arm)) return false;
  for (int step = 0; step < BISECTIONS && Gap(first, second, shift, (low + high) / 2) >= 0; step++) {
    const double middle = (low + high) / 2, nudge = 1e-3 * (high - low);
    *(Gap(first, second, shift, middle + nudge) < Gap(first, second, shift, middle) ? &low : &high) = middle;
  }
  if (Gap(first, second, shift, (low + high) / 2) >= 0) return false;

  for (int side = 0; range && side < 2; side++) {
    double inside = (low + high) / 2;
    range[side] = 2 * side - 1;
    for (int step = 0; step < BISECTIONS; step++) {
      const double middle = (inside + range[side]) / 2;
      *(Gap(first, second, shift, middle) < 0 ? &inside : &range[side]) = middle;
    }
  }
  return true;
}

typedef struct {
  int bin, capsule;
  int wraps[3];  // the periods that bring its centre into the box
} Entry;

// Bins divide the periods, or the bounding box where there are none.
typedef struct {
  const IsoStructure *structure;
  const IsoCapsule *capsules;
  int count, bins[3];
  double origin[3], duals[3][3];  // give a position in bins
  Entry *entries;                 // by bin
  IsoOverlapVisitor *visit;
  void *context;
} Search;

static double Reach(const IsoCapsule *capsule) { return IsoNorm(capsule->arm) + capsule->radius; }

static double InBins(const Search *search, const double point[3], int k) {
  return IsoDot(search->duals[k], point) - IsoDot(search->duals[k], search->origin);
}

static void SetUpBins(Search *search) {
  double size = 0, upper[3] = {-INFINITY, -INFINITY, -INFINITY}, cofactor[9], edges[9] = {0};
  for (int x = 0; x < 3; x++) search->origin[x] = INFINITY;
  for (const IsoCapsule *capsule = search->capsules; capsule < search->capsules + search->count; capsule++) {
    size += 2 * Reach(capsule) / search->count;
    for (int x = 0; x < 3; x++) search->origin[x] = fmin(search->origin[x], capsule->center[x]);
    for (int x = 0; x < 3; x++) upper[x] = fmax(upper[x], capsule->center[x]);
  }
  for (size_t k = 0; k < 3; k++) {
    if (search->structure->is_periodic) IsoAddScaled(1, search->structure->periods[k], edges + 3 * k);
    if (!search->structure->is_periodic) edges[4 * k] = upper[k] - search->origin[k] + size;
  }

  IsoCofactor(edges, cofactor);
  for (size_t k = 0; k < 3; k++) {
    const double height = fabs(IsoDeterminant(edges)) / IsoNorm(cofactor + 3 * k);
    search->bins[k] = (int)fmax(1, fmin(MOST_BINS, height / size));
    IsoAddScaled(search->bins[k] / IsoDeterminant(edges), cofactor + 3 * k, search->duals[k]);
  }
}

static Entry Locate(const Search *search, const int at[3]) {
  Entry entry = {0};
  for (int k = 0; k < 3; k++) {
    entry.wraps[k] = (int)floor((double)at[k] / search->bins[k]);
    entry.bin = entry.bin * search->bins[k] + at[k] - entry.wraps[k] * search->bins[k];
  }
  return entry;
}

static void VisitPair(const Search *search, int first, int second, const int period[3]) {
  const IsoCapsule *own = &search->capsules[first], *other = &search->capsules[second];
  double shift[3];
  IsoMultiplyTransposed((const double *)search->structure->periods, (double[]){period[0], period[1], period[2]}, shift);
  if (Reach(other) > Reach(own) || (Reach(other) == Reach(own) && second > first)) return;
  if ((first == second && IsoNorm(shift) == 0) || !IsoFindOverlap(own, other, shift, NULL)) return;

  search->visit(search->context, first, second, period, shift);
  if (first == second) return;
  search->visit(search->context, second, first, (int[]){-period[0], -period[1], -period[2]},
                (double[]){-shift[0], -shift[1], -shift[2]});
}

static void VisitBin(const Search *search, int first, const int at[3]) {
  const Entry bin = Locate(search, at), *end = search->entries + search->count;
  if (!search->structure->is_periodic && (bin.wraps[0] || bin.wraps[1] || bin.wraps[2])) return;
  const Entry *entry =
      search->entries + IsoLowerBound(&bin, search->entries, search->count, sizeof bin, IsoCompareInts);
  for (; entry < end && entry->bin == bin.bin; entry++) {
    const int period[3] = {bin.wraps[0] - entry->wraps[0], bin.wraps[1] - entry->wraps[1],
                           bin.wraps[2] - entry->wraps[2]};
    VisitPair(search, first, entry->capsule, period);
  }
}

// Each looks only for those that are no larger, so that one long rod does not widen the search of all.
static void VisitSmaller(const Search *search, int first) {
  const IsoCapsule *own = &search->capsules[first];
  int lower[3], upper[3], at[3];
  for (int k = 0; k < 3; k++) {
    const double middle = InBins(search, own->center, k);
    const double spread =
        fabs(IsoDot(search->duals[k], own->arm)) + (own->radius + Reach(own)) * IsoNorm(search->duals[k]);
    lower[k] = (int)floor(middle - spread);
    upper[k] = (int)floor(middle + spread);
  }
  for (at[0] = lower[0]; at[0] <= upper[0]; at[0]++) {
    for (at[1] = lower[1]; at[1] <= upper[1]; at[1]++) {
      for (at[2] = lower[2]; at[2] <= upper[2]; at[2]++) VisitBin(search, first, at);
    }
  }
}

static int CompareEntries(const void *first, const void *second) {
  const Entry *a = first, *b = second;
  return a->bin != b->bin ? ISO_COMPARE(a->bin, b->bin) : ISO_COMPARE(a->capsule, b->capsule);
}

void IsoVisitOverlaps(const IsoStructure *structure, int count, const IsoCapsule capsules[], IsoOverlapVisitor *visit,
                      void *context) {
  Search search = {structure, capsules, count, .entries = IsoAllocate((size_t)count, sizeof(Entry)), visit, context};
  if (count > 0) SetUpBins(&search);
  for (int c = 0; c < count; c++) {
    int at[3];
    for (int k = 0; k < 3; k++) at[k] = (int)floor(InBins(&search, capsules[c].center, k));
    search.entries[c] = Locate(&search, at);
    search.entries[c].capsule = c;
  }
  IsoSort(search.entries, count, sizeof(Entry), CompareEntries);
  for (int c = 0; c < count; c++) VisitSmaller(&search, c);
  free(search.entries);
}
