#include "geometry/solid.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/knots.h"

// Files round their numbers; weights and closing points are taken to agree within this share.
static const double ROUNDING = 2e-4;

static IsoSolid CreateSolid(const IsoNurbs *nurbs, const int counts[3]) {
  const IsoSolidPiece whole = {.number = nurbs->number, .labels = {0, 1, 2}, .range = {{0, 1}, {0, 1}, {0, 1}}};
  IsoSolid solid = {.points = IsoCopy(nurbs->points, 3 * (size_t)nurbs->num_points, sizeof(double)),
                    .num_parts = 1,
                    .parts = IsoCopy(&whole, 1, sizeof whole),
                    .source = nurbs->source};
  for (int d = 0; d < 3; d++) {
    solid.axes[d] = IsoAxisCreateUniform(nurbs->degrees[d], counts[d] - nurbs->degrees[d]);
    memcpy(solid.axes[d].knots, nurbs->knots[d], (size_t)nurbs->num_knots[d] * sizeof(double));
  }
  if (nurbs->weights) solid.weights = IsoCopy(nurbs->weights, (size_t)nurbs->num_points, sizeof(double));
  IsoSolidSpreadWeights(&solid);

  size_t inner = 1;
  for (int d = 0; d < 3; d++) {
    IsoOpenKnots(&solid.axes[d], nurbs->num_points / inner / counts[d], inner, solid.points, solid.weights);
    IsoAxisNormalize(&solid.axes[d]);
    inner *= counts[d];
  }
  return solid;
}

bool IsoSolidListAdd(IsoSolidList *list, const IsoNurbs *nurbs, IsoError *error) {
  int counts[3];
  for (int d = 0; d < 3; d++) {
    if (!IsoCheckKnots(nurbs->degrees[d], nurbs->num_knots[d], nurbs->knots[d], "uvw"[d], nurbs -> source, error))
      return false;
    counts[d] = nurbs->num_knots[d] - nurbs->degrees[d] - 1;
  }
  if ((double)counts[0] * counts[1] * counts[2] != nurbs->num_points) {
    return IsoFail(error, nurbs->source, "the knots and degrees ask for %d x %d x %d control points, but there are %d",
                   counts[0], counts[1], counts[2], nurbs->num_points);
  }
  int total = nurbs->num_points;
  for (int s = 0; s < list->count; s++) total += IsoSolidCountPoints(&list->solids[s]);
  if (list->count == ISO_MAX_SOLID_PATCHES || total > ISO_MAX_SOLID_POINTS) {
    return IsoFail(error, nurbs->source, "a solid may have at most %d patches and %d control points",
                   ISO_MAX_SOLID_PATCHES, ISO_MAX_SOLID_POINTS);
  }
  if (!IsoCheckWeights(nurbs->num_points, nurbs->weights, nurbs->source, error)) return false;

  list->solids = IsoResize(list->solids, (size_t)list->count + 1, sizeof(IsoSolid));
  list->solids[list->count++] = CreateSolid(nurbs, counts);
  return true;
}

void IsoSolidListName(IsoSolidList *list, const char *name, double patch, double side, IsoSource source) {
  if (list->num_named > ISO_MAX_NAMED_FACES) return;
  const bool is_valid =
      patch >= 0 && patch <= INT_MAX && patch == (int)patch && side >= 1 && side <= 6 && side == (int)side;
  list->named = IsoResize(list->named, (size_t)list->num_named + 1, sizeof(IsoNamedFace));
  IsoNamedFace *named = &list->named[list->num_named++];
  *named = (IsoNamedFace){.face = {is_valid ? (int)patch : 0, is_valid ? (int)side - 1 : -1}, .source = source};
  (void)snprintf(named->name, sizeof named->name, "%s", name);
}

IsoSolidList IsoSolidListCopy(const IsoSolidList *list) {
  const IsoSolidList copy = {.count = list->count, .solids = IsoAllocate((size_t)list->count, sizeof(IsoSolid))};
  for (int s = 0; s < list->count; s++) copy.solids[s] = IsoSolidCopy(&list->solids[s]);
  return copy;
}

void IsoSolidListDestroy(IsoSolidList *list) {
  for (int s = 0; s < list->count; s++) IsoSolidDestroy(&list->solids[s]);
  free(list->solids);
  free(list->named);
  *list = (IsoSolidList){0};
}

int IsoSolidCountPoints(const IsoSolid *solid) {
  return solid->axes[0].num_stations * solid->axes[1].num_stations * solid->axes[2].num_stations;
}

IsoSolid IsoSolidCopy(const IsoSolid *solid) {
  IsoSolid copy = *solid;
  for (int d = 0; d < 3; d++) copy.axes[d] = IsoAxisCopy(&solid->axes[d]);
  copy.points = IsoCopy(solid->points, 3 * (size_t)IsoSolidCountPoints(solid), sizeof(double));
  if (solid->weights) copy.weights = IsoCopy(solid->weights, (size_t)IsoSolidCountPoints(solid), sizeof(double));
  copy.parts = IsoCopy(solid->parts, (size_t)solid->num_parts, sizeof(IsoSolidPiece));
  return copy;
}

void IsoSolidDestroy(IsoSolid *solid) {
  for (int d = 0; d < 3; d++) IsoAxisDestroy(&solid->axes[d]);
  free(solid->points);
  free(solid->weights);
  free(solid->parts);
  *solid = (IsoSolid){0};
}

