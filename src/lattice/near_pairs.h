// Finds the points of a cell that lie near each other, periodic images included, in time linear in their number.
#pragma once

#include "lattice/cell.h"

// The image of point `second` at `offset` lies at `separation` (Cartesian) from point `first`.
typedef struct {
  int first, second;
  int offset[3];
  double separation[3];
} IsoNearPair;

typedef void IsoNearPairVisitor(const IsoNearPair *pair, void *context);

// Visits each pair within `radius` once, with first <= second. Points are in periods and may lie outside the cell.
void IsoVisitNearPairs(const IsoCell *cell, int count, const IsoCellNode points[], double radius,
                       IsoNearPairVisitor *visit, void *context);
