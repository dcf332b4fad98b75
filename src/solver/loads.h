// External forces: dead loads, follower pressure, and the stress held on the free entries of F.
#pragma once

#include "element/face_load.h"
#include "solver/batches.h"
#include "solver/surface_loads.h"

typedef struct {
  PetscInt joint;
  IsoFacePressure pressure;
  bool ramp;
} IsoFollower;

typedef struct {
  const IsoMesh *mesh;
  double *dead[2];  // this rank's part of the unramped and the ramped force, as states; NULL where there is none
  PetscInt num_followers;
  IsoFollower *followers;
  IsoSurfaceLoad *surfaces;  // [element of the continuum]; NULL without one
} IsoLoads;

// Collective.
PetscErrorCode IsoLoadsCreate(const IsoBatches *batches, IsoLoads *loads, bool *ok, IsoError *error);
void IsoLoadsDestroy(IsoLoads *loads);

static inline const IsoSurfaceLoad *IsoLoadsOnHex(const IsoLoads *loads, const IsoMeshHex *hex) {
  return &loads->surfaces[hex->hex - loads->mesh->structure->continuum->hexes];
}

// Subtracts the external force at `state`, but for the surface loads, from `residual`. Both are this rank's parts.
void IsoLoadsSubtract(const IsoLoads *loads, const IsoLoading *loading, const double *state, double *residual);
// Subtracts the derivative of the external force on an owned joint from its tangent.
void IsoLoadsSubtractTangent(const IsoLoads *loads, const IsoLoading *loading, const double *state, PetscInt joint,
                             double *tangent);
