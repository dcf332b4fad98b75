#include "joint/brick.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "element/plain_element.h"
#include "material/law.h"
#include "spline/quadrature.h"

// How much stiffer than the material a point joint is. The error falls as its inverse, and rounding grows with it.
#define POINT_STIFFNESS 1e3
// A tie's weight this near to a whole number is that number, or a large translation of the joint would strain the
// strut.
#define TIE_ROUNDING 1e-13

// X = position + sum_k s_k edges[k], for s in [-1, 1]^3.
typedef struct {
  IsoJointBody body;
  int degree, elements;  // the affine field has degree 0, and the functions 1, s_0, s_1, s_2
  double edges[9], inverse[9];
  double gauss[ISO_MAX_DEGREE + 1], gauss_weights[ISO_MAX_DEGREE + 1];
  double volume;  // of a point joint, times its extra stiffness
} Brick;

static int LineFunctions(const Brick *brick) { return brick->degree + brick->elements; }

static int LinearFunction(const Brick *brick, int k) {
  const int n = LineFunctions(brick);
  return !brick->degree ? k + 1 : k == 0 ? 1 : k == 1 ? n : n * n;
}

// Each function's value, and then the three components of its Cartesian gradient: [4][num_functions].
static void EvaluateFunctions(const Brick *brick, const double s[3], double *functions) {
  const int n = brick->degree ? LineFunctions(brick) : 2, count = brick->body.num_functions;
  double value[3][ISO_MAX_LINE_FUNCTIONS], slope[3][ISO_MAX_LINE_FUNCTIONS];
  for (int k = 0; k < 3; k++) {
    IsoLineFunctions(brick->degree ? brick->degree : 1, brick->elements, s[k], value[k], slope[k]);
  }

  for (int a = 0; a < count; a++) {
    // The affine field skips product 3 of the trilinear ones, s_0 s_1.
    const int product = !brick->degree && a == 3 ? 4 : a, i = product % n, j = product / n % n, k = product / n / n;
    const double local[3] = {slope[0][i] * value[1][j] * value[2][k], value[0][i] * slope[1][j] * value[2][k],
                             value[0][i] * value[1][j] * slope[2][k]};
    functions[a] = value[0][i] * value[1][j] * value[2][k];
    for (int x = 0; x < 3; x++) functions[(1 + x) * count + a] = IsoDot(brick->inverse + 3 * (size_t)x, local);
  }
}

static int PointsPerEdge(const Brick *brick) { return (brick->degree + 1) * brick->elements; }

static int CountPoints(const Brick *brick) {
  return PointsPerEdge(brick) * PointsPerEdge(brick) * PointsPerEdge(brick);
}

// Evaluates the functions at a Gauss point. Returns its share of the volume.
static double EvaluateGauss(const Brick *brick, int index, double *functions) {
  const int order = brick->degree + 1, per_edge = PointsPerEdge(brick);
  double share = 1, s[3];
  for (int k = 0; k < 3; k++, index /= per_edge) {
    const int element = index % per_edge / order, point = index % per_edge % order;
    s[k] = (2 * element + 1 + brick->gauss[point]) / brick->elements - 1;
    share *= brick->gauss_weights[point] / (2 * brick->elements);
  }
  EvaluateFunctions(brick, s, functions);
  return share;
}

static bool Evaluate(const IsoJointBody *body, const IsoBodyJob *job) {
  const Brick *brick = (const Brick *)body;
  const size_t n = (size_t)body->num_functions, count = (size_t)CountPoints(brick);
  double *volumes = IsoAllocate(count + 4 * n + 3 * n * count, sizeof(double));
  double *functions = volumes + count, *gradients = functions + 4 * n;
  for (size_t q = 0; q < count; q++) {
    volumes[q] = brick->volume * EvaluateGauss(brick, (int)q, functions);
    memcpy(gradients + 3 * n * q, functions + n, 3 * n * sizeof(double));
  }

  const IsoPlainElement element = {&body->material, (int)n, (int)count, gradients, .volumes = volumes};
  IsoBodyJob own = *job;
  if (!brick->degree) own.peaks = NULL;
  const bool valid = IsoPlainElementEvaluate(&element, &own);
  free(volumes);
  return valid;
}

static IsoDrawingPoint SamplePoint(const Brick *brick, const double position[3], const double *displacement,
                                   const double s[3], double *functions) {
  const int n = brick->body.num_functions;
  IsoDrawingPoint sample = {0};
  EvaluateFunctions(brick, s, functions);
  IsoMultiplyTransposed(brick->edges, s, sample.position);
  IsoAddScaled(1, position, sample.position);
  for (ptrdiff_t a = 0; a < n; a++) IsoAddScaled(functions[a], displacement + 3 * a, sample.displacement);

  const IsoPlainElement element = {&brick->body.material, n, 1, .gradients = functions + n};
  sample.state = IsoPlainElementGetState(&element, displacement);
  return sample;
}

