// The tie of a strut's section to a solid.
//
// The section follows the least-squares fit of the solid's displacement over the area where they are in contact. So the
// traction there is as smooth as the section's functions, and the solid is neither made rigid nor held at a point.
#pragma once

#include "geometry/locator.h"

// `station` is the section's shape, which `joint` carries, and `inward` the unit vector along the strut that leaves it.
IsoBond IsoBondSection(const IsoLocator *solids, IsoId joint, const IsoStrutKind *kind, const double *station,
                       const double inward[3]);
