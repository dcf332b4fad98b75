// The skeleton's preconditioner: damped block Jacobi over the joints, around a coarse correction in their rigid
// motions (see coarse_space.h).
#pragma once

#include "linear/coarse_solver.h"

typedef struct IsoTwoLevel IsoTwoLevel;

// All but `Add` are collective. `matrix` is the skeleton's, in 3 x 3 blocks; `pc` is a shell, and is given its methods.
PetscErrorCode IsoTwoLevelCreate(const IsoModel *model, Mat matrix, PC pc, IsoHalt *halt, IsoTwoLevel **two_level);
PetscErrorCode IsoTwoLevelDestroy(IsoTwoLevel **two_level);

// The coarse matrix is summed from the same pieces as the fine one. `Begin` takes the rigid motions at the current
// positions, from this rank's unknowns. `End` follows the fine matrix's assembly.
PetscErrorCode IsoTwoLevelBegin(IsoTwoLevel *two_level, const double *unknowns);
PetscErrorCode IsoTwoLevelAdd(IsoTwoLevel *two_level, IsoBlock block);
PetscErrorCode IsoTwoLevelEnd(IsoTwoLevel *two_level, bool valid);

// The coarse factorisation is kept from matrix to matrix while the Krylov iterations stay few. Report each solve's.
void IsoTwoLevelReport(IsoTwoLevel *two_level, double iterations_per_digit);
// Factors the present coarse matrix, unless that is done already. Tells whether it did.
PetscErrorCode IsoTwoLevelRefresh(IsoTwoLevel *two_level, bool *refreshed);
// If options have tuned the coarse solver, goes over to the default one for good. Tells whether it did.
PetscErrorCode IsoTwoLevelDropOptions(IsoTwoLevel *two_level, bool *dropped);
// Whether a joint's block or the coarse matrix has proved the present matrix indefinite.
bool IsoTwoLevelFoundIndefinite(const IsoTwoLevel *two_level);
