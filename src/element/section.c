#include "element/section.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "spline/axis.h"
#include "spline/quadrature.h"

double IsoUnitShapeArea(IsoShape shape, double bore) { return shape == ISO_RECTANGLE ? 4 : M_PI * (1 - bore * bore); }

double IsoSectionArea(const IsoSection *section) {
  return IsoUnitShapeArea(section->shape, section->bore) * section->half_width * section->half_height;
}

static bool IsAxisymmetric(const IsoSectionSpace *space) {
  return space->degree == 1 && (space->shape == ISO_CIRCLE || space->shape == ISO_TUBE);
}

void IsoLineFunctions(int degree, int elements, double x, double values[], double derivatives[]) {
  const int count = degree + elements;
  for (int i = 0; i < count; i++) values[i] = derivatives[i] = 0;
  values[0] = derivatives[1] = 1;
  values[1] = x;
  if (count == 2) return;
  IsoAxis axis = IsoAxisCreateUniform(degree, elements);
  const int first = (int)fmax(0, fmin(elements - 1, (x + 1) / 2 * elements));
  double spline[ISO_MAX_DEGREE + 1], slope[ISO_MAX_DEGREE + 1];
  IsoAxisEvaluate(&axis, first, (x + 1) / 2, spline, slope);
  for (int i = first; i <= first + degree; i++) {
    if (i == 0 || i == count - 1) continue;
    values[i + 1] = spline[i - first];
    derivatives[i + 1] = slope[i - first] / 2;
  }
  IsoAxisDestroy(&axis);
}

// Products of line functions, in growing squares so that 1, eta, zeta, eta zeta come first.
static void EvaluateRaw(const IsoSectionSpace *space, double eta, double zeta, double *raw) {
  const int n = space->num_functions;
  double f[ISO_MAX_LINE_FUNCTIONS], df[ISO_MAX_LINE_FUNCTIONS], g[ISO_MAX_LINE_FUNCTIONS], dg[ISO_MAX_LINE_FUNCTIONS];
  IsoLineFunctions(space->degree, space->elements, eta, f, df);
  IsoLineFunctions(space->degree, space->elements, zeta, g, dg);
  for (int a = 0; a < n; a++) {
    const int shell = (int)sqrt(a + 0.5), along = a - shell * shell;
    const int i = along < shell ? shell : along - shell, j = along < shell ? along : shell;
    raw[a] = f[i] * g[j];
    raw[n + a] = df[i] * g[j];
    raw[2 * n + a] = f[i] * dg[j];
  }
}

void IsoSectionSpaceEvaluate(const IsoSectionSpace *space, double eta, double zeta, double *values) {
  const int n = space->num_functions;
  EvaluateRaw(space, eta, zeta, values);
  for (int a = n - 1; a > 3; a--) {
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

static double CellCenter(const IsoSectionSpace *space, int cell, int direction) {
  return (2.0 * (direction ? cell / space->elements : cell % space->elements) + 1) / space->elements - 1;
}

static void SetSquareRule(IsoSectionSpace *space) {
  const int order = space->degree + 1;
  double points[ISO_MAX_DEGREE + 1], weights[ISO_MAX_DEGREE + 1];
  IsoGaussRule(order, points, weights);
  AllocateRule(space, space->elements * space->elements, order * order);
  for (int q = 0; q < space->num_points; q++) {
    const int index[2] = {q % order, q / order % order};
    space->weights[q] = weights[index[0]] * weights[index[1]] / space->num_cells;
    for (int d = 0; d < 2; d++) {
      space->points[2 * q + d] = CellCenter(space, q / space->cell_points, d) + points[index[d]] / space->elements;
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

// Gram-Schmidt. The first four functions are orthogonal by symmetry, and stay exactly as they are.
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
    for (int b = 0; a > 3 && b < a; b++) {
      const double share = MeanProduct(space, a, b) / space->norms[b];
      for (int c = 0; c <= b; c++) space->mixing[a * n + c] -= share * space->mixing[b * n + c];
      for (int row = 0; row < 3 * space->num_points; row++) {
        space->values[row * n + a] -= share * space->values[row * n + b];
      }
    }
    space->norms[a] = MeanProduct(space, a, a);
  }
  for (int c = 0; c < space->num_cells; c++) {
    IsoSectionSpaceEvaluate(space, CellCenter(space, c, 0), CellCenter(space, c, 1), space->centers + 3 * n * c);
  }
}

// The paper's five modes. Without the function eta zeta, all six linear in-plane strains are enhanced instead.
static void SetEnhancedModes(IsoSectionSpace *space) {
  if (space->degree > 1) return;
  space->num_modes = IsAxisymmetric(space) ? 6 : 5;
  space->modes = IsoAllocate(3 * (size_t)space->num_points * space->num_modes, sizeof(double));
  for (int q = 0; q < space->num_points; q++) {
    const int cell = q / space->cell_points;
    const double eta = (space->points[2 * q] - CellCenter(space, cell, 0)) * space->elements;
    const double zeta = (space->points[2 * q + 1] - CellCenter(space, cell, 1)) * space->elements;
    double(*modes)[3] = (double(*)[3])space->modes + (size_t)q * space->num_modes;
    modes[0][0] = modes[2][2] = eta;
    modes[1][1] = modes[3][2] = zeta;
    if (IsAxisymmetric(space)) {
      modes[4][0] = zeta;
      modes[5][1] = eta;
    } else {
      modes[4][2] = eta * zeta;
    }
  }
}

IsoSectionSpace *IsoSectionSpaceCreate(IsoShape shape, double bore, int degree, int elements) {
  IsoSectionSpace *space = IsoAllocate(1, sizeof *space);
  *space = (IsoSectionSpace){.shape = shape, .bore = bore, .degree = degree, .shear_factor = 1};
  space->elements = shape == ISO_RECTANGLE ? elements : 1;
  space->num_functions = IsAxisymmetric(space) ? 3 : (degree + space->elements) * (degree + space->elements);
  if (shape == ISO_RECTANGLE) {
    SetSquareRule(space);
  } else {
    SetDiscRule(space);
  }
  Tabulate(space);
  SetEnhancedModes(space);
  if (IsAxisymmetric(space)) {
    // The energy of Saint-Venant's flexure solution for a hollow circle, without Poisson's effect.
    const double ring = (1 + bore * bore) * (1 + bore * bore);
    space->shear_factor = 6 * ring / (7 * ring + 20 * bore * bore);
  }
  return space;
}

bool IsoSectionSpacesMatch(const IsoSectionSpace *a, const IsoSectionSpace *b) {
  return a->shape == b->shape && fabs(a->bore - b->bore) < 1e-9 && a->degree == b->degree && a->elements == b->elements;
}

void IsoSectionSpaceDestroy(IsoSectionSpace *space) {
  if (!space) return;
  double *arrays[] = {space->points, space->weights, space->values, space->centers,
                      space->norms,  space->modes,   space->mixing};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  free(space);
}
