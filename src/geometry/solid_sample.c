#include "geometry/solid_sample.h"

#include <string.h>

#include "base/tensor.h"

enum { LOCATE_STARTS = 8, LOCATE_STEPS = 20 };

void IsoSolidEvaluate(const IsoSolid *solid, const int first[3], const double at[3], IsoSolidSample *sample) {
  double lines[3][ISO_MAX_DEGREE + 1], slopes[3][ISO_MAX_DEGREE + 1], totals[4] = {0}, moments[4][3] = {{0}};
  int start[3], a = 0;
  for (int d = 0; d < 3; d++) {
    start[d] = first ? first[d] : IsoAxisFindElement(&solid->axes[d], at[d]);
    IsoAxisEvaluate(&solid->axes[d], start[d], at[d], lines[d], slopes[d]);
  }
  // Positions are taken from a control point nearby, to keep the digits of a small element far from the origin.
  const double *origin = IsoSolidPoint(solid, NULL, start[0], start[1], start[2]);
  for (int row = 0; row < (solid->axes[1].degree + 1) * (solid->axes[2].degree + 1); row++) {
    const int j = row % (solid->axes[1].degree + 1), k = row / (solid->axes[1].degree + 1);
    size_t index = IsoSolidIndex(solid, NULL, start[0], start[1] + j, start[2] + k);
    for (int i = 0; i <= solid->axes[0].degree; i++, a++, index++) {
      const double products[4] = {lines[0][i] * lines[1][j] * lines[2][k], slopes[0][i] * lines[1][j] * lines[2][k],
                                  lines[0][i] * slopes[1][j] * lines[2][k], lines[0][i] * lines[1][j] * slopes[2][k]};
      for (int d = 0; d < 4; d++) {
        totals[d] += sample->values[d][a] = solid->weights[index] * products[d];
        for (int x = 0; x < 3; x++) moments[d][x] += sample->values[d][a] * (solid->points[3 * index + x] - origin[x]);
      }
    }
  }
  sample->count = a;
  const double scale = 1 / totals[0];
  for (int b = 0; b < a; b++) sample->values[0][b] *= scale;
  for (int x = 0; x < 3; x++) sample->position[x] = origin[x] + scale * moments[0][x];
  for (int d = 1; d < 4; d++) {
    for (int b = 0; b < a; b++)
      sample->values[d][b] = scale * (sample->values[d][b] - totals[d] * sample->values[0][b]);
    for (int x = 0; x < 3; x++)
      sample->tangents[d - 1][x] = scale * (moments[d][x] - totals[d] * scale * moments[0][x]);
  }
}

void IsoSolidPosition(const IsoSolid *solid, const double at[3], double position[3]) {
  IsoSolidSample sample;
  IsoSolidEvaluate(solid, NULL, at, &sample);
  memcpy(position, sample.position, sizeof sample.position);
}

void IsoSolidNormal(const IsoSolidSample *sample, int face, double normal[3]) {
  const int side = face % 2;
  IsoCross(sample->tangents[(face / 2 + 2 - side) % 3], sample->tangents[(face / 2 + 1 + side) % 3], normal);
}

void IsoSolidGreville(const IsoSolid *solid, int index, double at[3]) {
  for (int d = 0; d < 3; index /= solid->axes[d++].num_stations) {
    at[d] = IsoAxisGreville(&solid->axes[d], index % solid->axes[d].num_stations);
  }
}

void IsoBoundPoints(int count, const double *points, double bounds[2][3]) {
  for (int c = 0; c < 3 * count; c++) {
    bounds[0][c % 3] = c < 3 ? points[c] : fmin(bounds[0][c % 3], points[c]);
    bounds[1][c % 3] = c < 3 ? points[c] : fmax(bounds[1][c % 3], points[c]);
  }
}

// The inner control point nearest to `point`, beyond `*distance`, which it updates; or -1.
static int NextNearest(const IsoSolid *solid, const double point[3], double *distance) {
  const int row = solid->axes[0].num_stations - 2, rows = solid->axes[1].num_stations - 2;
  int nearest = -1;
  double least = INFINITY;
  for (int p = 0; p < row * rows * (solid->axes[2].num_stations - 2); p++) {
    const size_t index = IsoSolidIndex(solid, NULL, 1 + p % row, 1 + p / row % rows, 1 + p / row / rows);
    const double own = IsoDistance(solid->points + 3 * index, point);
    if (own <= *distance || own >= least) continue;
    least = own;
    nearest = (int)index;
  }
  *distance = least;
  return nearest;
}

// Newton's method, kept within the patch. Returns the distance that is left.
static double Approach(const IsoSolid *solid, const double point[3], double at[3]) {
  IsoSolidSample sample;
  for (int step = 0;; step++) {
    double inverse[9], gap[3], change[3], moved = 0;
    IsoSolidEvaluate(solid, NULL, at, &sample);
    for (int x = 0; x < 3; x++) gap[x] = point[x] - sample.position[x];
    if (step == LOCATE_STEPS || IsoInvert((const double *)sample.tangents, inverse) == 0) return IsoNorm(gap);
    IsoMultiplyTransposed(inverse, gap, change);
    for (int d = 0; d < 3; d++) {
      const double next = fmax(0, fmin(1, at[d] + change[d]));
      moved += fabs(next - at[d]);
      at[d] = next;
    }
    if (moved < 1e-13) return IsoNorm(gap);
  }
}

// The nearest start may lie across a seam or a gap, so several are tried.
bool IsoSolidLocate(const IsoSolid *solid, const double point[3], double tolerance, double at[3]) {
  double distance = -1;
  for (int attempt = 0; attempt < LOCATE_STARTS; attempt++) {
    const int start = NextNearest(solid, point, &distance);
    if (start < 0) break;
    IsoSolidGreville(solid, start, at);
    if (Approach(solid, point, at) <= tolerance) return true;
  }
  return false;
}
