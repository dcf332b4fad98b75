#include "lattice/tiling.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"

// A node moves onto a face by at most this share of its shortest edge.
static const double SNAP_SHARE = 0.3;

static void SnapNodesToFaces(IsoCell *cell) {
  double *shortest = IsoCellShortestEdges(cell);
  for (int k = 0; k < 3; k++) {
    for (int n = 0; n < cell->num_nodes; n++) {
      double *at = &cell->nodes[n].at[k];
      const double distance = fabs(*at - round(*at)) * IsoCellHeight(cell, k);
      if (cell->wraps[k] && distance <= fmin(cell->tolerance, SNAP_SHARE * shortest[n])) *at = round(*at);
    }
  }
  free(shortest);
  IsoCellWrapNodes(cell);
}

static unsigned FacesOfPoint(const IsoCell *cell, const double at[3], bool is_periodic) {
  unsigned faces = 0;
  for (int k = 0; k < 3; k++) {
    const double slack = cell->wraps[k] && !is_periodic ? 0 : cell->tolerance / IsoCellHeight(cell, k);
    if (fabs(at[k]) <= slack) faces |= 1U << (2 * k);
    if (fabs(at[k] - 1) <= slack) faces |= 2U << (2 * k);
  }
  return faces;
}

// The fraction at which an edge next passes through a face, after the point `from` on it; 1 if it does not.
static double NextCrossing(const IsoCell *cell, const double start[3], const double end[3], const double from[3]) {
  double next = 1;
  for (int k = 0; k < 3; k++) {
    if (!cell->wraps[k] || end[k] == start[k]) continue;
    const double face = end[k] > start[k] ? floor(from[k]) + 1 : ceil(from[k]) - 1;
    next = fmin(next, (face - start[k]) / (end[k] - start[k]));
  }
  return next;
}

// An edge that passes within rounding of a corner of the cell passes through it: `at` moves there.
static void AddCrossing(IsoTiling *tiling, int edge, double fraction, double at[3]) {
  const IsoCell *cell = tiling->cell;
  IsoStop stop = {.point = tiling->num_points++, .edge = edge, .fraction = fraction};
  IsoCellNode *point = &tiling->points[stop.point];
  double vector[3];
  const double to_end = fmin(fraction, 1 - fraction) * IsoEdgeVector(cell, &cell->edges[edge], vector);
  for (int k = 0; k < 3; k++) {
    const double slack = fmax(1e-12, fmin(cell->tolerance, 0.01 * to_end) / IsoCellHeight(cell, k));
    if (cell->wraps[k] && fabs(at[k] - round(at[k])) <= slack) at[k] = round(at[k]);
    stop.offset[k] = cell->wraps[k] ? (int)floor(at[k]) : 0;
    point->at[k] = at[k] - stop.offset[k];
  }
  tiling->crossing_stop[stop.point - cell->num_nodes] = tiling->num_stops;
  tiling->stops[tiling->num_stops++] = stop;
}

static void AddStops(IsoTiling *tiling, int e) {
  const IsoCell *cell = tiling->cell;
  const IsoEdge *edge = &cell->edges[e];
  double start[3], end[3], at[3];
  for (int k = 0; k < 3; k++) {
    at[k] = start[k] = cell->nodes[edge->nodes[0]].at[k];
    end[k] = cell->nodes[edge->nodes[1]].at[k] + edge->offset[k];
  }
  tiling->stops[tiling->num_stops++] = (IsoStop){.point = edge->nodes[0], .edge = e};
  // Each crossing passes a new face, which bounds their number whatever the rounding.
  int remaining = tiling->is_periodic ? 0 : abs(edge->offset[0]) + abs(edge->offset[1]) + abs(edge->offset[2]);
  for (; remaining > 0; remaining--) {
    const double fraction = NextCrossing(cell, start, end, at);
    if (fraction >= 1) break;
    IsoEdgePoint(cell, edge, fraction, at);
    AddCrossing(tiling, e, fraction, at);
  }
  tiling->stops[tiling->num_stops++] =
      (IsoStop){edge->nodes[1], e, {edge->offset[0], edge->offset[1], edge->offset[2]}, 1};
  tiling->first_stop[e + 1] = tiling->num_stops;
}

static void SetPoints(IsoTiling *tiling) {
  const IsoCell *cell = tiling->cell;
  size_t most_crossings = 0;
  for (int i = 0; i < 3 * cell->num_edges; i++) {
    const int steps = abs(cell->edges[i / 3].offset[i % 3]);
    most_crossings += (size_t)steps;
    if (steps > tiling->span) tiling->span = steps;
  }
  tiling->points = IsoAllocate(cell->num_nodes + most_crossings, sizeof(IsoCellNode));
  tiling->stops = IsoAllocate(2 * (size_t)cell->num_edges + most_crossings, sizeof(IsoStop));
  tiling->first_stop = IsoAllocate((size_t)cell->num_edges + 1, sizeof(int));
  tiling->crossing_stop = IsoAllocate(most_crossings + 1, sizeof(int));
  for (int n = 0; n < cell->num_nodes; n++) tiling->points[tiling->num_points++] = cell->nodes[n];
  for (int e = 0; e < cell->num_edges; e++) AddStops(tiling, e);
  for (IsoCellNode *point = tiling->points; point < tiling->points + tiling->num_points; point++) {
    point->faces = FacesOfPoint(cell, point->at, tiling->is_periodic);
  }
}

