// Follower pressure on a strut's end face.
#pragma once

#include "element/section.h"

// p = mean + gradient . (X - X_0) acts along g_eta x g_zeta, which points out of the face where a strut ends and into
// it where one starts. X is the undeformed position, and X_0 its first coefficient.
typedef struct {
  double mean, gradient[3];
  const double *reference;  // the undeformed station, borrowed; NULL for a uniform pressure
} IsoFacePressure;

// The linear pressure without a resultant that has this moment on the undeformed face; `reference` is the face's
// station. Returns the part of the moment along the face's normal, which no pressure can give.
double IsoFacePressureFromMoment(const IsoSectionSpace *section, const double *reference, const double moment[3],
                                 IsoFacePressure *pressure);

// The force on the station's unknowns at the deformed station `shape`, and its derivative, by rows and not symmetric.
// Both are overwritten; `tangent` may be NULL.
void IsoFacePressureEvaluate(const IsoSectionSpace *section, const IsoFacePressure *pressure, const double *shape,
                             double *force, double *tangent);

// The parts of the above, for faces of other kinds.
// The gradient for a flat face with this unit normal, and this second moment of its area about its centroid.
void IsoPressureGradient(double area, const double normal[3], const double second[9], const double moment[3],
                         double gradient[3]);
// Adds one quadrature point. `values` is [3][n], as in a section's tables; frame[1] and frame[2] are the deformed
// g_eta and g_zeta; `load` is the pressure times the weight.
void IsoPressureAdd(int n, const double *values, double frame[3][3], double load, double *force, double *tangent);
