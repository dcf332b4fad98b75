// The coarse matrix factored by MUMPS, called without PETSc, which passes on neither single precision nor an ordering.
//
// The factor only preconditions, so single precision costs no accuracy, and halves its time and memory. It is used as
// long as it is definite and close to the matrix. From the first time that it is not, the factor is in double
// precision: negative eigenvalues are counted in that alone.
#pragma once

#include <petscksp.h>

#include "linear/halt.h"
#include "mesh/compat.h"

typedef struct IsoCoarseFactor IsoCoarseFactor;

// Collective. Makes `pc` a shell that factors its matrix, which is symmetric, in blocks, and keeps its pattern. The
// shell owns `*factor`. In a build that cannot call MUMPS, that is NULL and `pc` is left as it is. If MUMPS fails,
// the shell halts, and gives infinite solutions.
PetscErrorCode IsoCoarseFactorAttach(PC pc, IsoHalt *halt, IsoCoarseFactor **factor);
// Of the matrix that was factored last. A singular one counts 1.
PetscInt IsoCoarseFactorCountNegative(const IsoCoarseFactor *factor);
