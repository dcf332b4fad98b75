#include "lattice/cell.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

void IsoCellDestroy(IsoCell *cell) {
  free(cell->nodes);
  free(cell->edges);
  *cell = (IsoCell){0};
}

void IsoCellSetDuals(IsoCell *cell) {
  for (int k = 0; k < 3; k++) {
    IsoCross(cell->vectors[(k + 1) % 3], cell->vectors[(k + 2) % 3], cell->duals[k]);
    const double volume = IsoDot(cell->vectors[k], cell->duals[k]);
    for (int i = 0; i < 3; i++) cell->duals[k][i] /= volume;
  }
}

// Positive doubles are in the order of their bits.
static int CompareBits(const void *a, const void *b) { return ISO_COMPARE(*(const int64_t *)a, *(const int64_t *)b); }

// Bisects for the greatest length that has at most half of all below it.
void IsoCellSetSpacing(IsoCell *cell) {
  int64_t *lengths = IsoAllocate((size_t)cell->num_edges, sizeof *lengths), median = 0;
  int count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    const double length = IsoEdgeVector(cell, &cell->edges[e], (double[3]){0});
    if (length > 0) memcpy(&lengths[count++], &length, sizeof length);
  }
  IsoSort(lengths, count, sizeof *lengths, CompareBits);
  const int64_t total = IsoTeamSum(&cell->team, count);
  for (int bit = 62; bit >= 0 && total > 0; bit--) {
    const int64_t trial = median | INT64_C(1) << bit;
    const int below = IsoLowerBound(&trial, lengths, count, sizeof trial, CompareBits);
    if (IsoTeamSum(&cell->team, below) <= total / 2) median = trial;
  }
  memcpy(&cell->spacing, &median, sizeof median);
  free(lengths);
}

void IsoCellScale(IsoCell *cell, const double factors[3]) {
  double origin[3];
  for (int k = 0; k < 3; k++) {
    origin[k] = IsoDot(cell->duals[k], cell->origin);
    for (int i = 0; i < 3; i++) cell->vectors[k][i] *= factors[k];
  }
  IsoCellVector(cell, origin, cell->origin);
  IsoCellSetDuals(cell);
  IsoCellSetSpacing(cell);
  cell->tolerance *= fmin(factors[0], fmin(factors[1], factors[2]));
}

// A node a rounding error below a face would otherwise land at exactly 1.
static double WholePeriods(double fraction) { return floor(fraction + 1e-12); }

static int Wrap(double *fraction) {
  const double periods = WholePeriods(*fraction);
  *fraction = fmax(0, *fraction - periods);
  return (int)periods;
}

void IsoCellWrapNodes(IsoCell *cell) {
  for (int k = 0; k < 3; k++) {
    if (!cell->wraps[k]) continue;
    for (int e = 0; e < cell->num_edges; e++) {
      IsoEdge *edge = &cell->edges[e];
      edge->offset[k] += Wrap(&edge->ends[1].at[k]) - Wrap(&edge->ends[0].at[k]);
    }
    for (int n = 0; n < cell->num_nodes; n++) Wrap(&cell->nodes[n].at[k]);
  }
}

static int *ListEnds(const IsoCell *cell) {
  int *nodes = IsoAllocate(2 * (size_t)cell->num_edges, sizeof(int));
  for (int end = 0; end < 2 * cell->num_edges; end++) nodes[end] = cell->edges[end / 2].nodes[end % 2];
  return nodes;
}

void *IsoCellFetchAtEnds(const IsoCell *cell, const void *values, size_t size) {
  IsoSpread nodes = IsoSpreadCreate(&cell->team, cell->num_nodes);
  int *ends = ListEnds(cell);
  void *fetched = IsoSpreadFetch(&nodes, values, size, 2 * cell->num_edges, ends);
  free(ends);
  IsoSpreadDestroy(&nodes);
  return fetched;
}

void IsoCellRenewEnds(IsoCell *cell) {
  IsoCellNode *ends = IsoCellFetchAtEnds(cell, cell->nodes, sizeof *ends);
  for (int end = 0; end < 2 * cell->num_edges; end++) cell->edges[end / 2].ends[end % 2] = ends[end];
  free(ends);
}

void IsoCellKeepNodes(IsoCell *cell, const int is_kept[]) {
  int *numbers = IsoTeamNumberKept(&cell->team, cell->num_nodes, is_kept), count = 0;
  for (int n = 0; n < cell->num_nodes; n++) {
    if (is_kept[n]) cell->nodes[count++] = cell->nodes[n];
  }
  int *ends = IsoCellFetchAtEnds(cell, numbers, sizeof(int));
  for (int end = 0; end < 2 * cell->num_edges; end++) cell->edges[end / 2].nodes[end % 2] = ends[end];
  cell->num_nodes = count;
  cell->nodes = IsoTeamConcatenate(&cell->team, cell->nodes, &cell->num_nodes, NULL, 0, sizeof(IsoCellNode));
  free(numbers);
  free(ends);
}

void IsoCellDropUnusedNodes(IsoCell *cell) {
  IsoSpread nodes = IsoSpreadCreate(&cell->team, cell->num_nodes);
  int *ends = ListEnds(cell), *counts = IsoSpreadTally(&nodes, 2 * cell->num_edges, ends);
  IsoCellKeepNodes(cell, counts);
  free(ends);
  free(counts);
  IsoSpreadDestroy(&nodes);
}

IsoEdge IsoCellFirstEdge(const IsoCell *cell) {
  IsoEdge first = cell->num_edges ? cell->edges[0] : (IsoEdge){0};
  IsoTeamChooseFirst(&cell->team, cell->num_edges > 0, &first, sizeof first);
  return first;
}

double IsoCellHeight(const IsoCell *cell, int period) { return 1 / IsoNorm(cell->duals[period]); }

double IsoEdgeVector(const IsoCell *cell, const IsoEdge *edge, double vector[3]) {
  IsoCellSeparation(cell, edge->ends[0].at, edge->ends[1].at, edge->offset, vector);
  return IsoNorm(vector);
}

void IsoEdgePoint(const IsoEdge *edge, double fraction, double point[3]) {
  const double *start = edge->ends[0].at, *end = edge->ends[1].at;
  for (int k = 0; k < 3; k++) point[k] = start[k] + fraction * (end[k] + edge->offset[k] - start[k]);
}

IsoEdge IsoEdgeReversed(const IsoEdge *edge) {
  IsoEdge reversed = *edge;
  for (int side = 0; side < 2; side++) {
    reversed.nodes[side] = edge->nodes[1 - side];
    reversed.ends[side] = edge->ends[1 - side];
    reversed.radius[side] = edge->radius[1 - side];
  }
  for (int k = 0; k < 3; k++) reversed.offset[k] = -edge->offset[k];
  return reversed;
}

IsoEdgeName IsoNameEdge(const IsoEdge *edge) {
  IsoEdgeName name;
  if (edge->line > 0) {
    (void)snprintf(name.text, sizeof name.text, "strut %d (line %d)", edge->strut, edge->line);
  } else {
    (void)snprintf(name.text, sizeof name.text, "strut %d", edge->strut);
  }
  return name;
}
