#include "lattice/pruning.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "lattice/node_sets.h"

enum { MAX_DETOUR_SITES = 200, DRAW_MISSING = 100 };

// Counts the struts of each piece at its root, and returns the root of the largest.
static int MeasurePieces(const IsoTiling *block, IsoNodeSet sets[], int sizes[]) {
  const int none[3] = {0};
  int ignored[3], largest = 0;
  for (IsoId id = 0; id < block->num_strut_ids; id++) {
    IsoTiledStrut strut;
    if (!IsoTilingGetStrut(block, id, &strut)) continue;
    const int start = (int)IsoTilingJointId(block, &strut.ends[0]);
    IsoNodeSetsJoin(sets, start, (int)IsoTilingJointId(block, &strut.ends[1]), none, ignored);
    sizes[start]++;
  }
  for (int j = 0; j < block->num_joint_ids; j++) {
    const int root = IsoNodeSetsFind(sets, j, ignored);
    if (root != j) {
      sizes[root] += sizes[j];
      sizes[j] = 0;
    }
    if (sizes[root] > sizes[largest]) largest = root;
  }
  return largest;
}

// What is cut loose lies near the faces, and repeats along them. So a block of a few cells stands for any larger one.
static IsoTiling ShrinkBlock(const IsoTiling *tiling) {
  IsoTiling block = *tiling;
  for (int k = 0; k < 3; k++) {
    const int most = 2 * (tiling->span + 1) + 1;
    if (block.repeat[k] <= most) continue;
    block.repeat[k] = most;
    block.grid[k] = most + 1;
    block.num_joint_ids = block.num_joint_ids / tiling->grid[k] * block.grid[k];
    block.num_strut_ids = block.num_strut_ids / tiling->grid[k] * block.grid[k];
  }
  return block;
}

bool IsoTilingDropFragments(IsoTiling *tiling, IsoNotes *notes, IsoError *error) {
  if (tiling->is_periodic || tiling->span == 0) return true;
  const IsoTiling block = ShrinkBlock(tiling);
  if (block.num_joint_ids > INT32_MAX) return IsoFail(error, tiling->cell->source, "the cell is too large to repeat");
  const int count = (int)block.num_joint_ids;
  IsoNodeSet *sets = IsoNodeSetsCreate(count);
  int *sizes = IsoAllocate((size_t)count, sizeof(int)), second_size = 0;
  const int largest = MeasurePieces(&block, sets, sizes);
  for (int j = 0; j < count; j++) {
    if (j != largest && sizes[j] > second_size) second_size = sizes[j];
  }
  if (second_size > 0) {
    tiling->num_loose_flags = count;
    tiling->is_loose = IsoAllocate((size_t)count, sizeof(bool));
    for (int j = 0; j < count; j++) tiling->is_loose[j] = IsoNodeSetsFind(sets, j, (int[3]){0}) != largest;
    IsoNote(notes, "dropped bits of struts that the block's faces cut loose from the rest");
  }
  const bool is_whole = 2 * second_size < sizes[largest];
  free(sets);
  free(sizes);
  return is_whole || IsoFail(error, tiling->cell->source, "a block of %d x %d x %d of these cells is not in one piece",
                             tiling->repeat[0], tiling->repeat[1], tiling->repeat[2]);
}

static double Lot(const IsoTiling *tiling, const IsoTiledStrut *strut) {
  return IsoUniform(tiling->seed, IsoTilingKey(tiling, strut->cell, strut->edge), DRAW_MISSING);
}

static bool IsSameSite(const IsoSite *a, const IsoSite *b) { return memcmp(a, b, sizeof *a) == 0; }

// Searches nearby for a way round through struts with higher lots. Taking the lowest strut out of any number of loops
// disconnects nothing (the cycle property of spanning trees), and needs no knowledge of what else is missing.
static bool HasDetour(const IsoTiling *tiling, const IsoTiledStrut *strut, double lot) {
  IsoSite reached[MAX_DETOUR_SITES];
  IsoStrutEnd ends[ISO_MAX_PORTS];
  int count = 0;
  reached[count++] = strut->ends[0];
  for (int next = 0; next < count; next++) {
    const int num_ends = IsoTilingGetEnds(tiling, &reached[next], ends);
    for (const IsoStrutEnd *end = ends; end < ends + num_ends; end++) {
      const IsoSite *far = &end->strut.ends[1 - end->side];
      if (Lot(tiling, &end->strut) <= lot) continue;
      if (IsSameSite(far, &strut->ends[1])) return true;
      int known = 0;
      while (known < count && !IsSameSite(far, &reached[known])) known++;
      if (known == count && count < MAX_DETOUR_SITES) reached[count++] = *far;
    }
  }
  return false;
}

// A strut with a free end holds nothing on, provided that its other end keeps another strut.
static bool IsSpareTwig(const IsoTiling *tiling, const IsoTiledStrut *strut, double lot) {
  IsoStrutEnd ends[ISO_MAX_PORTS];
  for (int side = 0; side < 2; side++) {
    if (IsoTilingGetEnds(tiling, &strut->ends[side], ends) != 1) continue;
    const int count = IsoTilingGetEnds(tiling, &strut->ends[1 - side], ends);
    for (int i = 0; i < count; i++) {
      if (Lot(tiling, &ends[i].strut) > lot) return true;
    }
  }
  return false;
}

bool IsoTilingIsMissing(const IsoTiling *tiling, const IsoTiledStrut *strut) {
  if (tiling->missing == 0) return false;
  const double lot = Lot(tiling, strut);
  return lot < tiling->missing && (IsSpareTwig(tiling, strut, lot) || HasDetour(tiling, strut, lot));
}

int IsoTilingGetPorts(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]) {
  const int count = IsoTilingGetEnds(tiling, site, ends);
  if (tiling->missing == 0) return count;
  int kept = 0;
  for (int i = 0; i < count; i++) {
    if (!IsoTilingIsMissing(tiling, &ends[i].strut)) ends[kept++] = ends[i];
  }
  return kept;
}
