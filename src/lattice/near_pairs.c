#include "lattice/near_pairs.h"

#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"

typedef struct {
  double at[3];  // brought into the cell
  int64_t bin;
  int point;
  int shift[3];  // the periods taken off to get there
} Entry;

// A grid of bins, hashed so that empty ones cost nothing. Bucket b has entries first[b] to first[b + 1] - 1.
typedef struct {
  const IsoCell *cell;
  int bins[3];
  double radius, reach[3];  // the latter in periods
  int64_t num_buckets;
  int *first;
  Entry *entries;
  IsoNearPairVisitor *visit;
  void *context;
} Grid;

static int BinAlong(const Grid *grid, int k, double fraction) {
  const double bin = floor(fraction * grid->bins[k]);
  return (int)(grid->cell->wraps[k] ? bin : fmax(0, fmin(grid->bins[k] - 1, bin)));
}

// Also gives the image of the cell that `index` lies in.
static int64_t BinNumber(const Grid *grid, const int index[3], int image[3]) {
  int64_t number = 0;
  for (int k = 2; k >= 0; k--) {
    image[k] = index[k] >= 0 && index[k] < grid->bins[k] ? 0 : (int)floor((double)index[k] / grid->bins[k]);
    number = number * grid->bins[k] + index[k] - (int64_t)image[k] * grid->bins[k];
  }
  return number;
}

static Entry MakeEntry(const Grid *grid, const IsoCellNode points[], int point) {
  Entry entry = {.point = point};
  int index[3];
  for (int k = 0; k < 3; k++) index[k] = BinAlong(grid, k, points[point].at[k]);
  entry.bin = BinNumber(grid, index, entry.shift);
  for (int k = 0; k < 3; k++) entry.at[k] = points[point].at[k] - entry.shift[k];
  return entry;
}

static void Fill(Grid *grid, int count, const IsoCellNode points[]) {
  grid->num_buckets = 2 * (int64_t)count + 1;
  grid->first = IsoAllocate((size_t)grid->num_buckets + 2, sizeof(int));
  grid->entries = IsoAllocate((size_t)count, sizeof(Entry));
  for (int p = 0; p < count; p++) grid->first[MakeEntry(grid, points, p).bin % grid->num_buckets + 2]++;
  for (int64_t b = 0; b < grid->num_buckets; b++) grid->first[b + 2] += grid->first[b + 1];
  for (int p = 0; p < count; p++) {
    const Entry entry = MakeEntry(grid, points, p);
    grid->entries[grid->first[entry.bin % grid->num_buckets + 1]++] = entry;
  }
}

static bool IsForward(const int image[3]) { return image[0] ? image[0] > 0 : image[1] ? image[1] > 0 : image[2] > 0; }

static void SearchBin(const Grid *grid, const Entry *from, const int index[3]) {
  int image[3];
  const int64_t bin = BinNumber(grid, index, image), bucket = bin % grid->num_buckets;
  for (int i = grid->first[bucket + 1] - 1; i >= grid->first[bucket] && grid->entries[i].point >= from->point; i--) {
    const Entry *to = &grid->entries[i];
    if (to->bin != bin || (to == from && !IsForward(image))) continue;
    IsoNearPair pair = {.first = from->point, .second = to->point};
    IsoCellSeparation(grid->cell, from->at, to->at, image, pair.separation);
    if (IsoDot(pair.separation, pair.separation) > grid->radius * grid->radius) continue;
    for (int k = 0; k < 3; k++) pair.offset[k] = image[k] + from->shift[k] - to->shift[k];
    grid->visit(&pair, grid->context);
  }
}

static void SearchAround(const Grid *grid, const Entry *from) {
  int lower[3], upper[3], index[3];
  for (int k = 0; k < 3; k++) {
    lower[k] = BinAlong(grid, k, from->at[k] - grid->reach[k]);
    upper[k] = BinAlong(grid, k, from->at[k] + grid->reach[k]);
  }
  for (index[2] = lower[2]; index[2] <= upper[2]; index[2]++) {
    for (index[1] = lower[1]; index[1] <= upper[1]; index[1]++) {
      for (index[0] = lower[0]; index[0] <= upper[0]; index[0]++) SearchBin(grid, from, index);
    }
  }
}

void IsoVisitNearPairs(const IsoCell *cell, int count, const IsoCellNode points[], double radius,
                       IsoNearPairVisitor *visit, void *context) {
  Grid grid = {.cell = cell, .radius = radius, .visit = visit, .context = context};
  for (int k = 0; k < 3; k++) {
    const double height = IsoCellHeight(cell, k);
    grid.bins[k] = (int)fmax(1, fmin(1e5, height / fmax(radius, cell->spacing / 2)));
    grid.reach[k] = radius / height;
  }
  Fill(&grid, count, points);
  for (int i = 0; i < count; i++) SearchAround(&grid, &grid.entries[i]);
  free(grid.first);
  free(grid.entries);
}
