#include "element/section.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

// Knots and weights this near to the uniform ones differ by rounding alone, and take the standard functions.
static const double UNIFORM_TOLERANCE = 1e-12;
// Two patches share a section if their knots and weights agree to the digits that files commonly keep.
static const double MATCH_TOLERANCE = 1e-6;
// Bores are quotients of a case's radii, so equal ones differ by rounding alone.
static const double BORE_TOLERANCE = 1e-9;
// A function's mean below this is what rounding left of an exact zero, and would only fill matrices.
static const double ZERO_MEAN = 1e-14;

double IsoUnitShapeArea(IsoShape shape, double bore) { return shape == ISO_RECTANGLE ? 4 : M_PI * (1 - bore * bore); }

static bool IsAxisymmetric(const IsoSectionSpace *space) {
  return space->degree == 1 && (space->shape == ISO_CIRCLE || space->shape == ISO_TUBE);
}

// 1, the nearest that a rational basis has to x, and its inner functions. A closed line does without the second, the
// only one that differs at its two ends. `first` is the first station of the element that holds x.
static void EvaluateAxis(const IsoAxis *line, bool is_open, int first, double x, double values[],
                         double derivatives[]) {
  double basis[ISO_MAX_DEGREE + 1], slope[ISO_MAX_DEGREE + 1];
  IsoAxisEvaluate(line, first, (x + 1) / 2, basis, slope);

  for (int i = 0; i < line->num_stations; i++) values[i] = derivatives[i] = 0;
  values[0] = 1;
  for (int i = first; i <= first + line->degree; i++) {
    const double abscissa = is_open ? 2 * IsoAxisGreville(line, i) - 1 : 0;
    values[1] += abscissa * basis[i - first];
    derivatives[1] += abscissa * slope[i - first] / 2;
    if (i == 0 || i == line->num_stations - 1) continue;
    values[i + is_open] = basis[i - first];
    derivatives[i + is_open] = slope[i - first] / 2;
  }
}

void IsoLineFunctions(int degree, int elements, double x, double values[], double derivatives[]) {
  if (degree + elements > 2) {
    IsoAxis axis = IsoAxisCreateUniform(degree, elements);
    EvaluateAxis(&axis, true, (int)fmax(0, fmin(elements - 1, (x + 1) / 2 * elements)), x, values, derivatives);
    IsoAxisDestroy(&axis);
  }

  // The first two are exact.
  values[0] = derivatives[1] = 1;
  values[1] = x;
  derivatives[0] = 0;
}

static bool HasOwnLines(const IsoSectionSpace *space) { return space->lines[0].num_stations > 0; }

static int CountCells(const IsoSectionSpace *space, int direction) {
  return HasOwnLines(space) ? IsoAxisCountElements(&space->lines[direction]) : space->elements;
}

static int CountLineFunctions(const IsoSectionSpace *space, int direction) {
  if (!HasOwnLines(space)) return space->degree + space->elements;
  return space->lines[direction].num_stations - space->closed[direction];
}

static void EvaluateLine(const IsoSectionSpace *space, int direction, double x, double values[], double derivatives[]) {
  const IsoAxis *line = &space->lines[direction];
  if (HasOwnLines(space)) {
    EvaluateAxis(line, !space->closed[direction], IsoAxisFindElement(line, (x + 1) / 2), x, values, derivatives);
  } else {
    IsoLineFunctions(space->degree, space->elements, x, values, derivatives);
  }
}

// Products of line functions, in growing squares so that 1, eta, zeta, eta zeta come first.
static void EvaluateRaw(const IsoSectionSpace *space, double eta, double zeta, double *raw) {
  const int n = space->num_functions;
  double f[ISO_MAX_SOLID_LINE_FUNCTIONS], df[ISO_MAX_SOLID_LINE_FUNCTIONS];
  double g[ISO_MAX_SOLID_LINE_FUNCTIONS], dg[ISO_MAX_SOLID_LINE_FUNCTIONS];
  EvaluateLine(space, 0, eta, f, df);
  EvaluateLine(space, 1, zeta, g, dg);

  for (int a = 0, index = 0; a < n; index++) {
    const int shell = (int)sqrt(index + 0.5), along = index - shell * shell;
    const int i = along < shell ? shell : along - shell, j = along < shell ? along : shell;
    if (i >= CountLineFunctions(space, 0) || j >= CountLineFunctions(space, 1)) continue;
    raw[a] = f[i] * g[j];
    raw[n + a] = df[i] * g[j];
    raw[2 * n + a++] = f[i] * dg[j];
  }
}

