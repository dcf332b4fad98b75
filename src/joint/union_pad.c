#include "joint/union_pad.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

// The end of a rib has a mean and two directors, like a round port, and so has the sliver that touches a skin's edge.
enum { AFFINE_FUNCTIONS = 3 };

// A footprint below this share of the first stub's section is left unbonded.
static const double LEAST_FOOTPRINT = 0.01;
// Cosines beyond this make two unit vectors parallel.
static const double PARALLEL = 1 - 1e-6;

IsoPad IsoPortGetFrame(const IsoPort *port, const IsoStrutKind kinds[]) {
  IsoPad pad = {.num_functions = AFFINE_FUNCTIONS, .area = IsoPortArea(port, kinds)};
  memcpy(pad.center, port->center, sizeof pad.center);
  memcpy(pad.directors, port->directors, sizeof pad.directors);
  return pad;
}

IsoPad IsoJointGetPad(const IsoJoint *joint, const IsoStrutKind kinds[], int index) {
  if (index < joint->seat.num_ribs) return IsoPortGetFrame(&joint->ports[joint->num_ports + index], kinds);
  return joint->seat.footprints[index - joint->seat.num_ribs].pad;
}

int IsoJointFirstPadFunction(const IsoJoint *joint, const IsoStrutKind kinds[], int index) {
  int count = 0;
  for (int p = 0; p < joint->num_ports; p++) count += kinds[joint->ports[p].kind].section->num_functions;
  for (int pad = 0; pad < index; pad++) count += IsoJointGetPad(joint, kinds, pad).num_functions;
  return count;
}

static void EvaluateFunctions(const IsoPad *pad, const double position[3], double values[]) {
  const double *first = pad->directors[0], *second = pad->directors[1];
  double offset[3], normal[3], duals[2][3];
  for (int d = 0; d < 3; d++) offset[d] = position[d] - pad->center[d];
  IsoCross(first, second, normal);
  IsoCross(second, normal, duals[0]);
  IsoCross(normal, first, duals[1]);

  const double a = IsoDot(duals[0], offset) / IsoDot(normal, normal);
  const double b = IsoDot(duals[1], offset) / IsoDot(normal, normal);
  values[0] = 1;
  for (int degree = 1, f = 1; f < pad->num_functions; degree++) {
    for (int k = 0; k <= degree && f < pad->num_functions; k++, f++) {
      values[f] = k < degree ? a * values[f - degree] : b * values[f - degree - 1];
    }
  }
}

double *IsoPadCreateFit(const IsoPad *pad, const IsoStubCellPoints *list) {
  const int n = pad->num_functions;
  double gram[ISO_MAX_PAD_FUNCTIONS * ISO_MAX_PAD_FUNCTIONS] = {0}, values[ISO_MAX_PAD_FUNCTIONS];
  double *fit = IsoAllocate((size_t)n * list->count, sizeof(double));
  for (int q = 0; q < list->count; q++) {
    EvaluateFunctions(pad, list->points[q].position, values);
    for (int a = 0; a < n; a++) {
      fit[a * list->count + q] = list->points[q].weight * values[a];
      for (int b = 0; b < n; b++) gram[a * n + b] += list->points[q].weight * values[a] * values[b];
    }
  }

  LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', n, list->count, gram, n, fit, list->count);
  return fit;
}

// The fit to a grid of points that tells all the functions apart is exact.
double *IsoPadCreateMixing(const IsoPad *from, const IsoPad *to) {
  enum { SIDE = ISO_MAX_PAD_DEGREE + 1, COUNT = SIDE * SIDE };
  IsoStubCellPoint grid[COUNT];
  for (int q = 0; q < COUNT; q++) {
    const int column = q % SIDE, row = q / SIDE;
    const double a = 2.0 * column / (SIDE - 1) - 1, b = 2.0 * row / (SIDE - 1) - 1;
    grid[q].weight = 1;
    for (int d = 0; d < 3; d++) grid[q].position[d] = to->center[d] + a * to->directors[0][d] + b * to->directors[1][d];
  }

  const int n = to->num_functions;
  double *fit = IsoPadCreateFit(to, &(IsoStubCellPoints){.count = COUNT, .points = grid});
  double *mixing = IsoAllocate((size_t)n * n, sizeof(double)), values[ISO_MAX_PAD_FUNCTIONS];
  for (int q = 0; q < COUNT; q++) {
    EvaluateFunctions(from, grid[q].position, values);
    for (int a = 0; a < n; a++) {
      for (int b = 0; b < n; b++) mixing[a * n + b] += fit[a * COUNT + q] * values[b];
    }
  }
  free(fit);
  return mixing;
}

