#include "spline/quadrature.h"

#include <math.h>

// The Legendre polynomial of a degree from 1, and its derivative.
static double Legendre(int degree, double x, double *derivative) {
  double lower = 1, value = x;
  for (int n = 2; n <= degree; n++) {
    const double next = ((2 * n - 1) * x * value - (n - 1) * lower) / n;
    lower = value;
    value = next;
  }
  *derivative = degree * (lower - x * value) / (1 - x * x);
  return value;
}

void IsoGaussRule(int count, double points[], double weights[]) {
  for (int i = 0; 2 * i < count; i++) {
    double x = 2 * i + 1 == count ? 0 : -cos(M_PI * (i + 0.75) / (count + 0.5)), slope = 1;
    for (int newton = 0; newton < 6; newton++) {
      const double value = Legendre(count, x, &slope);
      x -= value / slope;
    }
    points[count - 1 - i] = -x;
    points[i] = x;
    weights[i] = weights[count - 1 - i] = 2 / ((1 - x * x) * slope * slope);
  }
}

void IsoLagrange(int count, const double nodes[], double x, double values[]) {
  for (int i = 0; i < count; i++) {
    values[i] = 1;
    for (int j = 0; j < count; j++) {
      if (j != i) values[i] *= (x - nodes[j]) / (nodes[i] - nodes[j]);
    }
  }
}