// The first four standard functions are orthogonal by symmetry, and stay exactly as they are.
static int FirstMixed(const IsoSectionSpace *space) { return HasOwnLines(space) ? 1 : 4; }

void IsoSectionSpaceEvaluate(const IsoSectionSpace *space, double eta, double zeta, double *values) {
  const int n = space->num_functions;
  EvaluateRaw(space, eta, zeta, values);
  for (int a = n - 1; a >= FirstMixed(space); a--) {
    for (int b = 0; b < a; b++) {
      for (int d = 0; d < 3; d++) values[d * n + a] += space->mixing[a * n + b] * values[d * n + b];
    }
  }
}

static void AllocateRule(IsoSectionSpace *space, int num_cells, int cell_points) {
  space->num_cells = num_cells;
  space->cell_points = cell_points;
  space->num_points = num_cells * cell_points;
  space->points = IsoAllocate(2 * (size_t)space->num_points, sizeof(double));
  space->weights = IsoAllocate((size_t)space->num_points, sizeof(double));
}

typedef struct {
  double center, half;
} Extent;

static Extent CellExtent(const IsoSectionSpace *space, int cell, int direction) {
  const int index = direction ? cell / CountCells(space, 0) : cell % CountCells(space, 0);
  if (!HasOwnLines(space)) return (Extent){(2.0 * index + 1) / space->elements - 1, 1.0 / space->elements};
  double interval[2];
  IsoAxisGetElement(&space->lines[direction], index, interval);
  return (Extent){interval[0] + interval[1] - 1, interval[1] - interval[0]};
}

static void SetSquareRule(IsoSectionSpace *space, int order) {
  double points[ISO_MAX_DEGREE + 2], weights[ISO_MAX_DEGREE + 2];
  IsoGaussRule(order, points, weights);
  AllocateRule(space, CountCells(space, 0) * CountCells(space, 1), order * order);
  for (int q = 0; q < space->num_points; q++) {
    const int index[2] = {q % order, q / order % order};
    space->weights[q] = 1;
    for (int d = 0; d < 2; d++) {
      const Extent extent = CellExtent(space, q / space->cell_points, d);
      space->points[2 * q + d] = extent.center + extent.half * points[index[d]];
      space->weights[q] *= extent.half * weights[index[d]];
    }
  }
}

// Gauss in the squared radius, equal steps in the angle: exact for the products of two section functions.
static void SetDiscRule(IsoSectionSpace *space) {
  const int rings = IsAxisymmetric(space) ? 1 : space->degree + 1;
  const int spokes = IsAxisymmetric(space) ? 4 : 4 * space->degree + 2;
  const double hole = space->bore * space->bore;
  double points[ISO_MAX_DEGREE + 1], weights[ISO_MAX_DEGREE + 1];
  IsoGaussRule(rings, points, weights);
  AllocateRule(space, 1, rings * spokes);

  for (int q = 0; q < space->num_points; q++) {
    const int ring = q / spokes;
    const double radius = sqrt(hole + (1 - hole) * (points[ring] + 1) / 2);
    const double angle = 2 * M_PI * (q % spokes + 0.5) / spokes;
    space->points[2 * q] = radius * cos(angle);
    space->points[2 * q + 1] = radius * sin(angle);
    space->weights[q] = M_PI * (1 - hole) * weights[ring] / 2 / spokes;
  }
}

static double MeanProduct(const IsoSectionSpace *space, int a, int b) {
  double sum = 0;
  for (int q = 0; q < space->num_points; q++) {
    const double *values = space->values + 3 * (size_t)q * space->num_functions;
    sum += space->weights[q] * values[a] * values[b];
  }
  return sum / IsoUnitShapeArea(space->shape, space->bore);
}

