#include "element/plain_element.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

typedef struct {
  double deformation[9];  // F
  double strain[6], energy, stress[6];
  double mixed_stress[6], moduli[36];  // at the strain linearised at the previous iterate (MIP)
} Point;

static const double *Gradients(const IsoPlainElement *element, int q) {
  return element->gradients + 3 * (size_t)element->num_functions * q;
}

// By columns, and from the first function's value on, so that a large translation costs no digits.
static void Differentiate(const IsoPlainElement *element, int q, const double *field, double columns[3][3]) {
  const int n = element->num_functions;
  const double *gradients = Gradients(element, q);
  memset(columns, 0, sizeof(double[3][3]));
  for (int a = 1; a < n; a++) {
    for (int j = 0; j < 3; j++) {
      for (int i = 0; i < 3; i++) columns[j][i] += (field[3 * a + i] - field[i]) * gradients[j * n + a];
    }
  }
}

static bool Respond(const IsoPlainElement *element, int q, const double *displacement, const double *previous,
                    Point *point) {
  double now[3][3], step[3][3], quadratic[6], linearised[6];
  Differentiate(element, q, displacement, now);
  Differentiate(element, q, previous, step);
  for (int e = 0; e < 9; e++) {
    step[e / 3][e % 3] -= now[e / 3][e % 3];
    point->deformation[e] = now[e % 3][e / 3] + (e % 4 == 0);
  }
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    point->strain[v] = (now[i][j] + now[j][i] + IsoDot(now[i], now[j])) / (1 + (i == j));
    quadratic[v] = IsoDot(step[i], step[j]) / (1 + (i == j));
    linearised[v] = point->strain[v] - quadratic[v];
  }
  const IsoMaterialPoints at = {1, linearised, .energy = &point->energy, point->mixed_stress, point->moduli};
  if (!element->material->law->evaluate(element->material, &at)) return false;
  for (size_t v = 0; v < 6; v++) {
    const double change = IsoDot(point->moduli + 6 * v, quadratic) + IsoDot(point->moduli + 6 * v + 3, quadratic + 3);
    point->stress[v] = point->mixed_stress[v] + change;
    point->energy += (point->mixed_stress[v] + change / 2) * quadratic[v];
  }
  return IsoDeterminant(point->deformation) > 0;
}

// f_ai = volume F_iK S_KJ N_a,J.
static void AddForce(const IsoPlainElement *element, int q, const Point *point, double *force) {
  const int n = element->num_functions;
  for (int e = 0; e < 9; e++) {
    const int i = e / 3, j = e % 3;
    const double *gradients = Gradients(element, q) + (size_t)j * n;
    double piola = 0;
    for (int k = 0; k < 3; k++) piola += point->deformation[3 * i + k] * point->stress[ISO_VOIGT_INDEX[k][j]];
    for (int a = 0; a < n; a++) force[3 * a + i] += element->volumes[q] * piola * gradients[a];
  }
}

// A_iJkL = F_iI C_IJKL F_kK + delta_ik S_JL, for one pair i, k.
static double Modulus(const Point *point, int i, int j, int k, int l) {
  double sum = i == k ? point->mixed_stress[ISO_VOIGT_INDEX[j][l]] : 0;
  for (int m = 0; m < 3; m++) {
    const double *row = point->moduli + 6 * (size_t)ISO_VOIGT_INDEX[m][j];
    for (int p = 0; p < 3; p++) {
      sum += point->deformation[3 * i + m] * row[ISO_VOIGT_INDEX[p][l]] * point->deformation[3 * k + p];
    }
  }
  return sum;
}

// K_aibk = sum over the points of volume N_a,J A_iJkL N_b,L: one matrix product for each pair i <= k.
static void FormTangent(const IsoPlainElement *element, const Point points[], double *tangent) {
  const size_t n = (size_t)element->num_functions, rows = 3 * (size_t)element->num_points;
  double *weighted = IsoAllocate((rows + n) * n, sizeof *weighted), *block = weighted + rows * n;
  for (int pair = 0; pair < 6; pair++) {
    const int i = ISO_VOIGT_PAIR[pair][0], k = ISO_VOIGT_PAIR[pair][1];
    for (size_t row = 0; row < rows; row++) {
      const int q = (int)row / 3;
      const double *gradients = Gradients(element, q);
      double moduli[3];
      for (int l = 0; l < 3; l++) moduli[l] = element->volumes[q] * Modulus(&points[q], i, (int)row % 3, k, l);
      for (size_t b = 0; b < n; b++) {
        weighted[row * n + b] =
            moduli[0] * gradients[b] + moduli[1] * gradients[n + b] + moduli[2] * gradients[2 * n + b];
      }
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)n, (int)n, (int)rows, 1, element->gradients, (int)n,
                weighted, (int)n, 0, block, (int)n);
    for (size_t a = 0; a < n; a++) {
      for (size_t b = 0; b < n; b++) {
        tangent[(3 * a + i) * 3 * n + 3 * b + k] = tangent[(3 * b + k) * 3 * n + 3 * a + i] = block[a * n + b];
      }
    }
  }
  free(weighted);
}

bool IsoPlainElementEvaluate(const IsoPlainElement *element, const double *displacement, const double *previous,
                             double *energy, double *force, double *tangent) {
  const size_t size = 3 * (size_t)element->num_functions;
  Point *points = IsoAllocate((size_t)element->num_points, sizeof *points);
  bool valid = true;
  *energy = 0;
  memset(force, 0, size * sizeof(double));
  for (int q = 0; valid && q < element->num_points; q++) {
    valid = Respond(element, q, displacement, previous, &points[q]);
    *energy += element->volumes[q] * points[q].energy;
    AddForce(element, q, &points[q], force);
  }
  if (tangent && valid) FormTangent(element, points, tangent);
  if (tangent && !valid) memset(tangent, 0, size * size * sizeof(double));
  free(points);
  return valid;
}

IsoPointState IsoPlainElementGetState(const IsoPlainElement *element, const double *displacement) {
  Point point;
  if (Respond(element, 0, displacement, displacement, &point)) {
    return IsoPointStateCreate(point.strain, point.stress, point.deformation);
  }
  return (IsoPointState){{NAN, NAN, NAN, NAN, NAN, NAN}, {NAN, NAN, NAN, NAN, NAN, NAN}};
}
