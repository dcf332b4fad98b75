#include "lattice/near_pairs.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"

// Space is cut into bins. Cubes of so many bins each way are dealt to the ranks at random, which evens out any shape.
enum { BINS_PER_REGION = 12 };

typedef struct {
  double at[3];  // brought into the cell
  int64_t bin;
  int point;
  int shift[3];  // the periods taken off to get there
  bool is_own;   // its bin is this rank's
} Entry;

// The bins are hashed, so that empty ones cost nothing. Bucket b has entries first[b] to first[b + 1] - 1.
typedef struct {
  const IsoNearItems *near;
  int bins[3];
  double reach[3];  // the radius in periods
  int64_t num_buckets;
  int *first;
  Entry *entries;
  IsoNearPairVisitor *visit;
  void *context;
} Grid;

// A box of bins, which may run on into the cell's images.
typedef struct {
  int lower[3], upper[3];
} Box;

static Grid EmptyGrid(const IsoNearItems *near) {
  Grid grid = {.near = near};
  for (int k = 0; k < 3; k++) {
    const double height = IsoCellHeight(near->cell, k);
    grid.bins[k] = (int)fmax(1, fmin(1e5, height / fmax(near->radius, near->cell->spacing / 2)));
    grid.reach[k] = near->radius / height;
  }
  return grid;
}

static const IsoNearPoint *Point(const IsoNearItems *near, int index) {
  return (const IsoNearPoint *)((const char *)near->items + index * near->size);
}