// A strut's id comes from its first stop. An edge's last stop starts none, and is left out of the count.
static int StartsPerCell(const IsoTiling *tiling) { return tiling->num_stops - tiling->cell->num_edges; }

IsoTiling IsoTilingCreate(IsoCell *cell, const int repeat[3], bool is_periodic) {
  if (!is_periodic) SnapNodesToFaces(cell);
  IsoTiling tiling = {.cell = cell, .adjacency = IsoAdjacencyCreate(cell), .is_periodic = is_periodic};
  SetPoints(&tiling);
  IsoId num_cells = 1;
  for (int k = 0; k < 3; k++) {
    tiling.repeat[k] = repeat[k];
    tiling.grid[k] = repeat[k] + (!is_periodic && cell->wraps[k]);
    num_cells *= tiling.grid[k];
  }
  tiling.num_joint_ids = num_cells * tiling.num_points;
  tiling.num_strut_ids = num_cells * StartsPerCell(&tiling);
  return tiling;
}

void IsoTilingDestroy(IsoTiling *tiling) {
  IsoAdjacencyDestroy(&tiling->adjacency);
  void *arrays[] = {tiling->points, tiling->stops, tiling->first_stop, tiling->crossing_stop, tiling->is_loose};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  *tiling = (IsoTiling){0};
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
  return CellId(tiling, site->cell) * tiling->num_points + site->point;
}

IsoSite IsoTilingSite(const IsoTiling *tiling, IsoId joint) {
  IsoSite site = {.point = (int)(joint % tiling->num_points)};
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

IsoId IsoTilingShrunkId(const IsoTiling *tiling, const IsoSite *site, int margin) {
  IsoId id = 0;
  for (int k = 2; k >= 0; k--) {
    const int surplus = tiling->repeat[k] > 2 * margin + 1 ? tiling->repeat[k] - 2 * margin - 1 : 0;
    const int index = site->cell[k], from_top = index - surplus;
    id = id * (tiling->grid[k] - surplus) + (index < margin ? index : from_top > margin ? from_top : margin);
  }
  return id * tiling->num_points + site->point;
}

uint64_t IsoTilingKey(const IsoTiling *tiling, const int cell[3], int entity) {
  uint64_t key = (uint64_t)entity;
  for (int k = 0; k < 3; k++) key = IsoHash(key) ^ (uint64_t)WrapIndex(tiling, k, cell[k]);
  return key;
}

unsigned IsoTilingFaces(const IsoTiling *tiling, const IsoSite *site) {
  const unsigned own = tiling->points[site->point].faces;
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
    const bool is_on_face = tiling->cell->wraps[k] && tiling->points[site->point].at[k] == 0;
    if (site->cell[k] < 0 || site->cell[k] >= tiling->repeat[k] + is_on_face) return false;
  }
  return true;
}

// The strut on the edge that has `stop` in `cell`. Returns false if no stretch of that edge is in the box.
static bool Clip(const IsoTiling *tiling, int stop, const int cell[3], IsoTiledStrut *strut) {
  strut->edge = tiling->stops[stop].edge;
  for (int k = 0; k < 3; k++) strut->cell[k] = cell[k] - tiling->stops[stop].offset[k];
  int count = 0;
  for (int s = tiling->first_stop[strut->edge]; s < tiling->first_stop[strut->edge + 1]; s++) {
    IsoSite site = {.point = tiling->stops[s].point};
    for (int k = 0; k < 3; k++) site.cell[k] = strut->cell[k] + tiling->stops[s].offset[k];
    if (!IsInBox(tiling, &site)) continue;
    const int side = count++ > 0;
    strut->stops[side] = s;
    strut->ends[side] = site;
  }
  if (count < 2) return false;
  strut->id = CellId(tiling, strut->ends[0].cell) * StartsPerCell(tiling) + strut->stops[0] - strut->edge;
  return !tiling->is_loose || !tiling->is_loose[IsoTilingShrunkId(tiling, &strut->ends[0], tiling->span + 1)];
}

// Bisects for the edge, then undoes the count of StartsPerCell.
static int StopOfStart(const IsoTiling *tiling, int start) {
  int low = 0, high = tiling->cell->num_edges;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    *(tiling->first_stop[middle] - middle <= start ? &low : &high) = middle;
  }
  return start + low;
}

bool IsoTilingGetStrut(const IsoTiling *tiling, IsoId id, IsoTiledStrut *strut) {
  int cell[3];
  CellFromId(tiling, id / StartsPerCell(tiling), cell);
  const int stop = StopOfStart(tiling, (int)(id % StartsPerCell(tiling)));
  return Clip(tiling, stop, cell, strut) && strut->stops[0] == stop;
}

int IsoTilingGetEnds(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]) {
  if (!IsInBox(tiling, site)) return 0;
  if (site->point >= tiling->cell->num_nodes) {
    const int stop = tiling->crossing_stop[site->point - tiling->cell->num_nodes];
    if (!Clip(tiling, stop, site->cell, &ends->strut)) return 0;
    ends->side = ends->strut.stops[1] == stop;
    return ends->strut.stops[ends->side] == stop;
  }
  int count = 0;
  for (int i = tiling->adjacency.first[site->point]; i < tiling->adjacency.first[site->point + 1]; i++) {
    const int edge = tiling->adjacency.ends[i] / 2, side = tiling->adjacency.ends[i] % 2;
    ends[count].side = side;
    count += Clip(tiling, tiling->first_stop[edge + side] - side, site->cell, &ends[count].strut);
  }
  return count;
}