IsoPad IsoPadTransform(const IsoPad *pad, double scale, const double rotation[9]) {
  IsoPad moved = {.num_functions = pad->num_functions, .area = scale * scale * pad->area};
  double map[9];
  for (int entry = 0; entry < 9; entry++) map[entry] = scale * rotation[entry];
  IsoMultiplyVector(map, pad->center, moved.center);
  for (int d = 0; d < 2; d++) IsoMultiplyVector(map, pad->directors[d], moved.directors[d]);
  return moved;
}

IsoStubCellPoints IsoStubsSampleFootprint(const IsoStubs *stubs, int plane, int degree) {
  IsoStubCellPoints list = {0};
  for (int cell = 0; cell < stubs->count; cell++) {
    const IsoStubCellRule rule = IsoStubCellRuleCreate(stubs, cell, degree);
    for (int q = 0; q < rule.surface.count; q++) {
      IsoStubCellPoint point = rule.surface.points[q];
      if (point.neighbour != ISO_SKIN || fabs(IsoDot(point.normal, stubs->planes[plane].normal)) < PARALLEL) continue;
      point.neighbour = cell;
      ISO_APPEND(list.points, list.count) = point;
    }
    free(rule.volume.points);
    free(rule.surface.points);
  }
  return list;
}

static IsoStubCellPoints SamplePlane(const IsoJoint *joint, const IsoStrutKind kinds[], int plane) {
  const double unit = IsoNorm(joint->ports[0].directors[0]);
  IsoStub storage[ISO_MAX_PORTS];
  const IsoStubs stubs = IsoStubsCreate(joint, kinds, unit, storage);
  const IsoStubCellPoints list = IsoStubsSampleFootprint(&stubs, plane, ISO_MAX_PAD_DEGREE);
  for (int q = 0; q < list.count; q++) {
    list.points[q].weight *= unit * unit;
    for (int d = 0; d < 3; d++) list.points[q].position[d] *= unit;
  }
  return list;
}

IsoStubCellPoints IsoJointSampleFootprint(const IsoJoint *joint, const IsoStrutKind kinds[], int index) {
  return SamplePlane(joint, kinds, joint->seat.footprints[index].plane);
}

// Two orthonormal vectors in a plane. The first follows the port's axis, unless that stands upright on the plane.
static void GetPlaneAxes(const IsoPort *port, const double normal[3], double axes[2][3]) {
  IsoCross(normal, fabs(IsoDot(normal, port->axis)) < PARALLEL ? port->axis : port->directors[0], axes[1]);
  IsoNormalize(axes[1]);
  IsoCross(axes[1], normal, axes[0]);
}

// The directors are the columns of the Cholesky factor of the points' covariance.
static IsoPad FitFrame(const IsoStubCellPoints *list, double axes[2][3]) {
  IsoPad pad = {0};
  const IsoStubCellPoint *end = list->points + list->count;
  for (const IsoStubCellPoint *point = list->points; point < end; point++) pad.area += point->weight;
  for (const IsoStubCellPoint *point = list->points; point < end; point++) {
    for (int d = 0; d < 3; d++) pad.center[d] += point->weight / pad.area * point->position[d];
  }

  double xx = 0, xy = 0, yy = 0;
  for (const IsoStubCellPoint *point = list->points; point < end; point++) {
    const double x = IsoDot(axes[0], point->position) - IsoDot(axes[0], pad.center);
    const double y = IsoDot(axes[1], point->position) - IsoDot(axes[1], pad.center);
    xx += point->weight / pad.area * x * x;
    xy += point->weight / pad.area * x * y;
    yy += point->weight / pad.area * y * y;
  }
  for (int d = 0; d < 3; d++) {
    pad.directors[0][d] = (xx * axes[0][d] + xy * axes[1][d]) / sqrt(xx);
    pad.directors[1][d] = sqrt(yy - xy * xy / xx) * axes[1][d];
  }
  return pad;
}

void IsoJointFindFootprints(IsoJoint *joint, const IsoStrutKind kinds[], int num_functions) {
  IsoSeat *seat = &joint->seat;
  seat->num_footprints = 0;
  for (int plane = 0; plane < seat->num_planes; plane++) {
    const IsoStubCellPoints list = SamplePlane(joint, kinds, plane);
    if (list.count == 0) continue;

    double axes[2][3];
    GetPlaneAxes(&joint->ports[0], seat->planes[plane].normal, axes);
    IsoPad pad = FitFrame(&list, axes);
    pad.num_functions = seat->planes[plane].has_skin ? num_functions : AFFINE_FUNCTIONS;
    if (pad.area > LEAST_FOOTPRINT * IsoPortArea(&joint->ports[0], kinds)) {
      seat->footprints[seat->num_footprints++] = (IsoFootprint){plane, pad};
    }
    free(list.points);
  }
}
