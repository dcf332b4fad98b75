// The solver of the coarse problem, with the option prefix `coarse_`: direct, or CG with smoothed aggregation.
#pragma once

#include "linear/coarse_factor.h"
#include "linear/coarse_space.h"

// Coarse problems up to the first size are factored, and those beyond the second get multigrid. In between multigrid is
// tried, and kept if it is quick: it is on stiff lattices, and is not on slender ones that bend.
// A factorisation's work grows as the square of the unknowns, and many ranks speed it up less than they do multigrid.
// It takes two planes to cut a periodic volume in half, so its factor is several times as large as a block's.
static inline PetscInt IsoCoarseDirectLimit(const IsoStructure *structure, int ranks) {
  const PetscInt least = 100000;
  return structure->is_periodic ? least : PetscMax(least, 2400000 / PetscMax(ranks, 2));
}
#define ISO_COARSE_FALLBACK_LIMIT 2000000

typedef struct {
  IsoCoarseSpace *space;  // borrowed
  IsoHalt *halt;          // likewise
  KSP ksp;
  bool is_tuned;  // by options, so that its failure proves nothing about the matrix
  bool ignores_options;
  IsoCoarseFactor *factor;  // the KSP's preconditioner, unless that is one of PETSc's
  Vec load, solution;
  bool is_multilevel, is_on_trial;
  int widenings;     // of the range of eigenvalues that multigrid smooths
  bool is_definite;  // for all that is known of the matrix that the solver was last renewed for
} IsoCoarseSolver;

// All are collective.
PetscErrorCode IsoCoarseSolverCreate(IsoCoarseSpace *space, IsoHalt *halt, IsoCoarseSolver *solver);
PetscErrorCode IsoCoarseSolverDestroy(IsoCoarseSolver *solver);
// Takes up the space's present matrix. Until the next call, solves are preconditioned as for that one.
PetscErrorCode IsoCoarseSolverRenew(IsoCoarseSolver *solver);
// Goes over to the solver that no option has tuned. It must be renewed next.
PetscErrorCode IsoCoarseSolverDropOptions(IsoCoarseSolver *solver);
// From `load` to `solution`.
PetscErrorCode IsoCoarseSolverSolve(IsoCoarseSolver *solver);

// If the KSP is CG and the user has chosen no norm, makes it test r . M^-1 r, which costs no further reduction.
PetscErrorCode IsoPreferEnergyNorm(KSP ksp);
