// Spreading joints over the ranks, and finding things by joint id without any rank holding all ids.
#pragma once

#include <petscsf.h>

#include "geometry/structure.h"
#include "mesh/compat.h"

// Collective. The ids of this rank's joints, ascending. Release them with free(). It moves the structure's focus.
PetscErrorCode IsoPartitionJoints(MPI_Comm comm, const IsoStructure *structure, PetscInt *count, IsoId **ids);

// Collective. Every rank states a value for its own ids, and learns those of the ids that it asks for.
PetscErrorCode IsoLookUp(MPI_Comm comm, IsoId num_ids, PetscInt num_own, const IsoId own[], const PetscInt values[],
                         PetscInt num_asked, const IsoId asked[], PetscInt answers[]);

// Sorts ids and drops repeats. Returns how many are left.
PetscInt IsoSortIds(PetscInt count, IsoId ids[]);
// The index of `id` in a sorted list, or -1.
PetscInt IsoFindId(PetscInt count, const IsoId ids[], IsoId id);
