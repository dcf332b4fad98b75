// Sparse direct solvers on any number of ranks, and their inertia.
#pragma once

#include <petscksp.h>

#include "mesh/compat.h"

// Collective. Makes a KSP whose operators are set a direct solver: L D L^T if `symmetric`, else L U.
PetscErrorCode IsoDirectConfigure(KSP ksp, bool symmetric);
// Collective. To follow KSPSetFromOptions: gives a factorisation a parallel solver if it has none, and tunes it.
PetscErrorCode IsoDirectPrepare(KSP ksp);
// Collective. Brings the preconditioner up to date with the matrix.
PetscErrorCode IsoRenewPreconditioner(KSP ksp);
// Collective. The number of negative eigenvalues that the factorisation shows, counting a failure as one; or -1 if the
// KSP's preconditioner does not tell.
PetscErrorCode IsoDirectCountNegative(KSP ksp, PetscInt *negative);
