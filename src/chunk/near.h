// Finds the rods of a structure that overlap, periodic images included, in time linear in their number.
#pragma once

#include "geometry/structure.h"

// The points within `radius` of the line from center - arm to center + arm.
typedef struct {
  double center[3], arm[3], radius;
} IsoCapsule;

// The image of `second` that lies `period` periods away, and so at `shift`.
typedef void IsoOverlapVisitor(void *context, int first, int second, const int period[3], const double shift[3]);

// Visits each pair twice, once from each side.
void IsoVisitOverlaps(const IsoStructure *structure, int count, const IsoCapsule capsules[], IsoOverlapVisitor *visit,
                      void *context);
// The part of the first one's line, from -1 to 1, that comes nearer to the second's line than their radii together.
// Returns false if there is none.
bool IsoFindOverlap(const IsoCapsule *first, const IsoCapsule *second, const double shift[3], double range[2]);