// Gram-Schmidt.
static void Tabulate(IsoSectionSpace *space) {
  const size_t n = (size_t)space->num_functions;
  space->values = IsoAllocate(3 * n * space->num_points, sizeof(double));
  space->centers = IsoAllocate(3 * n * space->num_cells, sizeof(double));
  space->mixing = IsoAllocate(n * n, sizeof(double));
  space->norms = IsoAllocate(n, sizeof(double));
  for (int q = 0; q < space->num_points; q++) {
    EvaluateRaw(space, space->points[2 * q], space->points[2 * q + 1], space->values + 3 * n * q);
  }

  for (int a = 0; a < (int)n; a++) {
    space->mixing[a * n + a] = 1;
    for (int b = 0; a >= FirstMixed(space) && b < a; b++) {
      const double share = MeanProduct(space, a, b) / space->norms[b];
      for (int c = 0; c <= b; c++) space->mixing[a * n + c] -= share * space->mixing[b * n + c];
      for (int row = 0; row < 3 * space->num_points; row++) {
        space->values[row * n + a] -= share * space->values[row * n + b];
      }
    }
    space->norms[a] = MeanProduct(space, a, a);
  }

  for (int c = 0; c < space->num_cells; c++) {
    IsoSectionSpaceEvaluate(space, CellExtent(space, c, 0).center, CellExtent(space, c, 1).center,
                            space->centers + 3 * n * c);
  }
}

// The paper's five modes.
static void GetShapeModes(double eta, double zeta, double modes[][3]) {
  modes[0][0] = modes[2][2] = eta;
  modes[1][1] = modes[3][2] = zeta;
  modes[4][2] = eta * zeta;
}

// Bending changes the volume linearly over the section, and to second order quadratically. A rule of four points sees
// only the first three of these. The squares have the mean 1 / 4 over the disc.
static void GetAreaModes(double eta, double zeta, int count, double modes[][3]) {
  const double functions[] = {eta, zeta, eta * zeta, eta * eta - 0.25, zeta * zeta - 0.25};
  for (int a = 0; a < count; a++) modes[a][0] = modes[a][1] = modes[a][2] = functions[a];
}

static IsoEnhancedModes CreateModes(const IsoSectionSpace *space, bool is_area) {
  IsoEnhancedModes modes = {.count = is_area && space->shape != ISO_ELLIPSE ? 3 : 5, .is_area = is_area};
  modes.shapes = IsoAllocate(3 * (size_t)space->num_points * modes.count, sizeof(double));
  for (int q = 0; q < space->num_points; q++) {
    const Extent across = CellExtent(space, q / space->cell_points, 0),
                 up = CellExtent(space, q / space->cell_points, 1);
    const double eta = (space->points[2 * q] - across.center) / across.half;
    const double zeta = (space->points[2 * q + 1] - up.center) / up.half;

    double(*shapes)[3] = (double(*)[3])modes.shapes + (size_t)q * modes.count;
    if (is_area) {
      GetAreaModes(eta, zeta, modes.count, shapes);
    } else {
      GetShapeModes(eta, zeta, shapes);
    }
  }
  return modes;
}

static void SetEnhancedModes(IsoSectionSpace *space) {
  if (space->degree > 1) return;
  space->modes[ISO_ENHANCE_SHAPE] = CreateModes(space, IsAxisymmetric(space));
  space->modes[ISO_ENHANCE_AREA] = CreateModes(space, true);
}

IsoSectionSpace *IsoSectionSpaceCreate(IsoShape shape, double bore, int degree, int elements) {
  IsoSectionSpace *space = IsoAllocate(1, sizeof *space);
  *space = (IsoSectionSpace){.shape = shape, .bore = bore, .degree = degree, .shear_factor = 1};
  space->elements = shape == ISO_RECTANGLE ? elements : 1;
  space->num_functions = IsAxisymmetric(space) ? 3 : (degree + space->elements) * (degree + space->elements);

  if (shape == ISO_RECTANGLE) {
    SetSquareRule(space, degree + 1);
  } else {
    SetDiscRule(space);
  }
  Tabulate(space);
  SetEnhancedModes(space);
  if (IsAxisymmetric(space)) {
    // Eq. (5): the energy of Saint-Venant's flexure solution for a hollow circle, without Poisson's effect.
    const double ring = (1 + bore * bore) * (1 + bore * bore);
    space->shear_factor = 6 * ring / (7 * ring + 20 * bore * bore);
  }
  return space;
}

