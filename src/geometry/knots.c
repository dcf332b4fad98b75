#include "geometry/knots.h"

#include <math.h>

// Knots closer than this share of their range are one.
static const double SAME_KNOT = 1e-12;

bool IsoCheckKnots(int degree, int count, const double knots[], char direction, IsoSource source, IsoError *error) {
  if (degree < 1 || degree > ISO_MAX_DEGREE) {
    return IsoFail(error, source, "the degree along %c must be from 1 to %d, not %d", direction, ISO_MAX_DEGREE,
                   degree);
  }
  for (int k = 1; k < count; k++) {
    if (knots[k] < knots[k - 1]) return IsoFail(error, source, "the knots along %c must not descend", direction);
  }
  if (count < 2 * degree + 2 || !isfinite(knots[count - 1] - knots[0])) {
    return IsoFail(error, source, "the knots along %c must be at least %d finite numbers at degree %d", direction,
                   2 * degree + 2, degree);
  }

  // The range runs from knots[degree] to knots[end]. Its first and last spans must have a length, and no knot within
  // it may appear more than `degree` times.
  const int end = count - 1 - degree;
  for (int k = degree; k < end; k++) {
    const int next = k == degree || k == end - 1 ? k + 1 : k + degree;
    if (next > end || knots[next] - knots[k] > SAME_KNOT * (knots[end] - knots[degree])) continue;
    return IsoFail(error, source, "knot %g along %c is repeated too often for degree %d, which would cut the shape",
                   knots[k], direction, degree);
  }
  return true;
}

bool IsoCheckWeights(int count, const double weights[], IsoSource source, IsoError *error) {
  for (int p = 0; weights && p < count; p++) {
    if (!(weights[p] > 0)) return IsoFail(error, source, "weight %d is not positive", p + 1);
  }
  return true;
}

// Moves a control point a share of the way to another, in homogeneous coordinates.
static void Blend(double *points, double *weights, size_t moved, size_t other, double share) {
  const double own = (1 - share) * weights[moved], added = share * weights[other];
  weights[moved] = own + added;
  for (size_t x = 0; x < 3; x++) {
    points[3 * moved + x] = (own * points[3 * moved + x] + added * points[3 * other + x]) / weights[moved];
  }
}

// De Boor's triangle at one end of the range leaves the control points of the open vector along its side.
static void OpenEnd(IsoAxis *axis, int side, size_t outer, size_t inner, double *points, double *weights) {
  const int degree = axis->degree, step = side ? -1 : 1, count = axis->num_stations;
  double *outermost = axis->knots + (side ? count + degree : 0), knots[2 * ISO_MAX_DEGREE + 1] = {0};
  for (int k = 0; k <= 2 * degree; k++) knots[k] = outermost[step * k];

  const size_t num_lines = knots[1] == knots[degree] ? 0 : outer * inner;  // the outermost knot has no effect
  for (size_t line = 0; line < num_lines; line++) {
    const size_t first = line / inner * count * inner + line % inner;
    for (int level = 1; level < degree; level++) {
      for (int i = 0; i + level < degree; i++) {
        const int station = side ? count - 1 - i : i;
        const double share = (knots[degree] - knots[i + level]) / (knots[i + degree + 1] - knots[i + level]);
        Blend(points, weights, first + station * inner, first + (station + step) * inner, share);
      }
    }
  }

  for (int k = 0; k < degree; k++) outermost[step * k] = knots[degree];
}

void IsoOpenKnots(IsoAxis *axis, size_t outer, size_t inner, double *points, double *weights) {
  for (int side = 0; side < 2; side++) OpenEnd(axis, side, outer, inner, points, weights);
}
