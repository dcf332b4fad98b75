// Block Jacobi over joints: the Cholesky factors of a skeleton matrix's diagonal blocks.
#pragma once

#include <petscmat.h>

#include "mesh/mesh.h"

typedef struct {
  const IsoMesh *mesh;
  const bool *is_left_out;  // [owned joint]; borrowed
  // Joint after joint, L by columns, with the inverse of its diagonal. Rounded so, it still preconditions as well.
  float *factors;
  double *square;  // scratch
} IsoJointBlocks;

void IsoJointBlocksCreate(const IsoMesh *mesh, const bool is_left_out[], IsoJointBlocks *blocks);
void IsoJointBlocksDestroy(IsoJointBlocks *blocks);
// `matrix` is MATSBAIJ, in 3 x 3 blocks. A block that is not positive definite is shifted until it is, and clears
// `definite`.
PetscErrorCode IsoJointBlocksFactor(IsoJointBlocks *blocks, Mat matrix, bool *definite);
// In place, on this rank's part of a skeleton vector. Joints that are left out get zeros.
void IsoJointBlocksSolve(const IsoJointBlocks *blocks, double *vector);
