#include "analysis/bloch_search.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { MOST_GRID_PEAKS = 4, MOST_STARTS = MOST_GRID_PEAKS + 2, MOST_MOVES = 150 };
#define TIE 1e-3  // heights this close count as equal, so that rounding does not choose among symmetric points

static bool IsHigher(double height, double other) {
  return isfinite(other) ? height > other + TIE * fabs(other) : height > other;
}

static int CountPoints(const IsoLandscape *landscape) {
  return landscape->grid * landscape->grid * (landscape->dimension == 3 ? landscape->grid : 1);
}

// The grid point at `sign` times point `index`, moved to one of 27 neighbours; 13 is the point itself.
static int Relative(const IsoLandscape *landscape, int index, int sign, int neighbour) {
  const int grid = landscape->grid;
  int result = 0;
  for (int x = 0, stride = 1; x < landscape->dimension; x++, stride *= grid, neighbour /= 3) {
    result += stride * ((sign * (index / stride % grid) + neighbour % 3 - 1 + grid) % grid);
  }
  return result;
}

static int Twin(const IsoLandscape *landscape, int index) {
  return landscape->is_even ? Relative(landscape, index, -1, 13) : index;
}

static IsoPeak GridPoint(const IsoLandscape *landscape, int index, double height) {
  IsoPeak point = {.height = height};
  for (int x = 0; x < 3; x++, index /= landscape->grid)
    point.at[x] = (double)(index % landscape->grid) / landscape->grid;
  return point;
}

static void Sample(const IsoTeam *team, const IsoLandscape *landscape, double heights[]) {
  const int count = CountPoints(landscape);
  for (int i = 0; i < count; i++) heights[i] = -INFINITY;
  for (int i = 0, turn = 0; i < count; i++) {
    if (Twin(landscape, i) < i || turn++ % IsoTeamSize(team) != team->rank) continue;
    heights[i] = heights[Twin(landscape, i)] = landscape->height(landscape->context, GridPoint(landscape, i, 0).at);
    if (heights[i] == INFINITY) break;
  }
  IsoTeamReduce(team, heights, count, MPI_DOUBLE, MPI_MAX);
}

static bool IsGridPeak(const IsoLandscape *landscape, const double heights[], int index) {
  for (int neighbour = 0; neighbour < 27; neighbour++) {
    if (IsHigher(heights[Relative(landscape, index, 1, neighbour)], heights[index])) return false;
  }
  return true;
}

// The highest peaks of the grid, in order. Equal ones are taken for images under a symmetry, and count once.
static int ListGridPeaks(const IsoLandscape *landscape, const double heights[], IsoPeak peaks[]) {
  for (int count = 0; count < MOST_GRID_PEAKS; count++) {
    peaks[count] = (IsoPeak){.height = -INFINITY};
    for (int i = 0; i < CountPoints(landscape); i++) {
      if (count && !IsHigher(peaks[count - 1].height, heights[i])) continue;
      if (IsHigher(heights[i], peaks[count].height) && IsGridPeak(landscape, heights, i)) {
        peaks[count] = GridPoint(landscape, i, heights[i]);
      }
    }
    if (peaks[count].height == -INFINITY) return count;
  }
  return MOST_GRID_PEAKS;
}

// The point from + share (to - from).
static IsoPeak Probe(const IsoLandscape *landscape, const double from[3], const double to[3], double share) {
  IsoPeak point;
  for (int x = 0; x < 3; x++) point.at[x] = from[x] + share * (to[x] - from[x]);
  point.height = landscape->height(landscape->context, point.at);
  return point;
}

// Puts the highest corner first, and returns the simplex's size.
static double SortSimplex(int dimension, IsoPeak corners[]) {
  double size = 0;
  for (int c = 1; c <= dimension; c++) {
    for (int d = c; d > 0 && corners[d].height > corners[d - 1].height; d--) {
      const IsoPeak higher = corners[d];
      corners[d] = corners[d - 1];
      corners[d - 1] = higher;
    }
  }
  for (int c = 1; c <= dimension; c++) {
    for (int x = 0; x < dimension; x++) size = fmax(size, fabs(corners[c].at[x] - corners[0].at[x]));
  }
  return size;
}

// One move of Nelder and Mead's method: reflect the lowest corner, and expand, contract or shrink.
static void MoveSimplex(const IsoLandscape *landscape, IsoPeak corners[]) {
  const int dimension = landscape->dimension;
  IsoPeak *lowest = &corners[dimension];
  double center[3] = {0};
  for (int i = 0; i < 3 * dimension; i++) center[i % 3] += corners[i / 3].at[i % 3] / dimension;
  const IsoPeak reflected = Probe(landscape, center, lowest->at, -1);
  if (reflected.height > corners[0].height) {
    const IsoPeak expanded = Probe(landscape, center, lowest->at, -2);
    *lowest = expanded.height > reflected.height ? expanded : reflected;
  } else if (reflected.height > corners[dimension - 1].height) {
    *lowest = reflected;
  } else {
    const IsoPeak contracted = Probe(landscape, center, lowest->at, reflected.height > lowest->height ? -0.5 : 0.5);
    if (contracted.height > fmax(reflected.height, lowest->height)) {
      *lowest = contracted;
      return;
    }
    for (int c = 1; c <= dimension; c++) corners[c] = Probe(landscape, corners[0].at, corners[c].at, 0.5);
  }
}

// A simplex needs no derivatives, which a largest eigenvalue lacks where branches cross, and it follows oblique ridges.
static IsoPeak Climb(const IsoLandscape *landscape, const double from[3]) {
  // Unequal edges, so that no two corners are images under a symmetry of the lattice.
  static const double EDGES[3] = {0.43, 0.37, 0.31};
  const IsoPeak start = Probe(landscape, from, from, 0);
  IsoPeak corners[4] = {start};
  if (start.height == INFINITY) return start;
  for (int x = 0; x < landscape->dimension; x++) {
    IsoPeak beside = start;
    beside.at[x] += EDGES[x] / landscape->grid;
    corners[x + 1] = Probe(landscape, from, beside.at, 1);
  }
  for (int move = 0; SortSimplex(landscape->dimension, corners) > landscape->resolution; move++) {
    if (move == MOST_MOVES || corners[0].height == INFINITY) break;
    MoveSimplex(landscape, corners);
  }
  return IsHigher(corners[0].height, start.height) ? corners[0] : start;
}

static void ClimbAll(const IsoTeam *team, const IsoLandscape *landscape, int count, IsoPeak peaks[]) {
  for (int p = team->rank; p < count; p += IsoTeamSize(team)) peaks[p] = Climb(landscape, peaks[p].at);
  for (int p = 0; p < count; p++) IsoTeamBroadcast(team, p % IsoTeamSize(team), &peaks[p], sizeof *peaks);
}

IsoPeak IsoFindPeak(const IsoTeam *team, const IsoLandscape *landscape) {
  double *heights = IsoAllocate((size_t)CountPoints(landscape), sizeof *heights);
  IsoPeak peaks[MOST_STARTS];
  Sample(team, landscape, heights);
  int count = ListGridPeaks(landscape, heights, peaks);
  free(heights);
  IsoPeak peak = peaks[0];
  if (peak.height == INFINITY) return peak;
  for (int h = 0; h < landscape->num_hints; h++) memcpy(peaks[count++].at, landscape->hints[h], sizeof(double[3]));
  ClimbAll(team, landscape, count, peaks);
  for (int p = 0; p < count; p++) {
    if (IsHigher(peaks[p].height, peak.height)) peak = peaks[p];
  }
  return peak;
}
