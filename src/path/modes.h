// The softest modes of a tangent: K phi = mu metric phi, with mu nearest to zero. All are collective.
//
// The problem is posed on all unknowns, since a strut can buckle between joints that do not move.
#pragma once

#include "linear/tangent.h"

typedef struct {
  double eigenvalue;
  double cosine;  // of the angle to the hint; never negative where it is significant
  bool found;
} IsoModeInfo;

// A cosine above this is no rounding error.
#define ISO_SIGNIFICANT_COSINE 1e-2

// One mode of unit norm, by inverse iteration from a random vector. Of a multiple mode it gives that vector's
// projection, which is the same on any number of ranks. It is turned to agree with `hint`.
PetscErrorCode IsoFindMode(IsoTangent *tangent, uint64_t seed, Vec hint, Vec mode, IsoModeInfo *info);

// Given the mode in modes[0], finds others whose eigenvalue is at most twice as far from zero, up to `most` in all.
// Creates their vectors. Without SLEPc it finds none.
PetscErrorCode IsoFindTwinModes(IsoTangent *tangent, double eigenvalue, int most, Vec modes[], int *count);

// The share of a mode's squared coefficients, within the struts, that moves their centrelines.
PetscErrorCode IsoModeBendingShare(const IsoMesh *mesh, Vec mode, double *share);
