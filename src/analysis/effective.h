// The effective tangent of a homogenized model, condensed from its own tangent: one linear solve per entry of F.
//
// Both functions are collective. They leave the tangent as that of the instant.
#pragma once

#include "linear/tangent.h"

// dP_ij / dF_kl at [9 (3 i + j) + 3 k + l].
PetscErrorCode IsoEffectiveTangent(IsoTangent *tangent, const IsoInstant *instant, double moduli[81], bool *solved);

// Sees the displacements that each unit strain gives.
typedef struct {
  PetscErrorCode (*see)(void *context, Vec response);
  void *context;
} IsoResponseHook;

// At an instant without stress: 6 x 6, in Voigt order with engineering shears.
PetscErrorCode IsoEffectiveStiffness(IsoTangent *tangent, const IsoInstant *instant, IsoResponseHook hook,
                                     double stiffness[36], bool *solved);
