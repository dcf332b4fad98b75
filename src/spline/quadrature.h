// Gauss-Legendre rules and Lagrange interpolation on [-1, 1].
#pragma once

// Points ascend.
void IsoGaussRule(int count, double points[], double weights[]);
// The `count` Lagrange polynomials of `nodes`, at x.
void IsoLagrange(int count, const double nodes[], double x, double values[]);
