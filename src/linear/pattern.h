// The pattern of a matrix that is summed from a model's blocks.
#pragma once

#include <petscmat.h>

#include "model/model.h"

// Collective. Preallocates a matrix whose sizes and type are set. Each of this rank's nodes, ghosts too, belongs to the
// row of blocks `rows[node]`, counted over all ranks, and couples to nothing else if that is negative, which needs a
// row for every node. With `upper` the matrix keeps only its upper triangle.
PetscErrorCode IsoPreallocate(const IsoModel *model, const PetscInt rows[], PetscInt block_size, bool upper,
                              Mat matrix);
