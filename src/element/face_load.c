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

double IsoFacePressureFromMoment(const IsoSectionSpace *section, const double *reference, const double moment[3],
                                 IsoFacePressure *pressure) {
  // The rows are the moments of a unit slope in eta and in zeta, and the unit normal.
  double moments[9] = {0}, inverse[9];
  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3], normal[3], arm[3];
    EvaluateFace(section, reference, q, frame);
    IsoCross(frame[1], frame[2], normal);
    IsoCross(frame[0], normal, arm);
    for (int e = 0; e < 6; e++) moments[e] += section->weights[q] * section->points[2 * q + e / 3] * arm[e % 3];
    for (int x = 0; x < 3; x++) moments[6 + x] += section->weights[q] * normal[x];
  }
  IsoNormalize(moments + 6);
  IsoInvert(moments, inverse);
  double shares[3] = {0};
  for (int e = 0; e < 9; e++) shares[e % 3] += moment[e / 3] * inverse[e];
  *pressure = (IsoFacePressure){.slope = {shares[0], shares[1]}};
  return shares[2];
}

// d(g_eta x g_zeta) = lever x du_b, with lever = phi_b,zeta g_eta - phi_b,eta g_zeta.
static void AddTangent(int n, const double *values, double frame[3][3], double load, double *tangent) {
  for (int b = 0; b < n; b++) {
    double lever[3];
    for (int x = 0; x < 3; x++) lever[x] = values[2 * n + b] * frame[1][x] - values[n + b] * frame[2][x];
    for (int a = 0; a < n; a++) {
      for (int x = 0; x < 3; x++) {
        const int y = (x + 1) % 3, z = (x + 2) % 3;
        double *row = tangent + (size_t)(3 * a + x) * 3 * n + 3 * (size_t)b;
        row[z] += load * values[a] * lever[y];
        row[y] -= load * values[a] * lever[z];
      }
    }
  }
}

void IsoFacePressureEvaluate(const IsoSectionSpace *section, const IsoFacePressure *pressure, const double *shape,
                             double *force, double *tangent) {
  const int n = section->num_functions;
  memset(force, 0, 3 * sizeof(double) * n);
  if (tangent) memset(tangent, 0, 9 * sizeof(double) * n * n);
  for (int q = 0; q < section->num_points; q++) {
    double frame[3][3], normal[3];
    const double *values = EvaluateFace(section, shape, q, frame), *at = section->points + 2 * (size_t)q;
    const double load =
        section->weights[q] * (pressure->mean + at[0] * pressure->slope[0] + at[1] * pressure->slope[1]);
    IsoCross(frame[1], frame[2], normal);
    for (int k = 0; k < 3 * n; k++) force[k] += load * values[k / 3] * normal[k % 3];
    if (tangent) AddTangent(n, values, frame, load, tangent);
  }
}
