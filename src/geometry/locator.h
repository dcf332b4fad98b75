// Finds the material point of a continuum that is nearest to a given point, in logarithmic time.
#pragma once

#include "base/box_tree.h"
#include "geometry/continuum.h"

typedef struct {
  const IsoContinuum *continuum;  // borrowed; NULL for one that finds nothing
  IsoBoxTree tree;                // of its elements
} IsoLocator;

typedef struct {
  const IsoHex *hex;
  double at[3], position[3];
  double distance;  // 0 if the point lies in the material, to within rounding
} IsoSpot;

IsoLocator IsoLocatorCreate(const IsoContinuum *continuum);
void IsoLocatorDestroy(IsoLocator *locator);
// Returns false if no material lies within `reach`.
bool IsoLocate(const IsoLocator *locator, const double point[3], double reach, IsoSpot *spot);
// The middle one of the three edges of the element there: its width, for a plate's element and for a bar's alike.
double IsoSpotElementWidth(const IsoSpot *spot);
