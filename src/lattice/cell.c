#include "lattice/cell.h"

#include <stdio.h>
#include <stdlib.h>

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

static int CompareLengths(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void IsoCellSetSpacing(IsoCell *cell) {
  double *lengths = IsoAllocate((size_t)cell->num_edges + 1, sizeof(double)), vector[3];
  size_t count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    const double length = IsoEdgeVector(cell, &cell->edges[e], vector);
    if (length > 0) lengths[count++] = length;
  }
  qsort(lengths, count, sizeof(double), CompareLengths);
  cell->spacing = lengths[count / 2];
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

void IsoCellWrapNodes(IsoCell *cell) {
  for (int k = 0; k < 3; k++) {
    if (!cell->wraps[k]) continue;
    for (IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
      edge->offset[k] +=
          (int)(WholePeriods(cell->nodes[edge->nodes[1]].at[k]) - WholePeriods(cell->nodes[edge->nodes[0]].at[k]));
    }
    for (IsoCellNode *node = cell->nodes; node < cell->nodes + cell->num_nodes; node++) {
      node->at[k] = fmax(0, node->at[k] - WholePeriods(node->at[k]));
    }
  }
}

void IsoCellDropUnusedNodes(IsoCell *cell) {
  int *numbers = IsoAllocate((size_t)cell->num_nodes, sizeof(int)), count = 0;
  for (int end = 0; end < 2 * cell->num_edges; end++) numbers[cell->edges[end / 2].nodes[end % 2]] = 1;
  for (int n = 0; n < cell->num_nodes; n++) {
    if (!numbers[n]) continue;
    cell->nodes[count] = cell->nodes[n];
    numbers[n] = count++;
  }
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    int *node = &cell->edges[end / 2].nodes[end % 2];
    *node = numbers[*node];
  }
  cell->num_nodes = count;
  free(numbers);
}

double IsoCellHeight(const IsoCell *cell, int period) { return 1 / IsoNorm(cell->duals[period]); }

double IsoEdgeVector(const IsoCell *cell, const IsoEdge *edge, double vector[3]) {
  IsoCellSeparation(cell, cell->nodes[edge->nodes[0]].at, cell->nodes[edge->nodes[1]].at, edge->offset, vector);
  return IsoNorm(vector);
}

void IsoEdgePoint(const IsoCell *cell, const IsoEdge *edge, double fraction, double point[3]) {
  const double *start = cell->nodes[edge->nodes[0]].at, *end = cell->nodes[edge->nodes[1]].at;
  for (int k = 0; k < 3; k++) point[k] = start[k] + fraction * (end[k] + edge->offset[k] - start[k]);
}

double *IsoCellShortestEdges(const IsoCell *cell) {
  double *shortest = IsoAllocate((size_t)cell->num_nodes, sizeof(double)), vector[3];
  for (int n = 0; n < cell->num_nodes; n++) shortest[n] = INFINITY;
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    const double length = IsoEdgeVector(cell, edge, vector);
    for (int side = 0; side < 2; side++) shortest[edge->nodes[side]] = fmin(shortest[edge->nodes[side]], length);
  }
  return shortest;
}

IsoEdge IsoEdgeReversed(const IsoEdge *edge) {
  IsoEdge reversed = *edge;
  for (int side = 0; side < 2; side++) {
    reversed.nodes[side] = edge->nodes[1 - side];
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

IsoAdjacency IsoAdjacencyCreate(const IsoCell *cell) {
  const int num_ends = 2 * cell->num_edges;
  int *first = IsoAllocate((size_t)cell->num_nodes + 2, sizeof(int));
  int *ends = IsoAllocate((size_t)num_ends, sizeof(int));
  for (int end = 0; end < num_ends; end++) first[cell->edges[end / 2].nodes[end % 2] + 2]++;
  for (int n = 0; n < cell->num_nodes; n++) first[n + 2] += first[n + 1];
  for (int end = 0; end < num_ends; end++) ends[first[cell->edges[end / 2].nodes[end % 2] + 1]++] = end;
  return (IsoAdjacency){first, ends};
}

void IsoAdjacencyDestroy(IsoAdjacency *adjacency) {
  free(adjacency->first);
  free(adjacency->ends);
  *adjacency = (IsoAdjacency){0};
}