bool IsoSolidSeparateWeights(IsoSolid *solid, IsoError *error) {
  const double *weights = solid->weights;
  if (!weights) return true;
  const int row = solid->axes[0].num_stations, rows = solid->axes[1].num_stations;
  for (int p = 0; p < IsoSolidCountPoints(solid); p++) {
    const int i = p % row, layer = p % (row * rows);
    const double product = weights[i] / weights[0] * (weights[layer - i] / weights[0]) * weights[p - layer];
    if (fabs(product / weights[p] - 1) <= ROUNDING) continue;
    return IsoFail(error, solid->source,
                   "weight %d is %g, not %g: a strut's weights must be products of one factor along u, one along v and "
                   "one along w",
                   p + 1, weights[p], product);
  }
  for (size_t d = 0, stride = 1; d < 3; stride *= solid->axes[d++].num_stations) {
    for (int i = 0; i < solid->axes[d].num_stations; i++) solid->axes[d].weights[i] = weights[i * stride] / weights[0];
  }
  free(solid->weights);
  solid->weights = NULL;
  return true;
}

void IsoSolidSpreadWeights(IsoSolid *solid) {
  if (solid->weights) return;
  const int total = IsoSolidCountPoints(solid), row = solid->axes[0].num_stations, rows = solid->axes[1].num_stations;
  solid->weights = IsoAllocate((size_t)total, sizeof(double));
  for (int p = 0; p < total; p++) {
    solid->weights[p] = solid->axes[0].weights[p % row] * solid->axes[1].weights[p / row % rows] *
                        solid->axes[2].weights[p / row / rows];
  }
  for (IsoAxis *axis = solid->axes; axis < solid->axes + 3; axis++) {
    for (int i = 0; i < axis->num_stations; i++) axis->weights[i] = 1;
  }
}

size_t IsoSolidIndex(const IsoSolid *solid, const IsoSolidTurn *turn, int i, int j, int k) {
  const int turned[3] = {i, j, k};
  size_t index[3] = {0};
  for (int d = 0; d < 3; d++) {
    const int from = turn ? turn->from[d] : d;
    index[from] = (size_t)(turn && turn->flip[d] ? solid->axes[from].num_stations - 1 - turned[d] : turned[d]);
  }
  return (index[2] * solid->axes[1].num_stations + index[1]) * solid->axes[0].num_stations + index[0];
}

const double *IsoSolidPoint(const IsoSolid *solid, const IsoSolidTurn *turn, int i, int j, int k) {
  return solid->points + 3 * IsoSolidIndex(solid, turn, i, j, k);
}

static IsoSolidPiece TurnPart(const IsoSolidPiece *part, const IsoSolidTurn *turn) {
  IsoSolidPiece turned = {.number = part->number};
  for (int d = 0; d < 3; d++) {
    const double *range = part->range[turn->from[d]];
    turned.labels[d] = part->labels[turn->from[d]];
    turned.reversed[d] = part->reversed[turn->from[d]] != turn->flip[d];
    for (int side = 0; side < 2; side++) turned.range[d][side] = turn->flip[d] ? 1 - range[!side] : range[side];
  }
  return turned;
}

void IsoSolidReorient(IsoSolid *solid, const IsoSolidTurn *turn) {
  IsoSolid turned = *solid;
  for (int d = 0; d < 3; d++) {
    turned.axes[d] = solid->axes[turn->from[d]];
    if (turn->flip[d]) IsoAxisReverse(&turned.axes[d]);
  }
  for (int p = 0; p < solid->num_parts; p++) turned.parts[p] = TurnPart(&solid->parts[p], turn);
  const int total = IsoSolidCountPoints(solid), row = turned.axes[0].num_stations, rows = turned.axes[1].num_stations;
  turned.points = IsoAllocate(3 * (size_t)total, sizeof(double));
  if (solid->weights) turned.weights = IsoAllocate((size_t)total, sizeof(double));
  for (int p = 0; p < total; p++) {
    const size_t from = IsoSolidIndex(solid, turn, p % row, p / row % rows, p / row / rows);
    memcpy(turned.points + 3 * (size_t)p, solid->points + 3 * from, 3 * sizeof(double));
    if (solid->weights) turned.weights[p] = solid->weights[from];
  }
  free(solid->points);
  free(solid->weights);
  *solid = turned;
}

void IsoSolidCycle(IsoSolid *solid) { IsoSolidReorient(solid, &(IsoSolidTurn){.from = {1, 2, 0}}); }

// The mean distance between the control points in two layers across a direction.
static double LayerDistance(const IsoSolid *solid, int direction, int layer, int other) {
  const IsoSolidTurn turn = {.from = {(direction + 1) % 3, (direction + 2) % 3, direction}};
  const int row = solid->axes[turn.from[0]].num_stations, count = row * solid->axes[turn.from[1]].num_stations;
  double sum = 0;
  for (int p = 0; p < count; p++) {
    sum += IsoDistance(IsoSolidPoint(solid, &turn, p % row, p / row, layer),
                       IsoSolidPoint(solid, &turn, p % row, p / row, other));
  }
  return sum / count;
}

double IsoSolidPolygonLength(const IsoSolid *solid, int direction) {
  double length = 0;
  for (int k = 1; k < solid->axes[direction].num_stations; k++) length += LayerDistance(solid, direction, k - 1, k);
  return length;
}

double IsoSolidTolerance(const IsoSolid *solid) {
  double tolerance = 0, shortest = INFINITY;
  for (int d = 0; d < 3; d++) {
    const double length = IsoSolidPolygonLength(solid, d);
    tolerance = fmax(tolerance, ROUNDING * length);
    shortest = fmin(shortest, length / (solid->axes[d].num_stations - 1));
  }
  return fmin(tolerance, 0.01 * shortest);
}

bool IsoSolidIsClosed(const IsoSolid *solid, int direction) {
  return LayerDistance(solid, direction, 0, solid->axes[direction].num_stations - 1) <= IsoSolidTolerance(solid);
}
