// The shape of a lattice's struts, with grading, taper and imperfections.
#include <string.h>

#include "base/random.h"
#include "base/tensor.h"
#include "lattice/model.h"

// Each draw of a normal number takes two uniform ones.
enum { DRAW_SHIFT = 0, DRAW_RADIUS = 3, DRAW_BOW = 4 };

// Box and Muller's transform, limited to three standard deviations so that no outlier turns a strut inside out.
static double Normal(const IsoLatticeModel *model, uint64_t key, uint64_t draw) {
  const uint64_t seed = model->options.imperfections.seed;
  const double value =
      sqrt(-2 * log(IsoUniform(seed, key, 2 * draw))) * cos(2 * M_PI * IsoUniform(seed, key, 2 * draw + 1));
  return fmax(-3, fmin(3, value));
}

static void AddNodeShift(const IsoLatticeModel *model, const int cell[3], int node, double weight, double shift[3]) {
  const uint64_t key = IsoTilingNodeKey(&model->tiling, cell, node);
  for (int i = 0; i < 3; i++) {
    shift[i] += weight * model->options.imperfections.node_shift * Normal(model, key, DRAW_SHIFT + i);
  }
}

// Where a face cuts a strut, the end follows the two nodes of the whole strut.
static void AddCrossingShift(const IsoLatticeModel *model, const IsoSite *site, double shift[3]) {
  const IsoWindow *window = &model->tiling.window;
  const IsoStop *stop = &window->stops[window->crossing_stop[site->point - window->cell.num_nodes]];
  const IsoEdge *edge = &window->cell.edges[stop->edge];
  for (int side = 0; side < 2; side++) {
    int cell[3];
    for (int k = 0; k < 3; k++) cell[k] = site->cell[k] - stop->offset[k] + side * edge->offset[k];
    AddNodeShift(model, cell, edge->nodes[side], side ? stop->fraction : 1 - stop->fraction, shift);
  }
}

static void GetShift(const IsoLatticeModel *model, const IsoSite *site, double shift[3]) {
  shift[0] = shift[1] = shift[2] = 0;
  if (model->options.imperfections.node_shift == 0) return;
  if (site->point < model->tiling.window.cell.num_nodes) {
    AddNodeShift(model, site->cell, site->point, 1, shift);
  } else {
    AddCrossingShift(model, site, shift);
  }
  const unsigned faces = model->tiling.is_periodic ? 0 : IsoTilingFaces(&model->tiling, site);
  if (!faces) return;
  double fractions[3];
  for (int k = 0; k < 3; k++) fractions[k] = faces >> (2 * k) & 3U ? 0 : IsoDot(model->cell.duals[k], shift);
  IsoCellVector(&model->cell, fractions, shift);
}

void IsoLatticeNominalPosition(const IsoLatticeModel *model, const IsoSite *site, double position[3]) {
  IsoCellSeparation(&model->cell, (double[3]){0}, model->tiling.window.points[site->point].at, site->cell, position);
  for (int i = 0; i < 3; i++) position[i] += model->cell.origin[i];
}

void IsoLatticePosition(const IsoLatticeModel *model, const IsoSite *site, double position[3]) {
  double shift[3];
  GetShift(model, site, shift);
  IsoLatticeNominalPosition(model, site, position);
  for (int i = 0; i < 3; i++) position[i] += shift[i];
}

static double Grading(const IsoLatticeModel *model, const IsoSite *site) {
  double factor = 1;
  for (int k = 0; k < 3; k++) {
    if (model->options.grading[k] == 1) continue;
    const double across = (site->cell[k] + model->tiling.window.points[site->point].at[k]) / model->tiling.repeat[k];
    factor *= 1 + (model->options.grading[k] - 1) * fmax(0, fmin(1, across));
  }
  return factor;
}

static void SetRadii(const IsoLatticeModel *model, const IsoTiledStrut *strut, IsoStrutShape *shape) {
  const IsoWindow *window = &model->tiling.window;
  const double *radius = window->cell.edges[strut->edge].radius, scatter = model->options.imperfections.radius_scatter;
  const double factor =
      scatter > 0 ? 1 + scatter * Normal(model, IsoTilingStrutKey(&model->tiling, strut), DRAW_RADIUS) : 1;
  for (int side = 0; side < 2; side++) {
    shape->fractions[side] = window->stops[strut->stops[side]].fraction;
    shape->radii[side] = model->scale * factor * Grading(model, &strut->ends[side]) *
                         (radius[0] + shape->fractions[side] * (radius[1] - radius[0]));
  }
}

