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

static inline void IsoSubtract(const double a[3], const double b[3], double difference[3]) {
  for (int i = 0; i < 3; i++) difference[i] = a[i] - b[i];
}

static inline void IsoInterpolate(const double start[3], const double end[3], double fraction, double point[3]) {
  for (int i = 0; i < 3; i++) point[i] = start[i] + fraction * (end[i] - start[i]);
}

static inline double IsoDistanceToSegment(const double point[3], const double start[3], const double end[3]) {
  double along[3], offset[3], nearest[3];
  IsoSubtract(end, start, along);
  IsoSubtract(point, start, offset);
  const double square = IsoDot(along, along);
  IsoInterpolate(start, end, square > 0 ? fmin(1, fmax(0, IsoDot(offset, along) / square)) : 0, nearest);
  return IsoDistance(point, nearest);
}

// sum += factor a.
static inline void IsoAddScaled(double factor, const double a[3], double sum[3]) {
  for (int i = 0; i < 3; i++) sum[i] += factor * a[i];
}

// sum += factor a (x) b.
static inline void IsoAddOuter(double factor, const double a[3], const double b[3], double sum[9]) {
  for (int i = 0; i < 3; i++, sum += 3) IsoAddScaled(factor * a[i], b, sum);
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

// Of the parallelepiped on three edges.
static inline double IsoBoxVolume(const double edges[3][3]) {
  double normal[3];
  IsoCross(edges[0], edges[1], normal);
  return fabs(IsoDot(normal, edges[2]));
}

static inline void IsoMatrixProduct(const double a[9], const double b[9], double product[9]) {
  for (int row = 0; row < 9; row += 3) IsoMultiplyTransposed(b, a + row, product + row);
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
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) inverse[3 * i + j] = cofactor[3 * j + i] / determinant;
  }
  return determinant;
}

// The work of a stress on a strain that has engineering shears.
static inline double IsoDot6(const double a[6], const double b[6]) { return IsoDot(a, b) + IsoDot(a + 3, b + 3); }

// The tensors from here on have their own components: shears are not doubled.
#define ISO_FULL_MATRIX(s) ((const double[9]){(s)[0], (s)[5], (s)[4], (s)[5], (s)[1], (s)[3], (s)[4], (s)[3], (s)[2]})

// sqrt(3 / 2 dev s : dev s).
static inline double IsoVonMises(const double s[6]) {
  const double differences[3] = {s[0] - s[1], s[1] - s[2], s[2] - s[0]};
  return sqrt(IsoDot(differences, differences) / 2 + 3 * IsoDot(s + 3, s + 3));
}

// The largest eigenvalue in size. They are mean + radius cos(angle + 2 pi k / 3), with Lode's angle.
static inline double IsoSpectralRadius(const double s[6]) {
  const double mean = (s[0] + s[1] + s[2]) / 3, radius = 2 * IsoVonMises(s) / 3;
  const double deviator[6] = {s[0] - mean, s[1] - mean, s[2] - mean, s[3], s[4], s[5]};
  const double cosine = 4 * IsoDeterminant(ISO_FULL_MATRIX(deviator)) / (radius * radius * radius);
  const double angle = acos(fmax(-1, fmin(1, cosine))) / 3;
  return fmax(mean + radius * cos(angle), -mean - radius * cos(angle + 2 * M_PI / 3));
}
