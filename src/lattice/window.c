#include "lattice/window.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"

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
static void AddCrossing(IsoWindow *window, int edge, double fraction, double at[3]) {
  const IsoCell *cell = &window->cell;
  IsoStop stop = {.point = window->num_points++, .edge = edge, .fraction = fraction};
  IsoCellNode *point = &window->points[stop.point];
  double vector[3];
  const double to_end = fmin(fraction, 1 - fraction) * IsoEdgeVector(cell, &cell->edges[edge], vector);
  for (int k = 0; k < 3; k++) {
    const double slack = fmax(1e-12, fmin(cell->tolerance, 0.01 * to_end) / IsoCellHeight(cell, k));
    if (cell->wraps[k] && fabs(at[k] - round(at[k])) <= slack) at[k] = round(at[k]);
    stop.offset[k] = cell->wraps[k] ? (int)floor(at[k]) : 0;
    point->at[k] = at[k] - stop.offset[k];
  }
  window->crossing_stop[stop.point - cell->num_nodes] = window->num_stops;
  window->stops[window->num_stops++] = stop;
}

static void AddStops(IsoWindow *window, int e, bool is_periodic) {
  const IsoCell *cell = &window->cell;
  const IsoEdge *edge = &cell->edges[e];
  double start[3], end[3], at[3];
  for (int k = 0; k < 3; k++) {
    at[k] = start[k] = edge->ends[0].at[k];
    end[k] = edge->ends[1].at[k] + edge->offset[k];
  }
  window->stops[window->num_stops++] = (IsoStop){.point = edge->nodes[0], .edge = e};
  // Each crossing passes a new face, which bounds their number whatever the rounding.
  int remaining = is_periodic ? 0 : abs(edge->offset[0]) + abs(edge->offset[1]) + abs(edge->offset[2]);
  for (; remaining > 0; remaining--) {
    const double fraction = NextCrossing(cell, start, end, at);
    if (fraction >= 1) break;
    IsoEdgePoint(edge, fraction, at);
    AddCrossing(window, e, fraction, at);
  }
  window->stops[window->num_stops++] =
      (IsoStop){edge->nodes[1], e, {edge->offset[0], edge->offset[1], edge->offset[2]}, 1};
  window->first_stop[e + 1] = window->num_stops;
}

// Numbers the nodes, and makes room for the points.
static void SetNodes(IsoWindow *window, int most_crossings) {
  IsoCell *cell = &window->cell;
  int *ids = IsoAllocate(2 * (size_t)cell->num_edges, sizeof(int));
  for (int end = 0; end < 2 * cell->num_edges; end++) ids[end] = cell->edges[end / 2].nodes[end % 2];
  window->num_points = cell->num_nodes = IsoSortUnique(ids, 2 * cell->num_edges, sizeof(int), IsoCompareInts);
  window->point_ids = IsoResize(ids, (size_t)cell->num_nodes + most_crossings, sizeof(int));
  window->points = cell->nodes = IsoAllocate((size_t)cell->num_nodes + most_crossings, sizeof(IsoCellNode));
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    int *node = &cell->edges[end / 2].nodes[end % 2];
    *node = IsoFindInt(*node, window->point_ids, cell->num_nodes, sizeof(int));
    cell->nodes[*node] = cell->edges[end / 2].ends[end % 2];
  }
}

static void SetPoints(IsoWindow *window, bool is_periodic) {
  const IsoCell *cell = &window->cell;
  int most_crossings = 0;
  for (int i = 0; i < 3 * cell->num_edges; i++) most_crossings += abs(cell->edges[i / 3].offset[i % 3]);
  SetNodes(window, most_crossings);
  window->stops = IsoAllocate(2 * (size_t)cell->num_edges + most_crossings, sizeof(IsoStop));
  window->first_stop = IsoAllocate((size_t)cell->num_edges + 1, sizeof(int));
  window->crossing_stop = IsoAllocate((size_t)most_crossings, sizeof(int));
  for (int e = 0; e < cell->num_edges; e++) AddStops(window, e, is_periodic);
  for (IsoCellNode *point = window->points; point < window->points + window->num_points; point++) {
    point->faces = (unsigned char)FacesOfPoint(cell, point->at, is_periodic);
  }
}

IsoWindow IsoWindowCreate(const IsoCell *cell, bool is_periodic, int *edge_ids, int count) {
  IsoSpread edges = IsoSpreadCreate(&cell->team, cell->num_edges);
  IsoWindow window = {.cell = *cell, .edge_ids = edge_ids};
  window.cell.team = (IsoTeam){0};
  window.cell.num_edges = IsoSortUnique(edge_ids, count, sizeof(int), IsoCompareInts);
  window.cell.edges = IsoSpreadFetch(&edges, cell->edges, sizeof(IsoEdge), window.cell.num_edges, edge_ids);
  IsoSpreadDestroy(&edges);
  SetPoints(&window, is_periodic);
  window.stars = IsoStarsCreate(&window.cell, false);
  return window;
}

void IsoWindowDestroy(IsoWindow *window) {
  IsoCellDestroy(&window->cell);
  IsoStarsDestroy(&window->stars);
  ISO_FREE_EACH(window->stops, window->first_stop, window->crossing_stop, window->edge_ids, window->point_ids);
  *window = (IsoWindow){0};
}
