// How much the results of two solves of one case differ. Nothing here is collective.
#pragma once

#include "run/run.h"

typedef struct {
  char *name;
  double first, second;  // NaN for a critical load that was not met
  double share;          // the size of their difference, relative
  bool is_peak;          // a peak stress or strain, which has no limit at a sharp corner
} IsoChange;

// Zero-initialise to start.
typedef struct {
  int count;
  IsoChange *list;
} IsoChanges;

// What tells a result from a zero with rounding errors.
typedef struct {
  double length, volume, box_volume;  // the structure's extent, that of its material, and that which P is a mean over
  double young;                       // of the stiffest material
  double energy;                      // the largest so far
} IsoProblemSize;

// Of the moduli, the last row and the first critical load. Results that are zero in both solves are left out.
IsoChanges IsoCompareResults(const IsoCase *input, const IsoProblemSize *size, const IsoResult *first,
                             const IsoResult *second);
// Peaks aside. NULL if there is none.
const IsoChange *IsoLargestChange(const IsoChanges *changes);
void IsoChangesDestroy(IsoChanges *changes);
