// The ranks of a communicator as a team.
#pragma once

#include "case/case.h"
#include "mesh/compat.h"

IsoTeam IsoTeamOf(MPI_Comm comm);

// Collective. IsoCaseRead, except that each rank gets a slice of a lattice's graph. IsoCaseCreateStructure is then
// collective too, and `comm` has to outlast the structure. On bad input `*input` is NULL and `error` is set, on every
// rank.
PetscErrorCode IsoCaseReadOn(MPI_Comm comm, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error, IsoCase **input);
