#include "joint/brick.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

// How much stiffer than the material a point joint is. The error falls as its inverse, and rounding grows with it.
#define POINT_STIFFNESS 1e3

// X = position + sum_k s_k edges[k], for s in [-1, 1]^3.
typedef struct {
  IsoJointBody body;
  int degree, elements;  // the affine field has degree 0, and the functions 1, s_0, s_1, s_2
  double edges[9], inverse[9];
  double volume;
} Brick;

static int LineFunctions(const Brick *brick) { return brick->degree + brick->elements; }

static int LinearFunction(const Brick *brick, int k) {
  const int n = LineFunctions(brick);
  return !brick->degree ? k + 1 : k == 0 ? 1 : k == 1 ? n : n * n;
}

// Each function's value and Cartesian gradient, [num_functions][4].
static void EvaluateFunctions(const Brick *brick, const double s[3], double (*functions)[4]) {
  const int n = brick->degree ? LineFunctions(brick) : 2;
  double value[3][ISO_MAX_LINE_FUNCTIONS], slope[3][ISO_MAX_LINE_FUNCTIONS];
  for (int k = 0; k < 3; k++) {
    IsoLineFunctions(brick->degree ? brick->degree : 1, brick->elements, s[k], value[k], slope[k]);
  }
  for (int a = 0; a < brick->body.num_functions; a++) {
    const int product = !brick->degree && a == 3 ? 4 : a, i = product % n, j = product / n % n, k = product / n / n;
    const double local[3] = {slope[0][i] * value[1][j] * value[2][k], value[0][i] * slope[1][j] * value[2][k],
                             value[0][i] * value[1][j] * slope[2][k]};
    functions[a][0] = value[0][i] * value[1][j] * value[2][k];
    for (int x = 0; x < 3; x++) functions[a][1 + x] = IsoDot(brick->inverse + 3 * (size_t)x, local);
  }
}

static int PointsPerEdge(const Brick *brick) { return (brick->degree + 1) * brick->elements; }

// Gauss point `index` of PointsPerEdge^3. Returns its share of the volume.
static double GetPoint(const Brick *brick, const double gauss[], const double weights[], int index, double s[3]) {
  const int order = brick->degree + 1, per_edge = PointsPerEdge(brick);
  double share = 1;
  for (int k = 0; k < 3; k++, index /= per_edge) {
    const int element = index % per_edge / order, point = index % per_edge % order;
    s[k] = (2 * element + 1 + gauss[point]) / brick->elements - 1;
    share *= weights[point] / (2 * brick->elements);
  }
  return share;
}

typedef struct {
  double gradient[9];  // F
  double strain[6], energy, stress[6], mixed_stress[6], moduli[36];
} BrickPoint;

// As in the strut, the material is evaluated at the strain linearised at the previous iterate.
static bool EvaluatePoint(const Brick *brick, double (*functions)[4], const double *displacement,
                          const double *previous, BrickPoint *point) {
  double columns[3][3] = {{0}}, step[3][3] = {{0}}, remainder[6], linearised[6];
  for (int a = 1; a < brick->body.num_functions; a++) {
    for (int e = 0; e < 9; e++) {
      columns[e / 3][e % 3] += functions[a][1 + e / 3] * displacement[3 * a + e % 3];
      step[e / 3][e % 3] += functions[a][1 + e / 3] * (displacement[3 * a + e % 3] - previous[3 * a + e % 3]);
    }
  }
  for (int e = 0; e < 9; e++) point->gradient[e] = columns[e % 3][e / 3] + (e % 4 == 0);
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    const double factor = v < 3 ? 0.5 : 1;
    point->strain[v] = factor * (columns[i][j] + columns[j][i] + IsoDot(columns[i], columns[j]));
    remainder[v] = factor * IsoDot(step[i], step[j]);
    linearised[v] = point->strain[v] - remainder[v];
  }
  const IsoMaterialPoints points = {.count = 1,
                                    .strain = linearised,
                                    .energy = &point->energy,
                                    .stress = point->mixed_stress,
                                    .tangent = point->moduli};
  if (!brick->body.material.law->evaluate(&brick->body.material, &points)) return false;
  for (int v = 0; v < 6; v++) {
    point->stress[v] = point->mixed_stress[v];
    for (int w = 0; w < 6; w++) point->stress[v] += point->moduli[6 * v + w] * remainder[w];
    point->energy += (point->mixed_stress[v] + point->stress[v]) / 2 * remainder[v];
  }
  return IsoDeterminant(point->gradient) > 0;
}

