#include "element/face_load.h"

#include <stddef.h>
#include <string.h>

#include "base/tensor.h"

// The face's position relative to its mean, and g_eta and g_zeta, at section point q.
static const double *EvaluateFace(const IsoSectionSpace *section, const double *shape, int q, double frame[3][3]) {
  const int n = section->num_functions;
  const double *values = section->values + 3 * (size_t)n * q;
  memset(frame, 0, 9 * sizeof(double));
  for (int a = 1; a < n; a++) {
    for (int e = 0; e < 9; e++) frame[e / 3][e % 3] += values[e / 3 * n + a] * shape[3 * a + e % 3];
  }
  return values;
}

// With J the second moment, the moment is (J gradient) x n. So J gradient = n x moment, and a term in n n, which makes
// J regular, keeps the gradient in the plane.
void IsoPressureGradient(double area, const double normal[3], const double second[9], const double moment[3],
                         double gradient[3]) {
  double regular[9], inverse[9], turned[3];
  for (int e = 0; e < 9; e++) regular[e] = second[e] + area * area * normal[e / 3] * normal[e % 3];
  IsoInvert(regular, inverse);
  IsoCross(normal, moment, turned);
  IsoMultiplyVector(inverse, turned, gradient);
}

double IsoFacePressureFromMoment(const IsoSectionSpace *section, const double *reference, const double moment[3],
                                 IsoFacePressure *pressure) {
  double area = 0, centroid[3] = {0}, normal[3] = {0};
  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3], patch[3];
    EvaluateFace(section, reference, q, frame);
    IsoCross(frame[1], frame[2], patch);
    area += section->weights[q] * IsoNorm(patch);
    for (int x = 0; x < 3; x++) centroid[x] += section->weights[q] * IsoNorm(patch) * frame[0][x];
    for (int x = 0; x < 3; x++) normal[x] += section->weights[q] * patch[x];
  }
  for (int x = 0; x < 3; x++) centroid[x] /= area;
  IsoNormalize(normal);
  double second[9] = {0};
  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3], patch[3];
    EvaluateFace(section, reference, q, frame);
    IsoCross(frame[1], frame[2], patch);
    for (int x = 0; x < 3; x++) frame[0][x] -= centroid[x];
    for (int e = 0; e < 9; e++) second[e] += section->weights[q] * IsoNorm(patch) * frame[0][e / 3] * frame[0][e % 3];
  }
  *pressure = (IsoFacePressure){.reference = reference};
  IsoPressureGradient(area, normal, second, moment, pressure->gradient);
  pressure->mean = -IsoDot(pressure->gradient, centroid);
  return IsoDot(moment, normal);
}

static double PressureAt(const IsoSectionSpace *section, const IsoFacePressure *pressure, int q) {
  if (!pressure->reference) return pressure->mean;
  double frame[3][3];
  EvaluateFace(section, pressure->reference, q, frame);
  return pressure->mean + IsoDot(pressure->gradient, frame[0]);
}

// d(g_eta x g_zeta) = lever x du_b, with lever = phi_b,zeta g_eta - phi_b,eta g_zeta.
static void AddTangent(int n, const double *values, double frame[3][3], double load, double *tangent) {
  for (int b = 0; b < n; b++) {
    double lever[3];
    for (int x = 0; x < 3; x++) lever[x] = values[2 * n + b] * frame[1][x] - values[n + b] * frame[2][x];
    for (int a = 0; a < n; a++) {
      for (int x = 0; values[a] != 0 && x < 3; x++) {
        const int y = (x + 1) % 3, z = (x + 2) % 3;
        double *row = tangent + (size_t)(3 * a + x) * 3 * n + 3 * (size_t)b;
        row[z] += load * values[a] * lever[y];
        row[y] -= load * values[a] * lever[z];
      }
    }
  }
}

void IsoPressureAdd(int n, const double *values, double frame[3][3], double load, double *force, double *tangent) {
  double normal[3];
  IsoCross(frame[1], frame[2], normal);
  for (int k = 0; k < 3 * n; k++) force[k] += load * values[k / 3] * normal[k % 3];
  if (tangent) AddTangent(n, values, frame, load, tangent);
}

void IsoFacePressureEvaluate(const IsoSectionSpace *section, const IsoFacePressure *pressure, const double *shape,
                             double *force, double *tangent) {
  const int n = section->num_functions;
  memset(force, 0, 3 * sizeof(double) * n);
  if (tangent) memset(tangent, 0, 9 * sizeof(double) * n * n);
  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3];
    const double *values = EvaluateFace(section, shape, q, frame);
    IsoPressureAdd(n, values, frame, section->weights[q] * PressureAt(section, pressure, q), force, tangent);
  }
}