static void Draw(const IsoJointBody *body, const double position[3], const double *displacement, IsoDrawing *drawing) {
  const Brick *brick = (const Brick *)body;
  const int cells = brick->degree * brick->elements, n = cells + 1;
  double *functions = IsoAllocate(4 * (size_t)body->num_functions, sizeof *functions);
  for (int p = 0; p < n * n * n; p++) {
    const int index[3] = {p % n, p / n % n, p / n / n};
    const double s[3] = {2.0 * index[0] / cells - 1, 2.0 * index[1] / cells - 1, 2.0 * index[2] / cells - 1};
    const IsoDrawingPoint sample = SamplePoint(brick, position, displacement, s, functions);
    IsoDrawingAddPoint(drawing, &sample);
    if (index[0] && index[1] && index[2]) IsoDrawingAddGridCell(drawing, n);
  }
  free(functions);
}

static void Destroy(IsoJointBody *body) { free(body); }

// The energy is multiplied by `stiffening`, whatever the law's parameters are.
static IsoJointBody *Finish(Brick *brick, double stiffening) {
  IsoGaussRule(brick->degree + 1, brick->gauss, brick->gauss_weights);
  brick->volume = stiffening * 8 * IsoInvert(brick->edges, brick->inverse);
  brick->body.history_size = CountPoints(brick) * brick->body.material.law->num_history;
  return IsoCopy(brick, 1, sizeof *brick);
}

IsoJointBody *IsoCubeJointCreate(const IsoJoint *joint, const IsoStrutKind kinds[], const IsoMaterial *material) {
  static const IsoJointMethods methods = {.evaluate = Evaluate, .draw = Draw, .destroy = Destroy};
  const IsoPort *port = &joint->ports[0];
  const IsoSectionSpace *section = kinds[port->kind].section;
  const int n = section->degree + section->elements;
  Brick brick = {.body = {&methods, *material, .num_functions = n * n * n},
                 .degree = section->degree,
                 .elements = section->elements};
  for (int x = 0; x < 3; x++) {
    brick.edges[x] = port->side ? -port->center[x] : port->center[x];
    brick.edges[3 + x] = port->directors[0][x];
    brick.edges[6 + x] = port->directors[1][x];
  }
  return Finish(&brick, 1);
}

IsoJointBody *IsoPointJointCreate(const IsoJoint *joint, const IsoMaterial *material) {
  static const IsoJointMethods methods = {.evaluate = Evaluate, .destroy = Destroy};
  double size = 0;
  for (int p = 0; p < joint->num_ports; p++) {
    size = fmax(size, fmax(IsoNorm(joint->ports[p].directors[0]), IsoNorm(joint->ports[p].directors[1])));
  }
  Brick brick = {
      .body = {&methods, *material, .num_functions = 4}, .elements = 1, .edges = {size, 0, 0, 0, size, 0, 0, 0, size}};
  if (material->law->num_history) brick.body.material.law = &ISO_SVK;
  return Finish(&brick, POINT_STIFFNESS);
}

void IsoBrickGetOffsets(const IsoJointBody *body, double *offsets) {
  const Brick *brick = (const Brick *)body;
  memset(offsets, 0, 3 * sizeof(double) * body->num_functions);
  for (size_t k = 0; k < 3; k++)
    IsoAddScaled(1, brick->edges + 3 * k, offsets + 3 * (size_t)LinearFunction(brick, (int)k));
}

void IsoBrickGetMeans(const IsoJointBody *body, double *means) {
  const Brick *brick = (const Brick *)body;
  double *functions = IsoAllocate(4 * (size_t)body->num_functions, sizeof *functions);
  memset(means, 0, sizeof(double) * body->num_functions);
  for (int q = 0; q < CountPoints(brick); q++) {
    const double share = EvaluateGauss(brick, q, functions);
    for (int a = 0; a < body->num_functions; a++) means[a] += share * functions[a];
  }
  free(functions);
}

// The L2 projection, which is exact where the brick's trace lies in the section's space.
void IsoBrickGetTie(const IsoJointBody *body, const IsoPort *port, const IsoSectionSpace *section, double *weights) {
  const Brick *brick = (const Brick *)body;
  const int count = body->num_functions, n = section->num_functions;
  const double area = IsoUnitShapeArea(section->shape, section->bore);
  double *functions = IsoAllocate(4 * (size_t)count, sizeof *functions);
  memset(weights, 0, sizeof(double) * n * count);

  for (int q = 0; q < section->num_points; q++) {
    const double *at = section->points + 2 * (size_t)q, *values = section->values + 3 * (size_t)n * q;
    double offset[3] = {port->center[0], port->center[1], port->center[2]}, s[3];
    for (int d = 0; d < 2; d++) IsoAddScaled(at[d], port->directors[d], offset);
    IsoMultiplyTransposed(brick->inverse, offset, s);
    EvaluateFunctions(brick, s, functions);

    for (int a = 0; a < n; a++) {
      const double share = section->weights[q] / area * values[a] / section->norms[a];
      for (int b = 0; b < count; b++) weights[a * count + b] += share * functions[b];
    }
  }

  for (int e = 0; e < n * count; e++) {
    if (fabs(weights[e] - round(weights[e])) < TIE_ROUNDING) weights[e] = round(weights[e]);
  }
  free(functions);
}