// Column x of B for a function with this gradient.
static void StrainColumn(const BrickPoint *point, const double gradient[3], int x, double column[6]) {
  const double *row = point->gradient + 3 * (size_t)x;
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    column[v] = row[i] * gradient[j] + (i != j ? row[j] * gradient[i] : 0);
  }
}

static double Dot6(const double a[6], const double b[6]) { return IsoDot(a, b) + IsoDot(a + 3, b + 3); }

// Adds to the lower triangle. `columns` is B, [unknown][6].
static void AddTangent(const BrickPoint *point, double (*functions)[4], double (*columns)[6], int size, double volume,
                       double *tangent) {
  for (int i = 3; i < size; i++) {
    double stress[6], traction[3] = {0}, *row = tangent + (size_t)i * size;
    for (int v = 0; v < 6; v++) stress[v] = volume * Dot6(point->moduli + 6 * (size_t)v, columns[i]);
    for (int e = 0; e < 9; e++) {
      traction[e / 3] += volume * point->mixed_stress[ISO_VOIGT_INDEX[e / 3][e % 3]] * functions[i / 3][1 + e % 3];
    }
    for (int j = 3; j <= i; j++) row[j] += Dot6(stress, columns[j]);
    for (int j = 3 + i % 3; j <= i; j += 3) row[j] += IsoDot(traction, functions[j / 3] + 1);
  }
}

static bool Evaluate(const IsoJointBody *body, const double *displacement, const double *previous, double *energy,
                     double *force, double *tangent) {
  const Brick *brick = (const Brick *)body;
  const int size = 3 * body->num_functions, per_edge = PointsPerEdge(brick);
  double(*functions)[4] = IsoAllocate((size_t)body->num_functions, sizeof *functions);
  double(*columns)[6] = IsoAllocate((size_t)size, sizeof *columns);
  double gauss[ISO_MAX_DEGREE + 1], weights[ISO_MAX_DEGREE + 1];
  IsoGaussRule(brick->degree + 1, gauss, weights);
  *energy = 0;
  memset(force, 0, size * sizeof(double));
  if (tangent) memset(tangent, 0, sizeof(double) * size * size);
  bool valid = true;
  for (int q = 0; q < per_edge * per_edge * per_edge; q++) {
    double s[3];
    BrickPoint point;
    const double volume = brick->volume * GetPoint(brick, gauss, weights, q, s);
    EvaluateFunctions(brick, s, functions);
    valid = EvaluatePoint(brick, functions, displacement, previous, &point);
    if (!valid) break;
    *energy += volume * point.energy;
    for (int i = 3; i < size; i++) {
      StrainColumn(&point, functions[i / 3] + 1, i % 3, columns[i]);
      force[i] += volume * Dot6(columns[i], point.stress);
    }
    if (tangent) AddTangent(&point, functions, columns, size, volume, tangent);
  }
  for (int i = 0; tangent && i < size; i++) {
    for (int j = 0; j < i; j++) tangent[j * size + i] = tangent[i * size + j];
  }
  free(functions);
  free(columns);
  return valid;
}

static IsoDrawingPoint SamplePoint(const Brick *brick, const double position[3], const double *displacement,
                                   const double s[3], double (*functions)[4]) {
  IsoDrawingPoint sample = {.position = {position[0], position[1], position[2]}};
  BrickPoint point;
  EvaluateFunctions(brick, s, functions);
  for (int e = 0; e < 9; e++) sample.position[e % 3] += s[e / 3] * brick->edges[e];
  for (int i = 0; i < 3 * brick->body.num_functions; i++) {
    sample.displacement[i % 3] += functions[i / 3][0] * displacement[i];
  }
  if (EvaluatePoint(brick, functions, displacement, displacement, &point)) {
    sample.state = IsoPointStateCreate(point.strain, point.stress, point.gradient);
  }
  return sample;
}

