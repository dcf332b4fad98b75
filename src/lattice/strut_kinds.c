// What a lattice's struts share: their spline bases, and the orientation of their sections.
#include <lapacke.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/model.h"

enum { DEFAULT_DEGREE = 4 };

// A point joint holds the end section rigid, against Poisson's contraction. End elements of this share of the strut
// confine the stiffness that this adds.
static const double SHORT_END = 0.02;

// A strut that bends far locks as the square of its length in radii, and is freed as the eighth power of its number of
// elements. Up to this length the default number leaves an error of 0.2%.
static const double SLENDER = 200;
// Enough for a million radii, beyond which rounding ends Newton's method anyway.
static const double MOST_REFINEMENT = 8;

static int CountElements(const IsoLatticeModel *model, const IsoEdge *edge) {
  if (model->judged_scale == 0) return model->options.elements;
  const double thinnest = fmin(edge->radius[0], edge->radius[1]) * fmin(model->aspect[0], model->aspect[1]);
  const double slenderness = IsoEdgeVector(&model->cell, edge, (double[3]){0}) / (model->judged_scale * thinnest);
  const double refinement = fmin(MOST_REFINEMENT, sqrt(sqrt(slenderness / SLENDER)));
  return IsoRefineCount(&(IsoElementOptions){.refinement = refinement}, model->options.elements);
}

static int FindMostElements(const IsoLatticeModel *model) {
  const IsoCell *cell = &model->cell;
  double most = model->options.elements;
  for (int e = 0; e < cell->num_edges; e++) most = fmax(most, CountElements(model, &cell->edges[e]));
  return (int)IsoTeamMax(&cell->team, most);
}

// The share of an edge's elements for the stretch between two stops.
static int KindSlot(const IsoLatticeModel *model, int first, int last) {
  const IsoWindow *window = &model->tiling.window;
  const IsoStop *stops = window->stops;
  const IsoEdge *edge = &window->cell.edges[stops[first].edge];
  const int whole = CountElements(model, edge);
  const double share = model->has_short_ends ? 1 : stops[last].fraction - stops[first].fraction;
  return edge->material * model->most_elements + (int)fmax(1, floor(whole * share + 0.5 + 1e-9)) - 1;
}

int IsoLatticeStrutKind(const IsoLatticeModel *model, const IsoTiledStrut *strut) {
  return model->kind_table[KindSlot(model, strut->stops[0], strut->stops[1])];
}

static IsoAxis CreateAxis(int degree, int elements, bool has_short_ends) {
  IsoAxis axis = IsoAxisCreateUniform(degree, elements);
  for (int i = 1; i < elements && has_short_ends; i++) {
    axis.knots[degree + i] = SHORT_END + (1 - 2 * SHORT_END) * (i - 1) / (elements - 2);
  }
  IsoAxisIndexElements(&axis);
  return axis;
}

// The inverse of the collocation matrix at the Greville points, which is never singular (Schoenberg and Whitney).
static double *CreateFitting(const IsoAxis *axis) {
  const int n = axis->num_stations;
  double *matrix = IsoAllocate((size_t)n * n, sizeof(double)), slopes[ISO_MAX_DEGREE + 1];
  lapack_int *pivots = IsoAllocate((size_t)n, sizeof(lapack_int));
  for (int i = 0, first = 0; i < n; i++) {
    const double parameter = IsoAxisGreville(axis, i);
    while (first + axis->degree + 1 < n && axis->knots[first + axis->degree + 1] <= parameter) first++;
    IsoAxisEvaluate(axis, first, parameter, matrix + (size_t)i * n + first, slopes);
  }
  LAPACKE_dgetrf(LAPACK_ROW_MAJOR, n, n, matrix, n, pivots);
  LAPACKE_dgetri(LAPACK_ROW_MAJOR, n, matrix, n, pivots);
  free(pivots);
  return matrix;
}

// Makes the table positive where some strut may need the kind, and returns its size.
static int MarkKinds(IsoLatticeModel *model) {
  const IsoWindow *window = &model->tiling.window;
  const IsoTeam *team = &model->cell.team;
  double last_material = 0;
  for (int e = 0; e < window->cell.num_edges; e++) last_material = fmax(last_material, window->cell.edges[e].material);
  const int size = ((int)IsoTeamMax(team, last_material) + 1) * model->most_elements;
  model->kind_table = IsoAllocate((size_t)size, sizeof(int));
  for (int first = 0; first < window->num_stops; first++) {
    for (int last = first + 1; last < window->first_stop[window->stops[first].edge + 1]; last++) {
      model->kind_table[KindSlot(model, first, last)] = 1;
    }
  }
  IsoTeamReduce(team, model->kind_table, size, MPI_INT, MPI_MAX);
  for (int slot = 0; slot < size; slot++) model->structure.num_kinds += model->kind_table[slot] > 0;
  return size;
}

