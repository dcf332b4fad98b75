#include "element/face_load.h"

#include <stddef.h>
#include <string.h>

#include "base/tensor.h"

// With J the second moment, the moment is (J gradient) x n. So J gradient = n x moment, and a term in n n, which makes
// J regular, keeps the gradient in the plane.
void IsoPressureGradient(double area, const double normal[3], const double second[9], const double moment[3],
                         double gradient[3]) {
  double regular[9], inverse[9], turned[3];
  memcpy(regular, second, sizeof regular);
  IsoAddOuter(area * area, normal, normal, regular);
  IsoInvert(regular, inverse);
  IsoCross(normal, moment, turned);
  IsoMultiplyVector(inverse, turned, gradient);
}

double IsoFacePressureFromMoment(const IsoSectionSpace *section, const double *reference, const double moment[3],
                                 IsoFacePressure *pressure) {
  double area = 0, centroid[3] = {0}, normal[3] = {0}, second[9] = {0}, frame[3][3], patch[3];
  for (int q = 0; q < section->num_points; q++) {
    const double share = IsoFaceEvaluate(section, reference, q, frame, patch);
    area += share;
    IsoAddScaled(1, patch, normal);
    IsoAddScaled(share, frame[0], centroid);
    IsoAddOuter(share, frame[0], frame[0], second);
  }

  // Steiner's theorem takes the second moment to the centroid.
  for (int x = 0; x < 3; x++) centroid[x] /= area;
  IsoAddOuter(-area, centroid, centroid, second);
  IsoNormalize(normal);

  *pressure = (IsoFacePressure){.reference = reference};
  IsoPressureGradient(area, normal, second, moment, pressure->gradient);
  pressure->mean = -IsoDot(pressure->gradient, centroid);
  return IsoDot(moment, normal);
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

// f_a = p phi_a g_eta x g_zeta, eq. (22) of doc/theory.md.
void IsoPressureAdd(int n, const double *values, double frame[3][3], double load, double *force, double *tangent) {
  double normal[3];
  IsoCross(frame[1], frame[2], normal);
  for (ptrdiff_t a = 0; a < n; a++) IsoAddScaled(load * values[a], normal, force + 3 * a);
  if (tangent) AddTangent(n, values, frame, load, tangent);
}

void IsoFacePressureEvaluate(const IsoSectionSpace *section, const IsoFacePressure *pressure, const double *shape,
                             double *force, double *tangent) {
  const int n = section->num_functions;
  memset(force, 0, 3 * sizeof(double) * n);
  if (tangent) memset(tangent, 0, 9 * sizeof(double) * n * n);

  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3], undeformed[3][3] = {{0}}, unused[3];
    IsoFaceEvaluate(section, shape, q, frame, unused);
    if (pressure->reference) IsoFaceEvaluate(section, pressure->reference, q, undeformed, unused);
    const double load = section->weights[q] * (pressure->mean + IsoDot(pressure->gradient, undeformed[0]));
    IsoPressureAdd(n, section->values + 3 * (size_t)n * q, frame, load, force, tangent);
  }
}
