#include "lattice/tiling.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"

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
