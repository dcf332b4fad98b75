#include "lattice/pruning.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

enum { MAX_DETOUR_SITES = 200, DRAW_MISSING = 100 };

// The struts on this rank's edges, from joint to joint.
static IsoNodeLink *ListStruts(const IsoTiling *block, int *count) {
  IsoNodeLink *links = NULL;
  *count = 0;
  for (IsoId cell_start = 0; cell_start < block->num_strut_ids; cell_start += block->num_starts) {
    for (int start = block->first_starts[0]; start < block->first_starts[block->cell->num_edges]; start++) {
      IsoTiledStrut strut;
      if (!IsoTilingGetStrut(block, cell_start + start, &strut)) continue;
      ISO_APPEND(links, *count) = (IsoNodeLink){.first = (int)IsoTilingJointId(block, &strut.ends[0]),
                                                .second = (int)IsoTilingJointId(block, &strut.ends[1])};
    }
  }
  return links;
}

// Gives the pieces of this rank's slice of the joints, and returns the number of struts of each at its root.
static int *MeasurePieces(const IsoTiling *block, const IsoSpread *joints, IsoNodeSet **sets) {
  int count;
  IsoNodeLink *links = ListStruts(block, &count);
  int *starts = IsoAllocate((size_t)count, sizeof(int));
  for (int s = 0; s < count; s++) starts[s] = links[s].first;
  *sets = IsoNodeSetsConnect(joints, links, count);
  IsoNodeSet *roots = IsoSpreadFetch(joints, *sets, sizeof **sets, count, starts);
  for (int s = 0; s < count; s++) starts[s] = roots[s].parent;
  int *sizes = IsoSpreadTally(joints, count, starts);
  free(roots);
  free(starts);
  return sizes;
}

typedef struct {
  int root, size;
} Piece;

static Piece FindLargest(const IsoSpread *joints, const int sizes[], int except) {
  Piece largest = {0};
  for (int j = 0; j < joints->count; j++) {
    if (joints->first + j != except && sizes[j] > largest.size) largest = (Piece){joints->first + j, sizes[j]};
  }
  IsoTeamChoose(&joints->team, -largest.size, &largest, sizeof largest);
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
  IsoSpread joints = IsoSpreadCreateEven(&tiling->cell->team, (int)block.num_joint_ids);
  IsoNodeSet *sets;
  int *sizes = MeasurePieces(&block, &joints, &sets);
  const Piece largest = FindLargest(&joints, sizes, -1), second = FindLargest(&joints, sizes, largest.root);
  if (second.size > 0) {
    tiling->num_shrunk_cells = joints.total / tiling->num_points;
    tiling->loose_flags = IsoAllocate((size_t)joints.count, sizeof(bool));
    for (int j = 0; j < joints.count; j++) tiling->loose_flags[j] = sets[j].parent != largest.root;
    IsoNote(notes, "dropped bits of struts that the block's faces cut loose from the rest");
  }
  const bool is_whole = 2 * second.size < largest.size;
  free(sets);
  free(sizes);
  IsoSpreadDestroy(&joints);
  return is_whole || IsoFail(error, tiling->cell->source, "a block of %d x %d x %d of these cells is not in one piece",
                             tiling->repeat[0], tiling->repeat[1], tiling->repeat[2]);
}

static double Lot(const IsoTiling *tiling, const IsoTiledStrut *strut) {
  return IsoUniform(tiling->seed, IsoTilingStrutKey(tiling, strut), DRAW_MISSING);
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
  if (tiling->is_marked) return tiling->window.cell.edges[strut->edge].is_missing;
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
