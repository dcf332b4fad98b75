// The ranks of a communicator as a team, with rank 0 as the builder.
#pragma once

#include "case/case.h"
#include "mesh/compat.h"

// Collective. IsoCaseRead, except that only rank 0 reads a lattice's graph. IsoCaseCreateStructure is then collective
// too, and `comm` has to last until it is called. On bad input `*input` is NULL and `error` is set, on every rank.
PetscErrorCode IsoCaseReadOn(MPI_Comm comm, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error, IsoCase **input);
