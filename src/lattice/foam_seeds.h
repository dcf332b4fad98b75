// The points that the cells of a foam grow from.
#pragma once

#include <math.h>

#include "lattice/foam.h"

// The edge of a cube with the mean volume of a cell.
static inline double IsoFoamCellWidth(int num_cells, const double box[3]) {
  return cbrt(box[0]) * cbrt(box[1]) * cbrt(box[2] / num_cells);
}

// Fills `seeds`, one for each cell, in the periodic box from the origin to `box`. No edge of the box may be shorter
// than the width of a cell. Returns false if they find no room at this regularity.
bool IsoFoamPlaceSeeds(const IsoFoam *foam, const double box[3], double seeds[][3]);
