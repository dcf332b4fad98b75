// Counting a cell's points and stops across the ranks, and giving those in a window their numbers.
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "lattice/tiling.h"

// A node moves onto a face by at most this share of its shortest edge.
static const double SNAP_SHARE = 0.3;

static void SnapToFaces(const IsoCell *cell, const IsoStars *stars, int n) {
  double shortest = INFINITY;
  for (int i = stars->first[n]; i < stars->first[n + 1]; i++) {
    shortest = fmin(shortest, IsoEdgeVector(cell, &stars->edges[i], (double[3]){0}));
  }
  for (int k = 0; k < 3; k++) {
    double *at = &cell->nodes[n].at[k];
    const double distance = fabs(*at - round(*at)) * IsoCellHeight(cell, k);
    if (cell->wraps[k] && distance <= fmin(cell->tolerance, SNAP_SHARE * shortest)) *at = round(*at);
  }
}

static void SettleNodes(IsoTiling *tiling, IsoCell *cell) {
  const bool snaps = !tiling->is_periodic && (cell->wraps[0] || cell->wraps[1] || cell->wraps[2]);
  tiling->stars = IsoStarsCreate(cell, snaps);
  for (int n = 0; n < cell->num_nodes; n++) {
    if (snaps) SnapToFaces(cell, &tiling->stars, n);
    cell->nodes[n].valence = IsoValence(&tiling->stars, n);
    if (cell->nodes[n].valence > tiling->max_valence) tiling->max_valence = cell->nodes[n].valence;
  }
  free(tiling->stars.edges);
  tiling->stars.edges = NULL;
  IsoCellRenewEnds(cell);
  if (snaps) IsoCellWrapNodes(cell);
}

static IsoWindow WindowOnOwnEdges(const IsoTiling *tiling) {
  const int count = tiling->cell->num_edges, first = (int)IsoTeamSumBefore(&tiling->cell->team, count);
  int *ids = IsoAllocate((size_t)count, sizeof(int));
  for (int e = 0; e < count; e++) ids[e] = first + e;
  return IsoWindowCreate(tiling->cell, tiling->is_periodic, ids, count);
}

static void Count(IsoTiling *tiling, const IsoWindow *own) {
  const IsoCell *cell = tiling->cell;
  const int num_starts = own->num_stops - cell->num_edges, first = (int)IsoTeamSumBefore(&cell->team, num_starts);
  tiling->first_starts = IsoAllocate((size_t)cell->num_edges + 1, sizeof(int));
  for (int e = 0; e <= cell->num_edges; e++) tiling->first_starts[e] = first + own->first_stop[e] - e;
  for (int i = 0; i < 3 * cell->num_edges; i++) {
    tiling->span = (int)fmax(tiling->span, abs(cell->edges[i / 3].offset[i % 3]));
  }
  tiling->span = (int)IsoTeamMax(&cell->team, tiling->span);
  tiling->max_valence = (int)IsoTeamMax(&cell->team, tiling->max_valence);
  tiling->num_nodes = (int)IsoTeamSum(&cell->team, cell->num_nodes);
  tiling->num_edges = (int)IsoTeamSum(&cell->team, cell->num_edges);
  tiling->num_starts = (int)IsoTeamSum(&cell->team, num_starts);
  tiling->num_points = tiling->num_nodes + tiling->num_starts - tiling->num_edges;
}

static void FetchLooseFlags(IsoTiling *tiling) {
  const IsoWindow *window = &tiling->window;
  IsoSpread flags = IsoSpreadCreateEven(&tiling->cell->team, tiling->num_shrunk_cells * tiling->num_points);
  const int count = tiling->num_shrunk_cells * window->num_points;
  int *ids = IsoAllocate((size_t)count, sizeof(int));
  for (int i = 0; i < count; i++) {
    ids[i] = i / window->num_points * tiling->num_points + window->point_ids[i % window->num_points];
  }
  tiling->is_loose = IsoSpreadFetch(&flags, tiling->loose_flags, sizeof(bool), count, ids);
  free(ids);
  IsoSpreadDestroy(&flags);
}

static void CloseWindow(IsoTiling *tiling) {
  IsoWindowDestroy(&tiling->window);
  free(tiling->window_starts);
  free(tiling->is_loose);
  tiling->is_loose = NULL;
}

// Each start of an edge but its first is a crossing, and those are numbered after all nodes.
static void NumberWindow(IsoTiling *tiling) {
  IsoWindow *window = &tiling->window;
  IsoSpread edges = IsoSpreadCreate(&tiling->cell->team, tiling->cell->num_edges);
  tiling->window_starts =
      IsoSpreadFetch(&edges, tiling->first_starts, sizeof(int), window->cell.num_edges, window->edge_ids);
  IsoSpreadDestroy(&edges);
  for (int point = window->cell.num_nodes; point < window->num_points; point++) {
    const int stop = window->crossing_stop[point - window->cell.num_nodes], e = window->stops[stop].edge;
    const int start = tiling->window_starts[e] + stop - window->first_stop[e];
    window->point_ids[point] = tiling->num_nodes + start - window->edge_ids[e] - 1;
  }
  if (tiling->num_shrunk_cells > 0) FetchLooseFlags(tiling);
}

void IsoTilingShow(IsoTiling *tiling, int *edge_ids, int count) {
  CloseWindow(tiling);
  tiling->window = IsoWindowCreate(tiling->cell, tiling->is_periodic, edge_ids, count);
  NumberWindow(tiling);
}

void IsoTilingShowOwnEdges(IsoTiling *tiling) {
  CloseWindow(tiling);
  tiling->window = WindowOnOwnEdges(tiling);
  NumberWindow(tiling);
}

IsoTiling IsoTilingCreate(IsoCell *cell, const int repeat[3], bool is_periodic) {
  IsoTiling tiling = {.cell = cell, .is_periodic = is_periodic};
  SettleNodes(&tiling, cell);
  tiling.window = WindowOnOwnEdges(&tiling);
  Count(&tiling, &tiling.window);
  NumberWindow(&tiling);
  IsoId num_cells = 1;
  for (int k = 0; k < 3; k++) {
    tiling.repeat[k] = repeat[k];
    tiling.grid[k] = repeat[k] + (!is_periodic && cell->wraps[k]);
    num_cells *= tiling.grid[k];
  }
  tiling.num_joint_ids = num_cells * tiling.num_points;
  tiling.num_strut_ids = num_cells * tiling.num_starts;
  return tiling;
}

void IsoTilingDestroy(IsoTiling *tiling) {
  CloseWindow(tiling);
  IsoStarsDestroy(&tiling->stars);
  free(tiling->first_starts);
  free(tiling->loose_flags);
  *tiling = (IsoTiling){0};
}
