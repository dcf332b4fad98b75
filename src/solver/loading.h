// What the load parameter means: the factors on loads and supports, and the macroscopic path.
#pragma once

#include "case/case.h"

// Loads and prescribed displacements are linear in these numbers.
typedef struct {
  double ramped, constant;  // factors on loads with and without `ramp`; supports are ramped
  double gradient[9];       // H = F - I, where it is prescribed
  double stress[9];         // where it is not
} IsoLoading;

// The load parameter runs from 0 to the number of legs, which is 0 if only the stiffness is wanted.
int IsoCountLegs(const IsoCase *input);
IsoLoading IsoLoadingAt(const IsoCase *input, double load);
// The derivative on the leg that goes on from `load`.
IsoLoading IsoLoadingRate(const IsoCase *input, double load);

// Whether entry 3 i + j of F is an unknown. Of a free pair F_ij, F_ji, one is held to rule out rigid rotation:
// the axis that is loaded harder keeps its direction; with equal loads or a shear stress, the first axis does.
bool IsoGradientIsFree(const IsoHomogenization *homogenization, int entry);
// Whether the loads have a potential, so that the tangent is symmetric and tells stability.
bool IsoLoadsAreConservative(const IsoCase *input);
