// One rank's model, handed to the rest of its team. Every array that grows with the graph is listed here.
#include <stdlib.h>

#include "lattice/model.h"

// Returns what takes the place of `array`, which is another rank's address on all but the builder.
static void *Share(IsoLatticeModel *model, const IsoTeam *team, void *array, size_t count, size_t size) {
  const size_t bytes = array ? count * size : 0;
  void *shared = bytes ? team->share(team, array, bytes) : NULL;
  if (team->is_builder) free(array);
  if (shared) model->shared[model->num_shared++] = (IsoSharedArray){shared, bytes};
  return shared;
}

static void ShareArrays(IsoLatticeModel *model, const IsoTeam *team) {
  IsoCell *cell = &model->cell;
  IsoTiling *tiling = &model->tiling;
  const size_t nodes = (size_t)cell->num_nodes, edges = (size_t)cell->num_edges, points = (size_t)tiling->num_points;
  cell->nodes = Share(model, team, cell->nodes, nodes, sizeof *cell->nodes);
  cell->edges = Share(model, team, cell->edges, edges, sizeof *cell->edges);
  model->ups = Share(model, team, model->ups, edges, sizeof *model->ups);
  tiling->adjacency.first = Share(model, team, tiling->adjacency.first, nodes + 1, sizeof(int));
  tiling->adjacency.ends = Share(model, team, tiling->adjacency.ends, 2 * edges, sizeof(int));
  tiling->points = Share(model, team, tiling->points, points, sizeof *tiling->points);
  tiling->stops = Share(model, team, tiling->stops, (size_t)tiling->num_stops, sizeof *tiling->stops);
  tiling->first_stop = Share(model, team, tiling->first_stop, edges + 1, sizeof(int));
  tiling->crossing_stop = Share(model, team, tiling->crossing_stop, points - nodes, sizeof(int));
  tiling->is_loose = Share(model, team, tiling->is_loose, (size_t)tiling->num_loose_flags, sizeof(bool));
}

void IsoLatticeShare(IsoLatticeModel *model, const IsoTeam *team, const IsoElementOptions *element) {
  IsoLatticeModel built = *model;
  team->broadcast(team, &built, sizeof built);
  if (!team->is_builder) {
    model->options = built.options;
    model->cell = built.cell;
    model->tiling = built.tiling;
    model->ups = built.ups;
    model->aspect[0] = built.aspect[0];
    model->aspect[1] = built.aspect[1];
    model->scale = built.scale;
    model->has_short_ends = built.has_short_ends;
    model->tiling.cell = &model->cell;
    model->options.source = model->cell.source = (IsoSource){0};
  }
  model->release = team->release;
  ShareArrays(model, team);
  if (team->is_builder) return;
  IsoLatticeSetKinds(model, element);
  IsoLatticeResetJoints(model);
}

void IsoLatticeDestroyGraph(IsoLatticeModel *model) {
  for (int i = 0; i < model->num_shared; i++) model->release(model->shared[i].start, model->shared[i].size);
  if (model->num_shared > 0) return;
  free(model->ups);
  IsoTilingDestroy(&model->tiling);
  IsoCellDestroy(&model->cell);
}
