// Sheets: the parts of a patch on which one parameter is constant, as on its faces and sections.
#pragma once

#include "geometry/solid_sample.h"

typedef struct {
  int direction;
  double range[3][2];  // both bounds are the same along `direction`
} IsoSheet;

// The whole sheet at a parameter.
IsoSheet IsoSheetAt(int direction, double parameter);
// A face of one of the user's patches, or of the whole. Returns false if the solid does not hold that patch.
bool IsoSheetOfFace(const IsoSolid *solid, int patch, int face, IsoSheet *sheet);
// The section at a fraction of the length along the third direction.
IsoSheet IsoSheetAtFraction(const IsoSolid *solid, double fraction);
// Finds a whole sheet on which coordinate `axis` has a value, to within `tolerance`, beyond the parameter `after`.
// Start with -DBL_MIN.
bool IsoSheetInPlane(const IsoSolid *solid, int direction, double after, int axis, double value, double tolerance,
                     IsoSheet *sheet);
// The mean length of the lines along a direction between two parameters, if they turn little on the way.
double IsoSheetPathLength(const IsoSolid *solid, int direction, double from, double to);
