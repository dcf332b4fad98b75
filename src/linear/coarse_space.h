// The coarse unknowns of the skeleton, and its matrix in them.
//
// They come in groups of six. A joint that only struts hold is nearly rigid, and is one group: three translations, then
// three rotations times its size. So is a cluster of control points (clusters.h). Other joints are kept whole, two
// nodes to a group: the macro joint, the control points of small or thin solids, and joints that a bond ties down. No
// smoother would do for those.
#pragma once

#include <petscmat.h>

#include "model/model.h"

typedef struct {
  const IsoMesh *mesh;
  const bool *fixed;                 // ghosted; borrowed
  bool *is_whole;                    // [owned joint]
  PetscInt *leaders;                 // [owned joint]: the first joint of its cluster; or itself
  PetscInt num_groups, first_group;  // this rank's
  PetscInt *groups;                  // [ghosted node]: its group, numbered over all ranks
  int *halves;                       // [ghosted node]: which half of its group it is; -1 in a rigid joint
  double *sizes;                     // [owned joint]: of its cluster, if it has one
  double (*centers)[3];              // [owned joint]: likewise; deformed
  double *arms;                      // [ghosted unknown]: the deformed position about that centre, over that size
  double (*motions)[6];              // [ghosted unknown]: its value in each motion of its group; zero where fixed
  Mat matrix;

  // Of the block that is being added.
  int capacity;  // in nodes
  PetscInt *block_groups;
  int *block_columns;  // [node]: the index of its group among those
  double *product, *block_values;
} IsoCoarseSpace;

// The first four are as IsoTwoLevel's functions of the same names.
PetscErrorCode IsoCoarseSpaceCreate(const IsoModel *model, IsoCoarseSpace *space);
PetscErrorCode IsoCoarseSpaceBegin(IsoCoarseSpace *space, const double *unknowns);
PetscErrorCode IsoCoarseSpaceAdd(IsoCoarseSpace *space, IsoBlock block);
PetscErrorCode IsoCoarseSpaceEnd(IsoCoarseSpace *space);
PetscErrorCode IsoCoarseSpaceDestroy(IsoCoarseSpace *space);

// The number of the rigid groups among some nodes.
int IsoCoarseSpaceCountRigid(IsoCoarseSpace *space, IsoNodes nodes);

// Collective. Gives the matrix the rigid motions of the whole structure as it now stands, for algebraic multigrid.
PetscErrorCode IsoCoarseSpaceSetNearNullSpace(IsoCoarseSpace *space);

// On this rank's parts. `Prolong` adds to `fine`.
void IsoCoarseSpaceRestrict(const IsoCoarseSpace *space, const double *fine, double *coarse);
void IsoCoarseSpaceProlong(const IsoCoarseSpace *space, const double *coarse, double *fine);
// A load that goes by the joints' ids, and not by who owns them.
void IsoCoarseSpaceSetRandom(const IsoCoarseSpace *space, double *coarse);
