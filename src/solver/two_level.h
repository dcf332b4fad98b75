// The skeleton's preconditioner: damped block Jacobi over the joints, around a coarse correction in the six rigid
// motions of every joint. The coarse solver has the option prefix `coarse_`. It is direct, or
// CG with smoothed aggregation.
#pragma once

#include <petscksp.h>

#include "mesh/mesh.h"

// A factorisation's work grows as the square of the unknowns, and its memory as their power 4/3.
// Coarse problems up to the first size are factored, and those beyond the second get multigrid. In between multigrid is
// tried, and kept if it is quick: it is on stiff lattices, and is not on slender ones that bend.
#define ISO_COARSE_DIRECT_LIMIT 100000
#define ISO_COARSE_FALLBACK_LIMIT 1000000

typedef struct IsoTwoLevel IsoTwoLevel;

// All but `Add` are collective. `matrix` is the skeleton's, in 3 x 3 blocks; `pc` is a shell, and is given its methods.
PetscErrorCode IsoTwoLevelCreate(const IsoMesh *mesh, Mat matrix, PC pc, IsoTwoLevel **two_level);
PetscErrorCode IsoTwoLevelDestroy(IsoTwoLevel **two_level);

// The coarse matrix is summed from the same pieces as the fine one. `Begin` takes the rigid motions at the current
// positions, from this rank's part of the state; `fixed` is ghosted. `End` follows the fine matrix's assembly.
PetscErrorCode IsoTwoLevelBegin(IsoTwoLevel *two_level, const double *state, const bool fixed[]);
PetscErrorCode IsoTwoLevelAdd(IsoTwoLevel *two_level, int count, const PetscInt nodes[], const double *values);
PetscErrorCode IsoTwoLevelEnd(IsoTwoLevel *two_level, bool valid);

// If the KSP is CG and the user has chosen no norm, makes it test r . M^-1 r, which costs no further reduction.
PetscErrorCode IsoPreferEnergyNorm(KSP ksp);

// The coarse factorisation is kept from matrix to matrix while the Krylov iterations stay few. Report each solve's.
void IsoTwoLevelReport(IsoTwoLevel *two_level, double iterations_per_digit);
// Factors the present coarse matrix, unless that is done already. Tells whether it did.
PetscErrorCode IsoTwoLevelRefresh(IsoTwoLevel *two_level, bool *refreshed);
// Whether a joint's block or the coarse matrix has proved the present matrix indefinite.
bool IsoTwoLevelFoundIndefinite(const IsoTwoLevel *two_level);
