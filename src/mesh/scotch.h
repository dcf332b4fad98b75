// PT-Scotch called directly, for a PETSc whose indices are wider than those of the PT-Scotch that it is linked to.
// Debian's PETSc with 64-bit indices is one: through PETSc, its partitioner would misread the graph.
#pragma once

#include <petscmat.h>

#include "mesh/compat.h"

// Whether PETSc's own interface to PT-Scotch works.
bool IsoScotchSuitsPetsc(void);

// Collective. Gives an owner to each local row of an adjacency matrix. `*is_done` is false, on all ranks, if the build
// has no such PT-Scotch or the graph is too large for it.
PetscErrorCode IsoScotchPartition(Mat adjacency, const PetscInt weights[], PetscInt owners[], bool *is_done);