IsoStrutShape IsoLatticeStrutShape(const IsoLatticeModel *model, const IsoTiledStrut *strut) {
  IsoStrutShape shape = {.kind = IsoLatticeStrutKind(model, strut)};
  const IsoWindow *window = &model->tiling.window;
  const IsoSite *ends = strut->ends;
  double nominal[3], shifts[2][3];
  int offset[3];
  for (int k = 0; k < 3; k++) offset[k] = ends[1].cell[k] - ends[0].cell[k];
  IsoCellSeparation(&model->cell, window->points[ends[0].point].at, window->points[ends[1].point].at, offset, nominal);
  for (int side = 0; side < 2; side++) GetShift(model, &ends[side], shifts[side]);
  for (int i = 0; i < 3; i++) {
    shape.vector[i] = nominal[i] + shifts[1][i] - shifts[0][i];
    shape.axis[i] = model->options.joints == ISO_JOINT_CUBE ? nominal[i] : shape.vector[i];
  }
  IsoNormalize(shape.axis);
  shape.length = IsoDot(shape.vector, shape.axis);
  IsoCross(window->cell.edges[strut->edge].up, shape.axis, shape.frame[0]);
  IsoNormalize(shape.frame[0]);
  IsoCross(shape.axis, shape.frame[0], shape.frame[1]);
  SetRadii(model, strut, &shape);
  return shape;
}

double IsoLatticeStrutRadius(const IsoLatticeModel *model, const IsoStrutShape *shape, double fraction) {
  const double along = (1 - fraction) * shape->fractions[0] + fraction * shape->fractions[1];
  const double taper = 1 + (model->options.taper - 1) * 4 * along * (1 - along);
  return taper * ((1 - fraction) * shape->radii[0] + fraction * shape->radii[1]);
}

// The control values at a station of the radius and of a unit half sine. The end stations interpolate.
static void FitProfiles(const IsoLatticeModel *model, const IsoStrutShape *shape, int station, double *radius,
                        double *sine) {
  const IsoAxis *axis = &model->structure.kinds[shape->kind].axis;
  const int n = axis->num_stations;
  *radius = *sine = 0;
  if (station == 0 || station == n - 1 || !model->fitting[shape->kind]) {
    *radius = IsoLatticeStrutRadius(model, shape, IsoAxisGreville(axis, station));
    return;
  }
  const double *row = model->fitting[shape->kind] + (size_t)station * n;
  for (int i = 0; i < n; i++) {
    const double parameter = IsoAxisGreville(axis, i);
    *radius += row[i] * IsoLatticeStrutRadius(model, shape, parameter);
    *sine += row[i] * sin(M_PI * parameter);
  }
}

static void GetBow(const IsoLatticeModel *model, const IsoTiledStrut *strut, const IsoStrutShape *shape,
                   double bow[3]) {
  const double deviation = model->options.imperfections.waviness * shape->length;
  bow[0] = bow[1] = bow[2] = 0;
  for (int d = 0; d < 2 && deviation > 0; d++) {
    const double amplitude = deviation * Normal(model, IsoTilingStrutKey(&model->tiling, strut), DRAW_BOW + d);
    for (int i = 0; i < 3; i++) bow[i] += amplitude * shape->frame[d][i];
  }
}

// The sections of a wavy strut stay parallel, so it meets its ports exactly and keeps its volume.
void IsoLatticeStrutNet(const IsoLatticeModel *model, const IsoTiledStrut *strut, const double setbacks[2],
                        double *net) {
  const IsoStrutShape shape = IsoLatticeStrutShape(model, strut);
  const IsoStrutKind *kind = &model->structure.kinds[shape.kind];
  double start[3], bow[3];
  IsoLatticePosition(model, &strut->ends[0], start);
  GetBow(model, strut, &shape, bow);
  memset(net, 0, (size_t)IsoNetSize(kind) * sizeof(double));
  for (int s = 0; s < kind->axis.num_stations; s++) {
    const double t = IsoAxisGreville(&kind->axis, s), setback = (1 - t) * setbacks[0] - t * setbacks[1];
    double *station = net + (size_t)s * IsoStationSize(kind), radius, sine;
    FitProfiles(model, &shape, s, &radius, &sine);
    for (int i = 0; i < 3; i++) {
      station[i] = start[i] + (t * shape.vector[i] + setback * shape.axis[i] + sine * bow[i]);
      for (int d = 0; d < 2; d++) station[3 + 3 * d + i] = radius * model->aspect[d] * shape.frame[d][i];
    }
  }
}

double IsoLatticeStrutVolume(const IsoLatticeModel *model, const IsoTiledStrut *strut, const double setbacks[2]) {
  // The radius is at most cubic, so four Gauss points integrate its square exactly.
  static const double POINTS[2] = {0.33998104358485626, 0.8611363115940526};
  static const double WEIGHTS[2] = {0.6521451548625461, 0.34785484513745385};
  const IsoStrutShape shape = IsoLatticeStrutShape(model, strut);
  double mean_square = 0;
  for (int q = 0; q < 4; q++) {
    const double radius = IsoLatticeStrutRadius(model, &shape, (1 + (q % 2 ? 1 : -1) * POINTS[q / 2]) / 2);
    mean_square += WEIGHTS[q / 2] / 2 * radius * radius;
  }
  const double unit_area = IsoUnitShapeArea(model->options.section.shape, model->options.section.bore);
  return unit_area * model->aspect[0] * model->aspect[1] * mean_square * (shape.length - setbacks[0] - setbacks[1]);
}
