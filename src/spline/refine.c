// Knot insertion and degree elevation. Both act on homogeneous rows: the weighted net, and then the weight.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "spline/axis.h"

static double *Homogenize(const IsoAxis *axis, int width, const double *net) {
  double *rows = IsoAllocate((size_t)axis->num_stations * (width + 1), sizeof(double));
  for (size_t i = 0; i < (size_t)axis->num_stations; i++) {
    for (int c = 0; c < width; c++) rows[i * (width + 1) + c] = axis->weights[i] * net[i * width + c];
    rows[i * (width + 1) + width] = axis->weights[i];
  }
  return rows;
}

// Gives the axis refined knots, and sets its weights and the net from their rows. It takes over both arrays.
static void Replace(IsoAxis *axis, int num_stations, double *knots, double *rows, int width, double **net) {
  const size_t count = (size_t)num_stations;
  IsoAxisDropIndex(axis);
  free(axis->knots);
  axis->knots = knots;
  axis->num_stations = num_stations;
  axis->weights = IsoResize(axis->weights, count, sizeof(double));
  *net = IsoResize(*net, count * width, sizeof(double));

  for (size_t i = 0; i < count; i++) {
    axis->weights[i] = rows[i * (width + 1) + width];
    for (int c = 0; c < width; c++) (*net)[i * width + c] = rows[i * (width + 1) + c] / axis->weights[i];
  }
  free(rows);
}

// De Boor's algorithm with another argument at each level: the blossom of one column on one span.
static double Blossom(const IsoAxis *axis, int span, const double *column, size_t stride, const double arguments[]) {
  const int degree = axis->degree, first = span - degree;
  double values[ISO_MAX_DEGREE + 1] = {0};
  for (int i = 0; i <= degree; i++) values[i] = column[(first + i) * stride];
  for (int level = 1; level <= degree; level++) {
    for (int i = degree; i >= level; i--) {
      const double left = axis->knots[first + i], right = axis->knots[span + i + 1 - level];
      values[i] = values[i - 1] + (arguments[level - 1] - left) / (right - left) * (values[i] - values[i - 1]);
    }
  }
  return values[degree];
}

static double *MergeKnots(const IsoAxis *axis, int count, const double knots[]) {
  const int num_old = axis->num_stations + axis->degree + 1;
  double *merged = IsoAllocate((size_t)num_old + count, sizeof(double));
  for (int old = 0, added = 0; old < num_old; old++) {
    for (; added < count && knots[added] < axis->knots[old]; added++) merged[old + added] = knots[added];
    merged[old + added] = axis->knots[old];
  }
  return merged;
}

// The Oslo algorithm: a new control value is the old blossom at its inner knots, on the span where its support starts.
// Taken from the last knot to the first, every step is a convex combination.
void IsoAxisInsertKnots(IsoAxis *axis, int count, const double knots[], int width, double **net) {
  if (count == 0) return;
  const int degree = axis->degree, num_stations = axis->num_stations + count;
  const size_t size = (size_t)width + 1;
  double *merged = MergeKnots(axis, count, knots);
  double *old = Homogenize(axis, width, *net), *rows = IsoAllocate(num_stations * size, sizeof(double));

  for (int i = 0; i < num_stations; i++) {
    const bool is_before = merged[i + degree]<knots[0], is_after = merged[i + 1]> knots[count - 1];
    if (is_before || is_after) {
      memcpy(rows + i * size, old + (is_before ? i : i - count) * size, size * sizeof(double));
      continue;
    }
    const int span = IsoAxisFindElement(axis, merged[i]) + degree;
    double arguments[ISO_MAX_DEGREE] = {0};
    for (int k = 0; k < degree; k++) arguments[k] = merged[i + degree - k];
    for (size_t c = 0; c < size; c++) rows[i * size + c] = Blossom(axis, span, old + c, size, arguments);
  }

  free(old);
  Replace(axis, num_stations, merged, rows, width, net);
}

void IsoAxisInsertKnot(IsoAxis *axis, double knot, int width, double **net) {
  IsoAxisInsertKnots(axis, 1, &knot, width, net);
}

// Any span between the bounds has the same blossom there; the longest extrapolates least.
static int LongestSpan(const IsoAxis *axis, double lower, double upper) {
  int best = axis->degree;
  double longest = 0;
  for (int span = IsoAxisFindElement(axis, lower) + axis->degree;
       span < axis->num_stations && axis->knots[span] < upper; span++) {
    const double length = axis->knots[span + 1] - axis->knots[span];
    if (axis->knots[span] < lower || axis->knots[span + 1] > upper || length <= longest) continue;
    best = span;
    longest = length;
  }
  return best;
}

// Every distinct knot appears once more. A new control value is the mean of the old blossom over its inner knots, with
// each left out in turn.
static void ElevateOnce(IsoAxis *axis, int width, double **net) {
  const int degree = axis->degree + 1, count = axis->num_stations + IsoAxisCountElements(axis);
  const size_t size = (size_t)width + 1;
  double *knots = IsoAllocate((size_t)count + degree + 1, sizeof(double));
  for (int i = 0, used = 0; i < axis->num_stations + degree; i++) {
    if (i == 0 || axis->knots[i] > axis->knots[i - 1]) knots[used++] = axis->knots[i];
    knots[used++] = axis->knots[i];
  }
  double *old = Homogenize(axis, width, *net), *rows = IsoAllocate(count * size, sizeof(double));
  for (int i = 0; i < count; i++) {
    const int span = LongestSpan(axis, knots[i], knots[i + degree + 1]);
    for (int omitted = 0; omitted < degree; omitted++) {
      double arguments[ISO_MAX_DEGREE] = {0};
      for (int k = 0; k < degree - 1; k++) arguments[k] = knots[i + 1 + k + (k >= omitted)];
      for (size_t c = 0; c < size; c++) rows[i * size + c] += Blossom(axis, span, old + c, size, arguments);
    }
    for (size_t c = 0; c < size; c++) rows[i * size + c] /= degree;
  }
  free(old);
  axis->degree = degree;
  Replace(axis, count, knots, rows, width, net);
}

void IsoAxisElevate(IsoAxis *axis, int degree, int width, double **net) {
  while (axis->degree < degree) ElevateOnce(axis, width, net);
}

void IsoAxisAppend(IsoAxis *axis, const IsoAxis *next, const double *next_net, int width, double **net) {
  const int degree = axis->degree, last = axis->num_stations - 1, count = last + next->num_stations;
  const double shift = axis->knots[last + 1] - next->knots[0], scale = axis->weights[last] / next->weights[0];
  IsoAxisDropIndex(axis);
  axis->knots = IsoResize(axis->knots, (size_t)count + degree + 1, sizeof(double));
  axis->weights = IsoResize(axis->weights, (size_t)count, sizeof(double));
  *net = IsoResize(*net, (size_t)count * width, sizeof(double));
  for (int i = degree + 1; i <= next->num_stations + degree; i++) axis->knots[last + i] = next->knots[i] + shift;
  for (int i = 1; i < next->num_stations; i++) axis->weights[last + i] = scale * next->weights[i];
  memcpy(*net + (size_t)(last + 1) * width, next_net + width, (size_t)(count - last - 1) * width * sizeof(double));
  axis->num_stations = count;
}