void IsoLatticeSetKinds(IsoLatticeModel *model, const IsoElementOptions *element) {
  IsoStructure *structure = &model->structure;
  const IsoSection *shape = &model->options.section;
  model->most_elements = FindMostElements(model);
  const int num_slots = MarkKinds(model), whole = model->most_elements;
  const int degree = element->degree ? element->degree : DEFAULT_DEGREE;
  IsoSectionSpace *section =
      IsoSectionSpaceCreate(shape->shape, shape->bore, element->section_degree ? element->section_degree : 1,
                            element->section_elements ? element->section_elements : 1);
  structure->kinds = IsoAllocate((size_t)structure->num_kinds, sizeof(IsoStrutKind));
  model->fitting = IsoAllocate((size_t)structure->num_kinds, sizeof(double *));
  structure->kinds[0].section = section;
  const bool is_prismatic = model->options.taper == 1 && model->options.imperfections.waviness == 0;
  for (int slot = 0, kind = 0; slot < num_slots; slot++) {
    if (!model->kind_table[slot]) continue;
    structure->kinds[kind] =
        (IsoStrutKind){CreateAxis(degree, slot % whole + 1, model->has_short_ends), section, slot / whole};
    model->fitting[kind] = is_prismatic ? NULL : CreateFitting(&structure->kinds[kind].axis);
    model->kind_table[slot] = kind++;
  }
}

void IsoLatticeRefineSlenderStruts(IsoLatticeModel *model, const IsoElementOptions *element) {
  model->judged_scale = model->scale;
  if (FindMostElements(model) == model->most_elements) {
    model->judged_scale = 0;
    return;
  }

  IsoLatticeDestroyKinds(model);
  model->structure.num_kinds = 0;
  IsoLatticeSetKinds(model, element);
}

// Takes `candidate` as the up direction if the sine of its angle to the axis is at least `least_sine`.
static bool TryUp(const double axis[3], const double candidate[3], double least_sine, double up[3]) {
  double normal[3];
  IsoCross(axis, candidate, normal);
  if (IsoNorm(normal) < least_sine * IsoNorm(axis) * IsoNorm(candidate)) return false;
  IsoCross(normal, axis, up);
  IsoNormalize(up);
  return true;
}

// A cube's faces are square to its struts, so any strut across this one gives the direction.
static bool TryUpFromNeighbours(const IsoWindow *window, const IsoEdge *edge, const double axis[3], double up[3]) {
  for (int side = 0; side < 2; side++) {
    const int node = IsoFindInt(edge->nodes[side], window->point_ids, window->cell.num_nodes, sizeof(int));
    for (int i = window->stars.first[node]; i < window->stars.first[node + 1]; i++) {
      double other[3];
      IsoEdgeVector(&window->cell, &window->cell.edges[window->stars.ends[i] / 2], other);
      if (TryUp(axis, other, 0.5, up)) return true;
    }
  }
  return false;
}

// The height leans to the third period, or to the second for struts along the third. So it turns with the cell.
void IsoLatticeSetUps(IsoLatticeModel *model) {
  const IsoCell *cell = &model->cell;
  const bool has_cubes = model->options.joints == ISO_JOINT_CUBE;
  if (has_cubes) IsoTilingShowOwnStars(&model->tiling);
  for (IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    double axis[3];
    IsoEdgeVector(cell, edge, axis);
    if (has_cubes && TryUpFromNeighbours(&model->tiling.window, edge, axis, edge->up)) continue;
    if (!TryUp(axis, cell->vectors[2], 0.01, edge->up)) TryUp(axis, cell->vectors[1], 0, edge->up);
  }
}

void IsoLatticeDestroyKinds(IsoLatticeModel *model) {
  IsoStructure *structure = &model->structure;
  if (structure->kinds) IsoSectionSpaceDestroy(structure->kinds[0].section);
  for (int kind = 0; structure->kinds && kind < structure->num_kinds; kind++) {
    IsoAxisDestroy(&structure->kinds[kind].axis);
    free(model->fitting[kind]);
  }
  free(structure->kinds);
  free(model->fitting);
  free(model->kind_table);
}
