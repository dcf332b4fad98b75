// Equation numbers are those of doc/theory.md.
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

// The columns u_,J of a field's gradient. The first function is left out, so that a translation costs no digits.
static void Differentiate(const IsoPlainElement *element, int q, const double *field, double columns[3][3]) {
  const int n = element->num_functions;
  const double *gradients = Gradients(element, q), *origin = element->sums_to_one ? field : (const double[3]){0};
  memset(columns, 0, sizeof(double[3][3]));
  for (int a = 1; a < n; a++) {
    const double *value = field + 3 * (ptrdiff_t)a,
                 relative[3] = {value[0] - origin[0], value[1] - origin[1], value[2] - origin[2]};
    for (int j = 0; j < 3; j++) IsoAddScaled(gradients[j * n + a], relative, columns[j]);
  }
}

// F and E of eq. (17). `remainder` is the part of E that is quadratic in the last Newton step, eq. (10).
static void Deform(const IsoPlainElement *element, int q, const IsoBodyJob *job, Point *point, double remainder[6]) {
  double now[3][3], step[3][3];
  Differentiate(element, q, job->displacement, now);
  Differentiate(element, q, job->previous, step);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      point->deformation[3 * i + j] = (i == j) + now[j][i];
      step[j][i] -= now[j][i];
    }
  }

  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    const double factor = i == j ? 0.5 : 1;
    point->strain[v] = factor * (now[i][j] + now[j][i] + IsoDot(now[i], now[j]));
    remainder[v] = factor * IsoDot(step[i], step[j]);
  }
}

// Calls the law at one strain. `new_history`, which may be NULL, is that of the whole element.
static bool CallLaw(const IsoPlainElement *element, int q, const IsoBodyJob *job, const double strain[6],
                    double *new_history, Point *point) {
  const ptrdiff_t size = element->material->law->num_history;
  IsoMaterialPoints at = {1, strain, .time_step = job->time_step, &point->energy, point->mixed_stress, point->moduli};
  if (size) at.old_history = job->old_history + q * size;
  if (new_history) at.new_history = new_history + q * size;
  return element->material->law->evaluate(element->material, &at);
}

static bool Respond(const IsoPlainElement *element, int q, const IsoBodyJob *job, Point *point) {
  double remainder[6], linearised[6];
  Deform(element, q, job, point, remainder);

  // The new history belongs to the true strain, and not to the linearised one.
  const bool keeps_history = job->new_history && element->material->law->num_history;
  if (keeps_history && !CallLaw(element, q, job, point->strain, job->new_history, point)) return false;

  // S_beta at E_beta, eq. (10), and from there along the tangent to E, eq. (11).
  for (int v = 0; v < 6; v++) linearised[v] = point->strain[v] - remainder[v];
  if (!CallLaw(element, q, job, linearised, NULL, point)) return false;
  for (size_t v = 0; v < 6; v++) point->stress[v] = point->mixed_stress[v] + IsoDot6(point->moduli + 6 * v, remainder);
  point->energy += (IsoDot6(point->mixed_stress, remainder) + IsoDot6(point->stress, remainder)) / 2;
  return IsoDeterminant(point->deformation) > 0;
}

// f_a = volume F S grad N_a, eq. (18).
static void AddForce(const IsoPlainElement *element, int q, const Point *point, double *force) {
  const int n = element->num_functions;
  const double *gradients = Gradients(element, q);
  double piola[9], traction[3];
  IsoMatrixProduct(point->deformation, ISO_FULL_MATRIX(point->stress), piola);
  for (int a = 0; a < n; a++) {
    IsoMultiplyVector(piola, (double[]){gradients[a], gradients[n + a], gradients[2 * n + a]}, traction);
    for (int i = 0; i < 3; i++) force[3 * a + i] += element->volumes[q] * traction[i];
  }
}

// A_iJkL = F_iI C_IJKL F_kK + delta_ik S_JL, eq. (19).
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

bool IsoPlainElementEvaluate(const IsoPlainElement *element, const IsoBodyJob *job) {
  const size_t size = 3 * (size_t)element->num_functions;
  Point *points = IsoAllocate((size_t)element->num_points, sizeof *points);
  *job->energy = 0;
  memset(job->force, 0, size * sizeof(double));

  bool valid = true;
  for (int q = 0; valid && q < element->num_points; q++) {
    Point *point = &points[q];
    valid = Respond(element, q, job, point);
    *job->energy += element->volumes[q] * point->energy;
    AddForce(element, q, point, job->force);
    if (valid && job->peaks)
      IsoPeaksRaise(job->peaks, IsoPointStateCreate(point->strain, point->stress, point->deformation));
  }

  if (job->tangent && valid) FormTangent(element, points, job->tangent);
  if (job->tangent && !valid) memset(job->tangent, 0, size * size * sizeof(double));
  free(points);
  return valid;
}

IsoPointState IsoPlainElementGetState(const IsoPlainElement *element, const double *displacement) {
  const IsoBodyJob job = {.displacement = displacement, .previous = displacement};
  Point point;
  if (!element->material->law->num_history && Respond(element, 0, &job, &point)) {
    return IsoPointStateCreate(point.strain, point.stress, point.deformation);
  }
  return (IsoPointState){{NAN, NAN, NAN, NAN, NAN, NAN}, {NAN, NAN, NAN, NAN, NAN, NAN}};
}