static void Draw(const IsoJointBody *body, const double position[3], const double *displacement, IsoDrawing *drawing) {
  const Brick *brick = (const Brick *)body;
  const int cells = brick->degree * brick->elements, n = cells + 1;
  const int64_t first = drawing->num_points;
  const int corners[8] = {0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  double(*functions)[4] = IsoAllocate((size_t)body->num_functions, sizeof *functions);
  for (int p = 0; p < n * n * n; p++) {
    const int index[3] = {p % n, p / n % n, p / n / n};
    const double s[3] = {2.0 * index[0] / cells - 1, 2.0 * index[1] / cells - 1, 2.0 * index[2] / cells - 1};
    const IsoDrawingPoint sample = SamplePoint(brick, position, displacement, s, functions);
    IsoDrawingAddPoint(drawing, &sample);
    if (index[0] == cells || index[1] == cells || index[2] == cells) continue;
    IsoDrawingCell cell = {.type = ISO_CELL_HEXAHEDRON, .strut = -1};
    for (int c = 0; c < 8; c++) cell.points[c] = first + p + corners[c];
    IsoDrawingAddCell(drawing, &cell);
  }
  free(functions);
}

static void Destroy(IsoJointBody *body) { free(body); }

static IsoJointBody *Finish(Brick *brick) {
  brick->volume = 8 * IsoInvert(brick->edges, brick->inverse);
  return IsoCopy(brick, 1, sizeof *brick);
}

IsoJointBody *IsoCubeJointCreate(const IsoJoint *joint, const IsoStrutKind kinds[], const IsoMaterial *material) {
  static const IsoJointMethods methods = {.evaluate = Evaluate, .draw = Draw, .destroy = Destroy};
  const IsoPort *port = &joint->ports[0];
  const IsoSectionSpace *section = kinds[port->kind].section;
  const int n = section->degree + section->elements;
  Brick brick = {.body = {&methods, *material, n * n * n}, .degree = section->degree, .elements = section->elements};
  for (int x = 0; x < 3; x++) {
    brick.edges[x] = port->side ? -port->center[x] : port->center[x];
    brick.edges[3 + x] = port->directors[0][x];
    brick.edges[6 + x] = port->directors[1][x];
  }
  return Finish(&brick);
}

IsoJointBody *IsoPointJointCreate(const IsoJoint *joint, const IsoMaterial *material) {
  static const IsoJointMethods methods = {.evaluate = Evaluate, .destroy = Destroy};
  double size = 0;
  for (int p = 0; p < joint->num_ports; p++) {
    size = fmax(size, fmax(IsoNorm(joint->ports[p].directors[0]), IsoNorm(joint->ports[p].directors[1])));
  }
  Brick brick = {.body = {&methods, *material, 4}, .elements = 1, .edges = {size, 0, 0, 0, size, 0, 0, 0, size}};
  brick.body.material.young *= POINT_STIFFNESS;
  return Finish(&brick);
}

void IsoBrickGetOffsets(const IsoJointBody *body, double *offsets) {
  const Brick *brick = (const Brick *)body;
  memset(offsets, 0, 3 * sizeof(double) * body->num_functions);
  for (int e = 0; e < 9; e++) offsets[3 * LinearFunction(brick, e / 3) + e % 3] = brick->edges[e];
}

void IsoBrickGetMeans(const IsoJointBody *body, double *means) {
  const Brick *brick = (const Brick *)body;
  const int per_edge = PointsPerEdge(brick);
  double(*functions)[4] = IsoAllocate((size_t)body->num_functions, sizeof *functions);
  double gauss[ISO_MAX_DEGREE + 1], weights[ISO_MAX_DEGREE + 1], s[3];
  IsoGaussRule(brick->degree + 1, gauss, weights);
  memset(means, 0, sizeof(double) * body->num_functions);
  for (int q = 0; q < per_edge * per_edge * per_edge; q++) {
    const double share = GetPoint(brick, gauss, weights, q, s);
    EvaluateFunctions(brick, s, functions);
    for (int a = 0; a < body->num_functions; a++) means[a] += share * functions[a][0];
  }
  free(functions);
}

// The L2 projection, which is exact where the brick's trace lies in the section's space.
void IsoBrickGetTie(const IsoJointBody *body, const IsoPort *port, const IsoSectionSpace *section, double *weights) {
  const Brick *brick = (const Brick *)body;
  const int count = body->num_functions, n = section->num_functions;
  const double area = IsoUnitShapeArea(section->shape, section->bore);
  double(*functions)[4] = IsoAllocate((size_t)count, sizeof *functions);
  memset(weights, 0, sizeof(double) * n * count);
  for (int q = 0; q < section->num_points; q++) {
    const double *at = section->points + 2 * (size_t)q, *values = section->values + 3 * (size_t)n * q;
    double s[3] = {0};
    for (int e = 0; e < 9; e++) {
      const int x = e / 3;
      s[e % 3] += (port->center[x] + at[0] * port->directors[0][x] + at[1] * port->directors[1][x]) * brick->inverse[e];
    }
    EvaluateFunctions(brick, s, functions);
    for (int e = 0; e < n * count; e++) {
      weights[e] +=
          section->weights[q] / area * values[e / count] / section->norms[e / count] * functions[e % count][0];
    }
  }
  // Rounding must not let a large translation of the joint strain the strut.
  for (int e = 0; e < n * count; e++) {
    if (fabs(weights[e] - round(weights[e])) < 1e-13) weights[e] = round(weights[e]);
  }
  free(functions);
}
