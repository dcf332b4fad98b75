#include "geometry/sheet.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"

enum { GRID = 4, STEPS_PER_STATION = 16, PATH_STEPS = 4 };

IsoSheet IsoSheetAt(int direction, double parameter) {
  IsoSheet sheet = {direction, {{0, 1}, {0, 1}, {0, 1}}};
  sheet.range[direction][0] = sheet.range[direction][1] = parameter;
  return sheet;
}

bool IsoSheetOfFace(const IsoSolid *solid, int patch, int face, IsoSheet *sheet) {
  const IsoSolidPiece *part = solid->parts, *end = part + solid->num_parts;
  while (patch >= 0 && part < end && part->number != patch) part++;
  if (part == end) return false;
  int d = 0;
  while (part->labels[d] != face / 2) d++;
  const int side = face % 2 != part->reversed[d];
  *sheet = IsoSheetAt(d, side);
  for (int e = 0; patch >= 0 && e < 6; e++) sheet->range[e / 2][e % 2] = part->range[e / 2][e / 2 == d ? side : e % 2];
  return true;
}

// Point `index` of GRID x GRID, spread evenly over the inside of a sheet.
static void GridPoint(const IsoSolid *solid, int direction, double parameter, int index, double point[3]) {
  double at[3];
  at[direction] = parameter;
  at[(direction + 1) % 3] = (index % GRID + 0.5) / GRID;
  at[(direction + 2) % 3] = ((int)(index / GRID) + 0.5) / GRID;
  IsoSolidPosition(solid, at, point);
}

static void Center(const IsoSolid *solid, int direction, double parameter, double center[3]) {
  center[0] = center[1] = center[2] = 0;
  for (int index = 0; index < GRID * GRID; index++) {
    double point[3];
    GridPoint(solid, direction, parameter, index, point);
    for (int x = 0; x < 3; x++) center[x] += point[x] / (GRID * GRID);
  }
}

double IsoSheetPathLength(const IsoSolid *solid, int direction, double from, double to) {
  double length = 0, points[2][3];
  for (int index = 0; index < GRID * GRID; index++) {
    for (int step = 0; step <= PATH_STEPS; step++) {
      GridPoint(solid, direction, from + (to - from) * step / PATH_STEPS, index, points[step % 2]);
      if (step > 0) length += IsoDistance(points[0], points[1]) / (GRID * GRID);
    }
  }
  return length;
}

IsoSheet IsoSheetAtFraction(const IsoSolid *solid, double fraction) {
  if (fraction == 0 || fraction == 1) return IsoSheetAt(2, fraction);
  const int count = STEPS_PER_STATION * solid->axes[2].num_stations + 256;
  double *lengths = IsoAllocate((size_t)count + 1, sizeof *lengths), centers[2][3];
  for (int step = 0; step <= count; step++) {
    Center(solid, 2, (double)step / count, centers[step % 2]);
    if (step > 0) lengths[step] = lengths[step - 1] + IsoDistance(centers[0], centers[1]);
  }
  const double wanted = fraction * lengths[count];
  int step = 0;
  while (step < count - 1 && lengths[step + 1] < wanted) step++;
  const double parameter = (step + (wanted - lengths[step]) / (lengths[step + 1] - lengths[step])) / count;
  free(lengths);
  return IsoSheetAt(2, parameter);
}

static bool IsBeyond(const IsoSolid *solid, int direction, double parameter, int axis, double value) {
  double point[3];
  GridPoint(solid, direction, parameter, 0, point);
  return point[axis] > value;
}

bool IsoSheetInPlane(const IsoSolid *solid, int direction, double after, int axis, double value, double tolerance,
                     IsoSheet *sheet) {
  const int count = STEPS_PER_STATION * solid->axes[direction].num_stations;
  for (int step = (int)floor(after * count) + 1; step < count; step++) {
    double bounds[2] = {(double)step / count, (step + 1.0) / count}, point[3];
    const bool starts_beyond = IsBeyond(solid, direction, bounds[0], axis, value);
    if (IsBeyond(solid, direction, bounds[1], axis, value) == starts_beyond) continue;
    for (int halving = 0; halving < 40; halving++) {
      const double middle = (bounds[0] + bounds[1]) / 2;
      bounds[IsBeyond(solid, direction, middle, axis, value) != starts_beyond] = middle;
    }
    bool is_flat = true;
    for (int index = 0; is_flat && index < GRID * GRID; index++) {
      GridPoint(solid, direction, bounds[0], index, point);
      is_flat = fabs(point[axis] - value) <= tolerance;
    }
    *sheet = IsoSheetAt(direction, bounds[0]);
    if (is_flat) return true;
  }
  return false;
}
