// Sparse direct solvers on any number of ranks, and their inertia.
#pragma once

#include <petscksp.h>

#include "linear/halt.h"
#include "mesh/compat.h"

// All are collective.

// Makes a KSP whose operators are set a direct solver: L D L^T if `symmetric`, else L U.
PetscErrorCode IsoDirectConfigure(KSP ksp, bool symmetric);
// To follow KSPSetFromOptions: gives a factorisation a parallel solver if it has none, and tunes it.
PetscErrorCode IsoDirectPrepare(KSP ksp);
// Brings the preconditioner up to date with the matrix. Where MUMPS lacks room it gets more, and where that is no cure
// this halts.
PetscErrorCode IsoRenewPreconditioner(KSP ksp, IsoHalt *halt);
// The number of negative eigenvalues that the renewed factorisation shows, or 1 if the matrix is singular. It is -1 if
// the KSP's preconditioner does not tell, and after a halt.
PetscErrorCode IsoDirectCountNegative(KSP ksp, IsoHalt *halt, PetscInt *negative);
