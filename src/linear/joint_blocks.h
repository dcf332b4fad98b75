// Block Jacobi over the rigid groups of a coarse space, which are joints or clusters of control points: the damped
// Cholesky factors of a skeleton matrix's diagonal blocks.
#pragma once

#include "linear/coarse_space.h"

typedef struct {
  const IsoCoarseSpace *space;  // borrowed
  PetscInt *starts, *nodes;     // the nodes of each of this rank's groups, in compressed rows; none if it is not rigid
  int *slots;                   // [owned node]: its place among those of its group
  double cluster_damping;
  // Group after group, L by columns, with the inverse of its diagonal. Rounded so, it still preconditions as well.
  float *factors;
  double *square;  // scratch
} IsoJointBlocks;

// Collective.
void IsoJointBlocksCreate(IsoCoarseSpace *space, IsoJointBlocks *blocks);
void IsoJointBlocksDestroy(IsoJointBlocks *blocks);
// `matrix` is MATSBAIJ, in 3 x 3 blocks. A block that is not positive definite is shifted until it is, and clears
// `definite`.
PetscErrorCode IsoJointBlocksFactor(IsoJointBlocks *blocks, Mat matrix, bool *definite);
// In place, on this rank's part of a skeleton vector. Joints that are kept whole get zeros.
void IsoJointBlocksSolve(const IsoJointBlocks *blocks, double *vector);
