// Finite rotations, as vectors along the axis whose length is the angle in radians.
#pragma once

#include "base/tensor.h"

// What the rotation adds to `arm`, by Rodrigues's formula. It keeps its digits for small angles.
static inline void IsoRotationMove(const double rotation[3], const double arm[3], double move[3]) {
  double axis[3] = {rotation[0], rotation[1], rotation[2]}, across[3], inward[3];
  const double angle = IsoNormalize(axis);
  IsoCross(axis, arm, across);
  IsoCross(axis, across, inward);
  for (int x = 0; x < 3; x++) move[x] = sin(angle) * across[x] + 2 * pow(sin(angle / 2), 2) * inward[x];
}

// From the images of the three coordinate axes. The angle is at most pi. It goes by the largest component of the
// quaternion (w, v), which is accurate at any angle.
static inline void IsoRotationFromAxes(double axes[3][3], double rotation[3]) {
  const double trace = axes[0][0] + axes[1][1] + axes[2][2];
  const double skew[3] = {axes[1][2] - axes[2][1], axes[2][0] - axes[0][2], axes[0][1] - axes[1][0]};
  int k = axes[1][1] > axes[0][0];
  if (axes[2][2] > axes[k][k]) k = 2;

  // Up to a common factor.
  double w = trace > 0 ? 1 + trace : skew[k];
  for (int x = 0; x < 3; x++) rotation[x] = trace > 0 ? skew[x] : axes[k][x] + axes[x][k] + (x == k) * (1 - trace);
  const double angle = 2 * atan2(IsoNormalize(rotation), fabs(w));
  for (int x = 0; x < 3; x++) rotation[x] *= copysign(angle, w);
}
