// Gauss-Legendre rules and Lagrange interpolation on [-1, 1].
#pragma once

// Points ascend.
void IsoGaussRule(int count, double points[], double weights[]);
// The `count` Lagrange polynomials of `nodes`, at x.
void IsoLagrange(int count, const double nodes[], double x, double values[]);

// The Legendre polynomials from 0 to `degree`, which is at least 1, and their derivatives.
static inline void IsoLegendreUpTo(int degree, double x, double values[], double slopes[]) {
  values[0] = slopes[1] = 1;
  values[1] = x;
  slopes[0] = 0;
  for (int n = 1; n < degree; n++) {
    values[n + 1] = ((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1);
    slopes[n + 1] = slopes[n - 1] + (2 * n + 1) * values[n];
  }
}
