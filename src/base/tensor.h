// Three-vectors, 3 x 3 matrices by rows, and symmetric tensors in Voigt order 11, 22, 33, 23, 13, 12.
#pragma once

#include <math.h>

// The tensor indices of each Voigt entry, and the Voigt entry of each pair of indices.
static const int ISO_VOIGT_PAIR[6][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
static const int ISO_VOIGT_INDEX[3][3] = {{0, 5, 4}, {5, 1, 3}, {4, 3, 2}};

static inline double IsoDot(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static inline double IsoNorm(const double a[3]) { return sqrt(IsoDot(a, a)); }

static inline double IsoDistance(const double a[3], const double b[3]) {
  return IsoNorm((const double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}

static inline void IsoCross(const double a[3], const double b[3], double product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

// Returns the length that `a` had.
static inline double IsoNormalize(double a[3]) {
  const double length = IsoNorm(a);
  for (int i = 0; i < 3 && length > 0; i++) a[i] /= length;
  return length;
}

static inline void IsoMultiplyVector(const double m[9], const double a[3], double product[3]) {
  product[0] = IsoDot(m, a);
  product[1] = IsoDot(m + 3, a);
  product[2] = IsoDot(m + 6, a);
}

// m^T a.
static inline void IsoMultiplyTransposed(const double m[9], const double a[3], double product[3]) {
  for (int i = 0; i < 3; i++) product[i] = m[i] * a[0] + m[3 + i] * a[1] + m[6 + i] * a[2];
}

static inline double IsoDeterminant(const double m[9]) {
  double normal[3];
  IsoCross(m + 3, m + 6, normal);
  return IsoDot(m, normal);
}

// det(m) m^-T.
static inline void IsoCofactor(const double m[9], double cofactor[9]) {
  IsoCross(m + 3, m + 6, cofactor);
  IsoCross(m + 6, m, cofactor + 3);
  IsoCross(m, m + 3, cofactor + 6);
}

// Returns the determinant.
static inline double IsoInvert(const double m[9], double inverse[9]) {
  double cofactor[9];
  IsoCofactor(m, cofactor);
  const double determinant = IsoDot(m, cofactor);
  for (int i = 0; i < 9; i++) inverse[i] = cofactor[3 * (i % 3) + i / 3] / determinant;
  return determinant;
}
