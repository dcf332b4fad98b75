#include "lattice/stars.h"

#include <stdlib.h>

#include "base/memory.h"

typedef struct {
  int node, end;
} Arrival;

// Returns the ends at this rank's nodes, ascending.
static Arrival *SendEnds(const IsoCell *cell, const IsoSpread *edges, int *count) {
  IsoSpread nodes = IsoSpreadCreate(&cell->team, cell->num_nodes);
  IsoMail mail = {.team = &cell->team, .size = sizeof(Arrival)};
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    const int node = cell->edges[end / 2].nodes[end % 2], owner = IsoSpreadOwner(&nodes, node);
    IsoMailPost(&mail, owner, &(Arrival){node - nodes.starts[owner], 2 * edges->first + end});
  }
  IsoSpreadDestroy(&nodes);
  return IsoMailDeliver(&mail, count);
}

IsoStars IsoStarsCreate(const IsoCell *cell, bool with_edges) {
  IsoSpread edges = IsoSpreadCreate(&cell->team, cell->num_edges);
  int count;
  Arrival *arrivals = SendEnds(cell, &edges, &count);
  IsoStars stars = {.first = IsoAllocate((size_t)cell->num_nodes + 2, sizeof(int)),
                    .ends = IsoAllocate((size_t)count, sizeof(int))};
  for (int i = 0; i < count; i++) stars.first[arrivals[i].node + 2]++;
  for (int n = 0; n < cell->num_nodes; n++) stars.first[n + 2] += stars.first[n + 1];
  for (int i = 0; i < count; i++) stars.ends[stars.first[arrivals[i].node + 1]++] = arrivals[i].end;
  free(arrivals);
  if (with_edges) {
    int *numbers = IsoAllocate((size_t)count, sizeof(int));
    for (int i = 0; i < count; i++) numbers[i] = stars.ends[i] / 2;
    stars.edges = IsoSpreadFetch(&edges, cell->edges, sizeof(IsoEdge), count, numbers);
    free(numbers);
  }
  IsoSpreadDestroy(&edges);
  return stars;
}

void IsoStarsDestroy(IsoStars *stars) {
  free(stars->first);
  free(stars->ends);
  free(stars->edges);
  *stars = (IsoStars){0};
}