static bool IsUniform(const IsoAxis *line, int elements) {
  IsoAxis uniform = IsoAxisCreateUniform(line->degree, elements);
  const bool is_uniform = IsoAxesMatch(line, &uniform, UNIFORM_TOLERANCE);
  IsoAxisDestroy(&uniform);
  return is_uniform;
}

IsoSectionSpace *IsoSectionSpaceCreateFromAxes(const IsoAxis lines[2], const bool closed[2]) {
  const int degree = lines[0].degree;
  const int elements = (int)fmax(IsoAxisCountElements(&lines[0]), IsoAxisCountElements(&lines[1]));
  const bool is_standard = !closed[0] && !closed[1] && IsUniform(&lines[0], elements) && IsUniform(&lines[1], elements);
  if (is_standard && degree + elements <= ISO_MAX_LINE_FUNCTIONS) {
    return IsoSectionSpaceCreate(ISO_RECTANGLE, 0, degree, elements);
  }

  IsoSectionSpace *space = IsoAllocate(1, sizeof *space);
  *space = (IsoSectionSpace){.shape = ISO_RECTANGLE, .degree = degree, .elements = elements, .shear_factor = 1};
  for (int d = 0; d < 2; d++) {
    space->lines[d] = IsoAxisCopy(&lines[d]);
    space->closed[d] = closed[d];
  }
  space->num_functions = CountLineFunctions(space, 0) * CountLineFunctions(space, 1);

  // No Gauss rule is exact for rational functions. One more point brings the area of a circle within 1e-5.
  SetSquareRule(space, degree + 1 + (IsoAxisIsRational(&lines[0]) || IsoAxisIsRational(&lines[1])));
  Tabulate(space);
  SetEnhancedModes(space);
  return space;
}

bool IsoSectionSpacesMatch(const IsoSectionSpace *a, const IsoSectionSpace *b) {
  for (int d = 0; d < 2; d++) {
    if (a->closed[d] != b->closed[d] || !IsoAxesMatch(&a->lines[d], &b->lines[d], MATCH_TOLERANCE)) return false;
  }
  return a->shape == b->shape && fabs(a->bore - b->bore) < BORE_TOLERANCE && a->degree == b->degree &&
         a->elements == b->elements;
}

double IsoFaceEvaluate(const IsoSectionSpace *space, const double *station, int q, double frame[3][3],
                       double normal[3]) {
  const ptrdiff_t n = space->num_functions;
  memset(frame, 0, sizeof(double[3][3]));
  for (ptrdiff_t d = 0; d < 3; d++) {
    for (ptrdiff_t a = 1; a < n; a++)
      IsoAddScaled(space->values[(3 * (ptrdiff_t)q + d) * n + a], station + 3 * a, frame[d]);
  }

  IsoCross(frame[1], frame[2], normal);
  for (int x = 0; x < 3; x++) normal[x] *= space->weights[q];
  return IsoNorm(normal);
}

double IsoFaceArea(const IsoSectionSpace *space, const double *station, double *mean) {
  const int n = space->num_functions;
  double area = 0, frame[3][3], normal[3];
  for (int a = 0; mean && a < n; a++) mean[a] = 0;
  for (int q = 0; q < space->num_points; q++) {
    const double share = IsoFaceEvaluate(space, station, q, frame, normal);
    area += share;
    for (int a = 0; mean && a < n; a++) mean[a] += share * space->values[3 * n * q + a];
  }

  for (int a = 0; mean && a < n; a++) mean[a] = fabs(mean[a]) > ZERO_MEAN * area ? mean[a] / area : 0;
  return area;
}

void IsoSectionSpaceDestroy(IsoSectionSpace *space) {
  if (!space) return;
  double *arrays[] = {space->points, space->weights, space->values, space->centers, space->norms, space->mixing};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  for (int k = 0; k < ISO_NUM_ENHANCEMENTS; k++) free(space->modes[k].shapes);
  for (int d = 0; d < 2; d++) IsoAxisDestroy(&space->lines[d]);
  free(space);
}
