// Random sequential addition: points are drawn one after another, and one too close to an earlier one is discarded.
#include "lattice/foam_seeds.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"

// The greatest regularity takes a few hundred draws for each seed. A few seeds may block the box by chance, and then
// start anew.
enum { DRAWS_PER_SEED = 5000, MAX_STARTS = 100 };

// The seeds so far, in bins that are at least as wide as their least distance. Lists end with -1.
typedef struct {
  const double *box;
  double distance;
  int num_bins[3];
  int *first_in_bin, *next_in_bin;
  double (*seeds)[3];
} Packing;

// Between neighbours of a body-centred cubic packing, which has two seeds in a cube.
static double BccDistance(double cell_width) { return sqrt(3) / 2 * cbrt(2) * cell_width; }

// `step` moves on to a neighbouring bin.
static int FindBin(const Packing *packing, const double point[3], const int step[3]) {
  int bin = 0;
  for (int k = 0; k < 3; k++) {
    const int count = packing->num_bins[k];
    bin = bin * count + ((int)(point[k] / packing->box[k] * count) + step[k] + count) % count;
  }
  return bin;
}

static bool AreTooClose(const Packing *packing, const double a[3], const double b[3]) {
  double squared = 0;
  for (int k = 0; k < 3; k++) {
    const double direct = fabs(a[k] - b[k]), around = packing->box[k] - direct;
    squared += direct < around ? direct * direct : around * around;
  }
  return squared < packing->distance * packing->distance;
}

static bool HasRoom(const Packing *packing, const double point[3]) {
  static const int STEPS[] = {0, -1, 1};  // the point's own bin is the likeliest to object
  for (int around = 0; around < 27; around++) {
    const int bin = FindBin(packing, point, (int[3]){STEPS[around % 3], STEPS[around / 3 % 3], STEPS[around / 9]});
    for (int s = packing->first_in_bin[bin]; s >= 0; s = packing->next_in_bin[s]) {
      if (AreTooClose(packing, point, packing->seeds[s])) return false;
    }
  }
  return true;
}

static bool Fill(Packing *packing, const IsoFoam *foam, int start) {
  const int64_t num_draws = (int64_t)DRAWS_PER_SEED * foam->num_cells;
  int count = 0;
  for (int b = 0; b < packing->num_bins[0] * packing->num_bins[1] * packing->num_bins[2]; b++) {
    packing->first_in_bin[b] = -1;
  }

  for (int64_t draw = start * num_draws; draw < (start + 1) * num_draws && count < foam->num_cells; draw++) {
    double *point = packing->seeds[count];
    // The complement keeps these draws apart from those of imperfections with the same seed.
    for (int k = 0; k < 3; k++) point[k] = packing->box[k] * IsoUniform(~foam->seed, (uint64_t)draw, (uint64_t)k);
    if (!HasRoom(packing, point)) continue;

    const int bin = FindBin(packing, point, (int[3]){0});
    packing->next_in_bin[count] = packing->first_in_bin[bin];
    packing->first_in_bin[bin] = count++;
  }
  return count == foam->num_cells;
}

bool IsoFoamPlaceSeeds(const IsoFoam *foam, const double box[3], double seeds[][3]) {
  const double width = IsoFoamCellWidth(foam->num_cells, box);
  Packing packing = {.box = box, .distance = foam->regularity * BccDistance(width), .seeds = seeds};
  size_t num_bins = 1;
  for (int k = 0; k < 3; k++) {
    packing.num_bins[k] = (int)fmax(1, box[k] / fmax(width, packing.distance));
    num_bins *= (size_t)packing.num_bins[k];
  }
  packing.first_in_bin = IsoAllocate(num_bins, sizeof(int));
  packing.next_in_bin = IsoAllocate((size_t)foam->num_cells, sizeof(int));

  bool is_full = false;
  for (int start = 0; start < MAX_STARTS && !is_full; start++) is_full = Fill(&packing, foam, start);
  free(packing.first_in_bin);
  free(packing.next_in_bin);
  return is_full;
}
