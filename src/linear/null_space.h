// Rigid motions as the near null space that algebraic multigrid needs.
#pragma once

#include <petscmat.h>

#include "mesh/compat.h"

// Writes this rank's part of the motion u = shift + turn x X into a zeroed array.
typedef void IsoRigidMotion(const void *context, const double shift[3], const double turn[3], double *values);

// Collective.
PetscErrorCode IsoSetNearNullSpace(Mat matrix, IsoRigidMotion *fill, const void *context);
