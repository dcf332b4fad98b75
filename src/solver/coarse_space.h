// The six rigid motions of every joint, and the skeleton's matrix in them.
//
// Coarse unknowns come in groups of six. A joint is one group: three translations, then three rotations times the
// joint's size. The nine unknowns of the macro joint stay as they are, in two groups.
#pragma once

#include <petscmat.h>

#include "mesh/mesh.h"

typedef struct {
  const IsoMesh *mesh;
  PetscInt num_groups, first_group;  // this rank's
  PetscInt *groups;                  // [ghosted node]: its group, numbered over all ranks
  double *sizes;                     // [owned joint]
  double (*centers)[3];              // [owned joint], deformed
  double (*motions)[6];              // [ghosted unknown]: its value in each motion of its group; zero where fixed
  double (*product)[6];              // scratch
  Mat matrix;
} IsoCoarseSpace;

// The first four are as IsoTwoLevel's functions of the same names.
PetscErrorCode IsoCoarseSpaceCreate(const IsoMesh *mesh, IsoCoarseSpace *space);
PetscErrorCode IsoCoarseSpaceBegin(IsoCoarseSpace *space, const double *state, const bool fixed[]);
PetscErrorCode IsoCoarseSpaceAdd(IsoCoarseSpace *space, int count, const PetscInt nodes[], const double *values);
PetscErrorCode IsoCoarseSpaceEnd(IsoCoarseSpace *space);
PetscErrorCode IsoCoarseSpaceDestroy(IsoCoarseSpace *space);

// Collective. Gives the matrix the rigid motions of the whole structure as it now stands, for algebraic multigrid.
PetscErrorCode IsoCoarseSpaceSetNearNullSpace(IsoCoarseSpace *space);

// On this rank's parts. `Prolong` adds to `fine`.
void IsoCoarseSpaceRestrict(const IsoCoarseSpace *space, const double *fine, double *coarse);
void IsoCoarseSpaceProlong(const IsoCoarseSpace *space, const double *coarse, double *fine);