static int BinAlong(const Grid *grid, int k, double fraction) {
  const double bin = floor(fraction * grid->bins[k]);
  return (int)(grid->near->cell->wraps[k] ? bin : fmax(0, fmin(grid->bins[k] - 1, bin)));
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

static int RegionAlong(const Grid *grid, int k, int bin) {
  const int count = grid->bins[k];
  return (bin >= 0 && bin < count ? bin : (bin % count + count) % count) / BINS_PER_REGION;
}

static int RankOfBin(const Grid *grid, const int index[3]) {
  uint64_t region = 0;
  for (int k = 0; k < 3; k++) region = region << 20 | (uint64_t)RegionAlong(grid, k, index[k]);
  return (int)(IsoHash(region) % IsoTeamSize(&grid->near->cell->team));
}

static Box BoxAround(const Grid *grid, const double at[3], double margin) {
  Box box;
  for (int k = 0; k < 3; k++) {
    box.lower[k] = BinAlong(grid, k, at[k] - grid->reach[k] - margin);
    box.upper[k] = BinAlong(grid, k, at[k] + grid->reach[k] + margin);
  }
  return box;
}

// The first bin after `bin` that is in another region, or else one past the box.
static int NextRegion(const Grid *grid, const Box *box, int k, int bin) {
  const int region = RegionAlong(grid, k, bin);
  while (bin <= box->upper[k] && RegionAlong(grid, k, bin) == region) bin++;
  return bin;
}

// `latest` has the item that was last posted to each rank.
static void Post(const Grid *grid, const IsoNearPoint *point, const IsoNearPoint *latest[], IsoMail *mail) {
  const double rounding = 1e-9;  // in periods
  const Box box = BoxAround(grid, point->at, rounding);
  int index[3];
  for (index[2] = box.lower[2]; index[2] <= box.upper[2]; index[2] = NextRegion(grid, &box, 2, index[2])) {
    for (index[1] = box.lower[1]; index[1] <= box.upper[1]; index[1] = NextRegion(grid, &box, 1, index[1])) {
      for (index[0] = box.lower[0]; index[0] <= box.upper[0]; index[0] = NextRegion(grid, &box, 0, index[0])) {
        const int rank = RankOfBin(grid, index);
        if (latest[rank] != point) IsoMailPost(mail, rank, point);
        latest[rank] = point;
      }
    }
  }
}

IsoNearItems IsoNearItemsCreate(const IsoCell *cell, void *items, int count, size_t size, double radius) {
  IsoNearItems near = {cell, radius, size, count, (int)IsoTeamSum(&cell->team, count), items};
  if (IsoTeamIsAlone(&cell->team)) return near;
  const Grid grid = EmptyGrid(&near);
  IsoMail mail = {.team = &cell->team, .size = size};
  const IsoNearPoint **latest = IsoAllocate((size_t)cell->team.size, sizeof(IsoNearPoint *));
  for (int i = 0; i < count; i++) Post(&grid, Point(&near, i), latest, &mail);
  free(latest);
  free(items);
  near.items = IsoMailDeliver(&mail, &near.count);
  IsoSort(near.items, near.count, size, IsoCompareInts);
  return near;
}

static Entry MakeEntry(const Grid *grid, int point) {
  const double *at = Point(grid->near, point)->at;
  Entry entry = {.point = point};
  int index[3];
  for (int k = 0; k < 3; k++) index[k] = BinAlong(grid, k, at[k]);
  entry.bin = BinNumber(grid, index, entry.shift);
  entry.is_own = RankOfBin(grid, index) == grid->near->cell->team.rank;
  for (int k = 0; k < 3; k++) entry.at[k] = at[k] - entry.shift[k];
  return entry;
}

static void Fill(Grid *grid, int count) {
  grid->num_buckets = 2 * (int64_t)count + 1;
  grid->first = IsoAllocate((size_t)grid->num_buckets + 2, sizeof(int));
  grid->entries = IsoAllocate((size_t)count, sizeof(Entry));
  for (int p = 0; p < count; p++) grid->first[MakeEntry(grid, p).bin % grid->num_buckets + 2]++;
  for (int64_t b = 0; b < grid->num_buckets; b++) grid->first[b + 2] += grid->first[b + 1];
  for (int p = 0; p < count; p++) {
    const Entry entry = MakeEntry(grid, p);
    grid->entries[grid->first[entry.bin % grid->num_buckets + 1]++] = entry;
  }
}

static bool IsForward(const int image[3]) { return image[0] ? image[0] > 0 : image[1] ? image[1] > 0 : image[2] > 0; }

static void SearchBin(const Grid *grid, const Entry *from, int64_t order, const int index[3]) {
  int image[3];
  const int64_t bin = BinNumber(grid, index, image), bucket = bin % grid->num_buckets;
  for (int i = grid->first[bucket + 1] - 1; i >= grid->first[bucket] && grid->entries[i].point >= from->point; i--) {
    const Entry *to = &grid->entries[i];
    if (to->bin != bin || (to == from && !IsForward(image))) continue;
    IsoNearPair pair = {.first = from->point, .second = to->point, .order = order};
    IsoCellSeparation(grid->near->cell, from->at, to->at, image, pair.separation);
    if (IsoDot(pair.separation, pair.separation) > grid->near->radius * grid->near->radius) continue;
    for (int k = 0; k < 3; k++) pair.offset[k] = image[k] + from->shift[k] - to->shift[k];
    grid->visit(&pair, grid->context);
  }
}

// The order is that in which one rank with all items meets them. It numbers the nodes at crossings, and so must stay:
// checkpoints and imperfections go by those numbers.
static void SearchAround(const Grid *grid, const Entry *from) {
  const int64_t total = grid->near->total;
  const int64_t order = from->bin % (2 * total + 1) * total + Point(grid->near, from->point)->number;
  const Box box = BoxAround(grid, from->at, 0);
  int index[3];
  for (index[2] = box.lower[2]; index[2] <= box.upper[2]; index[2]++) {
    for (index[1] = box.lower[1]; index[1] <= box.upper[1]; index[1]++) {
      for (index[0] = box.lower[0]; index[0] <= box.upper[0]; index[0]++) SearchBin(grid, from, order, index);
    }
  }
}

void IsoVisitNearPairs(const IsoNearItems *near, IsoNearPairVisitor *visit, void *context) {
  Grid grid = EmptyGrid(near);
  grid.visit = visit;
  grid.context = context;
  Fill(&grid, near->count);
  for (const Entry *entry = grid.entries; entry < grid.entries + near->count; entry++) {
    if (entry->is_own) SearchAround(&grid, entry);
  }
  free(grid.first);
  free(grid.entries);
}
