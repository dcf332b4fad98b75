#include "lattice/foam_cell.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/spread.h"
#include "lattice/foam_seeds.h"
#include "lattice/repair.h"
#include "lattice/voronoi.h"

// As in a graph of many struts. Struts of a fiftieth of the tolerance shrink to a node.
static const double TOLERANCE_OVER_SPACING = 0.02;
// Lets one cell pass in a cube, however its width is rounded.
static const double WIDTH_ROUNDING = 1e-9;

// `box` is in widths of a cell.
static bool CheckBox(const IsoLattice *lattice, const double box[3], IsoError *error) {
  const double shortest = fmin(box[0], fmin(box[1], box[2])) + WIDTH_ROUNDING;
  if (shortest >= 1) return true;
  return IsoFail(error, lattice->source, "the box is thinner than one of its %d cells; this size needs %.0f or more",
                 lattice->foam.num_cells, ceil(lattice->foam.num_cells / pow(shortest, 3)));
}

// Each edge gets two nodes of its own.
static void SetEdges(IsoCell *cell, const IsoVoronoiEdge edges[], int count, const double box[3]) {
  cell->num_edges = count;
  cell->num_nodes = 2 * count;
  cell->edges = IsoAllocate((size_t)cell->num_edges, sizeof *cell->edges);
  cell->nodes = IsoAllocate((size_t)cell->num_nodes, sizeof *cell->nodes);
  for (int e = 0; e < count; e++) {
    cell->edges[e] = (IsoEdge){.nodes = {2 * e, 2 * e + 1}, .material = -1, .strut = e};
    for (int end = 0; end < 2; end++) {
      for (int k = 0; k < 3; k++) cell->nodes[2 * e + end].at[k] = edges[e].ends[end][k] / box[k];
    }
  }
}

static bool Generate(const IsoLattice *lattice, IsoCell *cell, IsoError *error) {
  const IsoFoam *foam = &lattice->foam;
  double box[3];
  for (int k = 0; k < 3; k++) box[k] = lattice->size[k] / IsoFoamCellWidth(foam->num_cells, lattice->size);
  if (!CheckBox(lattice, box, error)) return false;

  double(*seeds)[3] = IsoAllocate((size_t)foam->num_cells, sizeof *seeds);
  const bool have_room = IsoFoamPlaceSeeds(foam, box, seeds);
  int count = 0;
  IsoVoronoiEdge *edges = have_room ? IsoVoronoiEdges(foam->num_cells, (const double(*)[3])seeds, box, &count) : NULL;
  free(seeds);
  if (!have_room) {
    return IsoFail(error, lattice->source, "%d cells do not fit this box at a regularity of %g; lower it",
                   foam->num_cells, foam->regularity);
  }
  if (!edges) return IsoFail(error, lattice->source, "Qhull could not build this foam; try another seed");

  SetEdges(cell, edges, count, box);
  free(edges);
  return true;
}

// Rank 0 generates the foam, and deals it out.
bool IsoCellFromFoam(const IsoLattice *lattice, IsoCell *cell, IsoError *error) {
  const IsoTeam *team = &lattice->team;
  *cell = (IsoCell){.wraps = {true, true, true}, .team = *team, .source = lattice->source};
  if (!IsoTeamAgree(team, team->rank > 0 || Generate(lattice, cell, error), error)) return false;
  cell->nodes = IsoTeamConcatenate(team, cell->nodes, &cell->num_nodes, NULL, 0, sizeof *cell->nodes);
  cell->edges = IsoTeamConcatenate(team, cell->edges, &cell->num_edges, NULL, 0, sizeof *cell->edges);

  for (int k = 0; k < 3; k++) cell->vectors[k][k] = lattice->size[k];
  IsoCellSetDuals(cell);
  IsoCellRenewEnds(cell);
  IsoCellWrapNodes(cell);
  IsoCellSetSpacing(cell);
  cell->tolerance = TOLERANCE_OVER_SPACING * cell->spacing;

  IsoCellMergeNodes(cell, NULL);
  if (IsoCellMergeEdges(cell, NULL, error)) return true;
  IsoCellDestroy(cell);
  return false;
}
