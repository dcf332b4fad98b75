// The effective tangent of a homogenized model, condensed from its own tangent: one linear solve per entry of F.
//
// Both functions are collective. They form the model's tangent at `state`, and leave it in place.
#pragma once

#include "solver/model.h"

// dP_ij / dF_kl at [9 (3 i + j) + 3 k + l].
PetscErrorCode IsoEffectiveTangent(IsoModel *model, Vec state, double tangent[81], bool *solved);
// At a state without stress: 6 x 6, in Voigt order with engineering shears.
PetscErrorCode IsoEffectiveStiffness(IsoModel *model, Vec state, double stiffness[36], bool *solved);
