#include "spline/axis.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

IsoAxis IsoAxisCreateUniform(int degree, int num_elements) {
  IsoAxis axis = {.degree = degree, .num_stations = degree + num_elements};
  axis.knots = IsoAllocate((size_t)axis.num_stations + degree + 1, sizeof(double));
  axis.weights = IsoAllocate((size_t)axis.num_stations, sizeof(double));
  for (int i = degree + 1; i <= axis.num_stations + degree; i++) {
    axis.knots[i] = i < axis.num_stations ? (double)(i - degree) / num_elements : 1;
  }
  for (int i = 0; i < axis.num_stations; i++) axis.weights[i] = 1;
  return axis;
}

IsoAxis IsoAxisCopy(const IsoAxis *axis) {
  IsoAxis copy = {.degree = axis->degree, .num_stations = axis->num_stations};
  copy.knots = IsoCopy(axis->knots, (size_t)axis->num_stations + axis->degree + 1, sizeof(double));
  copy.weights = IsoCopy(axis->weights, (size_t)axis->num_stations, sizeof(double));
  return copy;
}

void IsoAxisDestroy(IsoAxis *axis) {
  free(axis->knots);
  free(axis->weights);
  free(axis->first_stations);
  *axis = (IsoAxis){0};
}

bool IsoAxesMatch(const IsoAxis *a, const IsoAxis *b, double tolerance) {
  if (a->degree != b->degree || a->num_stations != b->num_stations) return false;
  for (int i = 0; i < a->num_stations; i++) {
    const double ratio = a->weights[i] * b->weights[0] / (b->weights[i] * a->weights[0]);
    if (fabs(ratio - 1) > tolerance || fabs(a->knots[i + 1] - b->knots[i + 1]) > tolerance) return false;
  }
  return true;
}

bool IsoAxisIsRational(const IsoAxis *axis) {
  for (int i = 1; i < axis->num_stations; i++) {
    if (fabs(axis->weights[i] / axis->weights[0] - 1) > 1e-12) return true;
  }
  return false;
}

void IsoAxisReverse(IsoAxis *axis) {
  const int last = axis->num_stations + axis->degree;
  IsoAxis old = IsoAxisCopy(axis);
  IsoAxisDropIndex(axis);
  for (int k = 0; k <= last; k++) axis->knots[k] = old.knots[0] + old.knots[last] - old.knots[last - k];
  for (int i = 0; i < axis->num_stations; i++) axis->weights[i] = old.weights[axis->num_stations - 1 - i];
  IsoAxisDestroy(&old);
}

void IsoAxisNormalize(IsoAxis *axis) {
  const int last = axis->num_stations + axis->degree;
  const double start = axis->knots[0], length = axis->knots[last] - start;
  for (int k = 0; k <= last; k++) axis->knots[k] = (axis->knots[k] - start) / length;
}

void IsoAxisIndexElements(IsoAxis *axis) {
  IsoAxisDropIndex(axis);
  for (int span = axis->degree; span < axis->num_stations; span++) {
    if (axis->knots[span + 1] > axis->knots[span])
      ISO_APPEND(axis->first_stations, axis->num_elements) = span - axis->degree;
  }
}

void IsoAxisDropIndex(IsoAxis *axis) {
  free(axis->first_stations);
  axis->first_stations = NULL;
  axis->num_elements = 0;
}

int IsoAxisCountElements(const IsoAxis *axis) {
  if (axis->first_stations) return axis->num_elements;
  int count = 0;
  for (int span = axis->degree; span < axis->num_stations; span++) count += axis->knots[span + 1] > axis->knots[span];
  return count;
}

static int FindSpan(const IsoAxis *axis, int element) {
  if (element < axis->num_elements) return axis->first_stations[element] + axis->degree;
  int span = axis->degree;
  for (; span < axis->num_stations - 1; span++) {
    if (axis->knots[span + 1] > axis->knots[span] && element-- == 0) break;
  }
  return span;
}

int IsoAxisGetElement(const IsoAxis *axis, int element, double interval[2]) {
  const int span = FindSpan(axis, element);
  interval[0] = axis->knots[span];
  interval[1] = axis->knots[span + 1];
  return span - axis->degree;
}

int IsoAxisFindElement(const IsoAxis *axis, double parameter) {
  int span = axis->degree, last = axis->num_stations - 1;
  while (span < last) {
    const int middle = (span + last) / 2;
    if (axis->knots[middle + 1] <= parameter) {
      span = middle + 1;
    } else {
      last = middle;
    }
  }
  return span - axis->degree;
}

void IsoAxisEvaluate(const IsoAxis *axis, int first, double parameter, double values[], double derivatives[]) {
  const int degree = axis->degree;
  const double *knots = axis->knots + first + degree;  // knots[0] to knots[1] is the span
  values[0] = 1;
  derivatives[0] = 0;
  for (int order = 1; order <= degree; order++) {  // Cox-de Boor, in place
    double carry = 0, slope_carry = 0;
    for (int i = 0; i < order; i++) {
      const double left = knots[i + 1 - order], right = knots[i + 1], share = values[i] / (right - left);
      values[i] = carry + (right - parameter) * share;
      derivatives[i] = slope_carry - order * share;
      carry = (parameter - left) * share;
      slope_carry = order * share;
    }
    values[order] = carry;
    derivatives[order] = slope_carry;
  }
  const double *weights = axis->weights + first;
  double total = 0, total_slope = 0;
  for (int i = 0; i <= degree; i++) {
    total += weights[i] * values[i];
    total_slope += weights[i] * derivatives[i];
  }
  for (int i = 0; i <= degree; i++) {
    derivatives[i] = weights[i] * (derivatives[i] - values[i] * total_slope / total) / total;
    values[i] *= weights[i] / total;
  }
}

double IsoAxisGreville(const IsoAxis *axis, int station) {
  double sum = 0;
  for (int i = 1; i <= axis->degree; i++) sum += axis->knots[station + i];
  return sum / axis->degree;
}
