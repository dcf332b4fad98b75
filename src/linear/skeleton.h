// The matrix that is left when the struts' interiors are condensed, and its solver.
//
// Fixed unknowns keep their rows, with nothing but a diagonal entry. The solver has no option prefix, so -ksp_type and
// -pc_type choose it; `-pc_type twolevel` is the default for all but small or unsymmetric models.
#pragma once

#include "linear/two_level.h"

// In unknowns. Seams take the two-level solver about a hundred iterations, so a factor pays for much longer.
#define ISO_DIRECT_LIMIT_WITH_CHUNKS 100000

typedef struct {
  const IsoMesh *mesh;
  const bool *fixed;  // ghosted; borrowed
  bool symmetric;
  Mat matrix;
  Vec load, solution;
  KSP solver;
  bool is_tuned;  // by options, so that it is not believed
  KSP rescue;     // with two levels: for a matrix that CG finds indefinite
  KSP referee;    // tells stability where `solver` cannot, and checks a tuned one
  IsoTwoLevel *two_level;
  PetscInt *rows;  // [ghosted node]: its number over all ranks; -1 for the macro joint's, where all of F is given
  int capacity;
  PetscInt *block_rows;  // those of the block that is being added
  double tolerance;      // of Newton's linear solves
  PetscInt most_iterations;
  int64_t solves, iterations;
  bool was_rescued;  // the last solve
  bool dropped_coarse_options;
  IsoHalt halt;
} IsoSkeleton;

// All but `Add` are collective.
PetscErrorCode IsoSkeletonCreate(const IsoModel *model, IsoSkeleton *skeleton);
PetscErrorCode IsoSkeletonDestroy(IsoSkeleton *skeleton);

PetscErrorCode IsoSkeletonBegin(IsoSkeleton *skeleton, Vec unknowns);
PetscErrorCode IsoSkeletonAdd(IsoSkeleton *skeleton, IsoBlock block);
// A matrix that is not `valid` gets no preconditioner.
PetscErrorCode IsoSkeletonEnd(IsoSkeleton *skeleton, bool valid);

// On this rank's parts.
PetscErrorCode IsoSkeletonMultiply(IsoSkeleton *skeleton, const double *vector, double *product);
// From `load` to `solution`. An `accurate` solve is one that no Newton iteration follows.
PetscErrorCode IsoSkeletonSolve(IsoSkeleton *skeleton, bool accurate, bool *solved);
// The number of negative eigenvalues. An iterative solver tells only whether there are any, and gives 1 for that.
// After a halt it means nothing.
PetscErrorCode IsoSkeletonCountNegative(IsoSkeleton *skeleton, PetscInt *negative);

// For the skeleton's own files: a KSP on its matrix. `prefix` and `pc` may be NULL.
PetscErrorCode IsoSkeletonCreateKrylov(const IsoSkeleton *skeleton, const char *prefix, KSPType type, PC pc, KSP *ksp);
