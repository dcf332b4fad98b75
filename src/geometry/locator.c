#include "geometry/locator.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

enum { BOX_SAMPLES = 4, MOST_STEPS = 20 };

// Of an element's diagonal: more than an arc of 120 degrees bulges between the samples.
static const double BULGE = 0.05;
// Relative to the coordinates, and to an element's parameters.
static const double ROUNDING = 1e-13, SETTLED = 1e-11;

static IsoBox BoundHex(const IsoHex *hex) {
  IsoBox box = ISO_EMPTY_BOX;
  IsoSolidSample sample;
  for (int p = 0; p < BOX_SAMPLES * BOX_SAMPLES * BOX_SAMPLES; p++) {
    double at[3];
    for (int d = 0, rest = p; d < 3; d++, rest /= BOX_SAMPLES) {
      at[d] = hex->range[d][0] + (hex->range[d][1] - hex->range[d][0]) * (rest % BOX_SAMPLES) / (BOX_SAMPLES - 1);
    }
    IsoSolidEvaluate(&hex->patch->solid, hex->first, at, &sample);
    IsoBoxInclude(&box, sample.position, 0);
  }

  const double margin = BULGE * IsoDistance(box.lower, box.upper);
  IsoBox wide = IsoBoxAround(box.lower, margin);
  IsoBoxInclude(&wide, box.upper, margin);
  return wide;
}

IsoLocator IsoLocatorCreate(const IsoContinuum *continuum) {
  const int count = continuum ? continuum->num_hexes : 0;
  IsoBox *boxes = IsoAllocate((size_t)count, sizeof *boxes);
  for (int h = 0; h < count; h++) boxes[h] = BoundHex(&continuum->hexes[h]);
  const IsoLocator locator = {continuum, IsoBoxTreeCreate(count, boxes)};
  free(boxes);
  return locator;
}

void IsoLocatorDestroy(IsoLocator *locator) { free(locator->tree.nodes); }

// A step of Gauss and Newton, in which a parameter stays at a face that it presses against. Returns how far it moved.
static double Step(const IsoSolidSample *sample, const double gap[3], IsoSpot *spot) {
  double pull[3], metric[9], inverse[9], change[3], moved = 0;
  bool is_stuck[3];
  for (int d = 0; d < 3; d++) {
    pull[d] = IsoDot(sample->tangents[d], gap);
    is_stuck[d] = pull[d] == 0 ? IsoNorm(sample->tangents[d]) == 0 : spot->at[d] == spot->hex->range[d][pull[d] > 0];
    if (is_stuck[d]) pull[d] = 0;
  }
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      metric[3 * i + j] = is_stuck[i] || is_stuck[j] ? i == j : IsoDot(sample->tangents[i], sample->tangents[j]);
    }
  }
  if (!(IsoInvert(metric, inverse) > 0)) return 0;

  IsoMultiplyVector(inverse, pull, change);
  for (int d = 0; d < 3; d++) {
    const double *range = spot->hex->range[d], next = fmax(range[0], fmin(range[1], spot->at[d] + change[d]));
    moved += fabs(next - spot->at[d]) / (range[1] - range[0]);
    spot->at[d] = next;
  }
  return moved;
}

// The nearest point of one element.
static IsoSpot Approach(const IsoHex *hex, const double point[3], double rounding) {
  IsoSpot spot = {.hex = hex};
  IsoSolidSample sample;
  double gap[3], moved = INFINITY;
  for (int d = 0; d < 3; d++) spot.at[d] = (hex->range[d][0] + hex->range[d][1]) / 2;
  for (int step = 0;; step++) {
    IsoSolidEvaluate(&hex->patch->solid, hex->first, spot.at, &sample);
    for (int x = 0; x < 3; x++) gap[x] = point[x] - sample.position[x];
    if (step == MOST_STEPS || moved < SETTLED || IsoNorm(gap) <= rounding) break;
    moved = Step(&sample, gap, &spot);
  }

  memcpy(spot.position, sample.position, sizeof spot.position);
  spot.distance = IsoNorm(gap) <= rounding ? 0 : IsoNorm(gap);
  return spot;
}

static bool IsAtSurface(const IsoHex *hex) {
  bool is_outer = false;
  for (int face = 0; face < 6; face++) is_outer |= IsoHexFaceIsOuter(hex, face);
  return is_outer;
}

// First the elements that may hold the point, and then those at the surface around it.
bool IsoLocate(const IsoLocator *locator, const double point[3], double reach, IsoSpot *spot) {
  *spot = (IsoSpot){.distance = INFINITY};
  for (int looks_around = 0; looks_around < 2; looks_around++) {
    int cursor = 0;
    while (spot->distance > 0) {
      const IsoBox query = IsoBoxAround(point, looks_around ? fmin(reach, spot->distance) : 0);
      const int index = IsoBoxTreeNext(&locator->tree, query, &cursor);
      if (index < 0) break;
      const IsoHex *hex = &locator->continuum->hexes[index];
      if (looks_around && (hex == spot->hex || !IsAtSurface(hex))) continue;

      const IsoBox *all = &locator->tree.nodes->box;
      const IsoSpot found = Approach(hex, point, ROUNDING * (IsoNorm(all->lower) + IsoNorm(all->upper)));
      if (found.distance < spot->distance) *spot = found;
    }
  }
  return spot->distance <= reach;
}

double IsoSpotElementWidth(const IsoSpot *spot) {
  IsoSolidSample sample;
  double edges[3];
  IsoSolidEvaluate(&spot->hex->patch->solid, spot->hex->first, spot->at, &sample);
  for (int d = 0; d < 3; d++)
    edges[d] = IsoNorm(sample.tangents[d]) * (spot->hex->range[d][1] - spot->hex->range[d][0]);
  return fmax(fmin(edges[0], edges[1]), fmin(fmax(edges[0], edges[1]), edges[2]));
}
