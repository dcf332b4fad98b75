#include "lattice/tiling.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"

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
  IsoSpread edges = IsoSpreadCreate(&tiling->cell->team, tiling->cell->num_edges);
  int *ids = IsoAllocate((size_t)edges.count, sizeof(int));
  for (int e = 0; e < edges.count; e++) ids[e] = edges.first + e;
  IsoSpreadDestroy(&edges);
  return IsoWindowCreate(tiling->cell, tiling->is_periodic, ids, edges.count);
}

static void Count(IsoTiling *tiling, const IsoWindow *own) {
  const IsoCell *cell = tiling->cell;
  IsoSpread starts = IsoSpreadCreate(&cell->team, own->num_stops - cell->num_edges);
  tiling->first_starts = IsoAllocate((size_t)cell->num_edges + 1, sizeof(int));
  for (int e = 0; e <= cell->num_edges; e++) tiling->first_starts[e] = starts.first + own->first_stop[e] - e;
  for (int i = 0; i < 3 * cell->num_edges; i++) {
    tiling->span = (int)fmax(tiling->span, abs(cell->edges[i / 3].offset[i % 3]));
  }
  tiling->span = (int)IsoTeamMax(&cell->team, tiling->span);
  tiling->max_valence = (int)IsoTeamMax(&cell->team, tiling->max_valence);
  tiling->num_nodes = (int)IsoTeamSum(&cell->team, cell->num_nodes);
  tiling->num_edges = (int)IsoTeamSum(&cell->team, cell->num_edges);
  tiling->num_starts = starts.total;
  tiling->num_points = tiling->num_nodes + tiling->num_starts - tiling->num_edges;
  IsoSpreadDestroy(&starts);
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

// Going on would give a lattice with struts left out.
static void RequireInWindow(bool is_in_window) {
  if (is_in_window) return;
  (void)fputs("isobeam: internal error: a rank asked for a part of the graph that it does not hold\n", stderr);
  abort();
}

static int WrapIndex(const IsoTiling *tiling, int k, int index) {
  const int count = tiling->repeat[k];
  return !tiling->is_periodic || (index >= 0 && index < count) ? index : (index % count + count) % count;
}

static IsoId CellId(const IsoTiling *tiling, const int cell[3]) {
  IsoId id = 0;
  for (int k = 2; k >= 0; k--) id = id * tiling->grid[k] + WrapIndex(tiling, k, cell[k]);
  return id;
}

static void CellFromId(const IsoTiling *tiling, IsoId id, int cell[3]) {
  for (int k = 0; k < 3; k++) {
    cell[k] = (int)(id % tiling->grid[k]);
    id /= tiling->grid[k];
  }
}

IsoId IsoTilingJointId(const IsoTiling *tiling, const IsoSite *site) {
  return CellId(tiling, site->cell) * tiling->num_points + tiling->window.point_ids[site->point];
}

IsoSite IsoTilingSite(const IsoTiling *tiling, IsoId joint) {
  const IsoWindow *window = &tiling->window;
  IsoSite site = {
      .point = IsoFindInt((int)(joint % tiling->num_points), window->point_ids, window->num_points, sizeof(int))};
  RequireInWindow(site.point >= 0);
  CellFromId(tiling, joint / tiling->num_points, site.cell);
  return site;
}

IsoSite IsoTilingWrap(const IsoTiling *tiling, const IsoSite *site, int periods[3]) {
  IsoSite wrapped = *site;
  for (int k = 0; k < 3; k++) {
    wrapped.cell[k] = WrapIndex(tiling, k, site->cell[k]);
    periods[k] = (site->cell[k] - wrapped.cell[k]) / tiling->repeat[k];
  }
  return wrapped;
}

IsoId IsoTilingShrunkCell(const IsoTiling *tiling, const int cell[3], int margin) {
  IsoId id = 0;
  for (int k = 2; k >= 0; k--) {
    const int surplus = tiling->repeat[k] > 2 * margin + 1 ? tiling->repeat[k] - 2 * margin - 1 : 0;
    const int index = cell[k], from_top = index - surplus;
    id = id * (tiling->grid[k] - surplus) + (index < margin ? index : from_top > margin ? from_top : margin);
  }
  return id;
}

static uint64_t Key(const IsoTiling *tiling, const int cell[3], int entity) {
  uint64_t key = (uint64_t)entity;
  for (int k = 0; k < 3; k++) key = IsoHash(key) ^ (uint64_t)WrapIndex(tiling, k, cell[k]);
  return key;
}

uint64_t IsoTilingNodeKey(const IsoTiling *tiling, const int cell[3], int node) {
  return Key(tiling, cell, tiling->window.point_ids[node]);
}

uint64_t IsoTilingStrutKey(const IsoTiling *tiling, const IsoTiledStrut *strut) {
  return Key(tiling, strut->cell, tiling->window.edge_ids[strut->edge]);
}

unsigned IsoTilingFaces(const IsoTiling *tiling, const IsoSite *site) {
  const unsigned own = tiling->window.points[site->point].faces;
  unsigned faces = 0;
  for (int k = 0; k < 3; k++) {
    const unsigned lower = 1U << (2 * k), upper = 2 * lower;
    if (site->cell[k] == 0) faces |= own & lower;
    if (site->cell[k] == tiling->repeat[k] - 1) faces |= own & upper;
    if (site->cell[k] == tiling->repeat[k] && (own & lower)) faces |= upper;
  }
  return faces;
}

static bool IsInBox(const IsoTiling *tiling, const IsoSite *site) {
  for (int k = 0; k < 3 && !tiling->is_periodic; k++) {
    const bool is_on_face = tiling->cell->wraps[k] && tiling->window.points[site->point].at[k] == 0;
    if (site->cell[k] < 0 || site->cell[k] >= tiling->repeat[k] + is_on_face) return false;
  }
  return true;
}

static bool IsLoose(const IsoTiling *tiling, const IsoSite *site) {
  return tiling->is_loose &&
         tiling->is_loose[IsoTilingShrunkCell(tiling, site->cell, tiling->span + 1) * tiling->window.num_points +
                          site->point];
}

// The strut on the edge that has `stop` in `cell`. Returns false if no stretch of that edge is in the box.
static bool Clip(const IsoTiling *tiling, int stop, const int cell[3], IsoTiledStrut *strut) {
  const IsoWindow *window = &tiling->window;
  const int e = strut->edge = window->stops[stop].edge;
  for (int k = 0; k < 3; k++) strut->cell[k] = cell[k] - window->stops[stop].offset[k];
  int count = 0;
  for (int s = window->first_stop[e]; s < window->first_stop[e + 1]; s++) {
    IsoSite site = {.point = window->stops[s].point};
    for (int k = 0; k < 3; k++) site.cell[k] = strut->cell[k] + window->stops[s].offset[k];
    if (!IsInBox(tiling, &site)) continue;
    const int side = count++ > 0;
    strut->stops[side] = s;
    strut->ends[side] = site;
  }
  if (count < 2) return false;
  const int start = tiling->window_starts[e] + strut->stops[0] - window->first_stop[e];
  strut->id = CellId(tiling, strut->ends[0].cell) * tiling->num_starts + start;
  return !IsLoose(tiling, &strut->ends[0]);
}

static int StopOfStart(const IsoTiling *tiling, int start) {
  const IsoWindow *window = &tiling->window;
  const int e =
      IsoLowerBound(&(int){start + 1}, tiling->window_starts, window->cell.num_edges, sizeof(int), IsoCompareInts) - 1;
  RequireInWindow(e >= 0);
  const int stop = window->first_stop[e] + start - tiling->window_starts[e];
  RequireInWindow(stop < window->first_stop[e + 1] - 1);
  return stop;
}

bool IsoTilingGetStrut(const IsoTiling *tiling, IsoId id, IsoTiledStrut *strut) {
  int cell[3];
  CellFromId(tiling, id / tiling->num_starts, cell);
  const int stop = StopOfStart(tiling, (int)(id % tiling->num_starts));
  return Clip(tiling, stop, cell, strut) && strut->stops[0] == stop;
}

int IsoTilingGetEnds(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]) {
  const IsoWindow *window = &tiling->window;
  if (!IsInBox(tiling, site)) return 0;
  if (site->point >= window->cell.num_nodes) {
    const int stop = window->crossing_stop[site->point - window->cell.num_nodes];
    if (!Clip(tiling, stop, site->cell, &ends->strut)) return 0;
    ends->side = ends->strut.stops[1] == stop;
    return ends->strut.stops[ends->side] == stop;
  }
  if (!IsoWindowHasStar(window, site->point)) {
    RequireInWindow(tiling->wishes);
    ISO_APPEND(tiling->wishes->points, tiling->wishes->count) = window->point_ids[site->point];
    return 0;
  }
  int count = 0;
  for (int i = window->stars.first[site->point]; i < window->stars.first[site->point + 1]; i++) {
    const int edge = window->stars.ends[i] / 2, side = window->stars.ends[i] % 2;
    ends[count].side = side;
    count += Clip(tiling, window->first_stop[edge + side] - side, site->cell, &ends[count].strut);
  }
  return count;
}
