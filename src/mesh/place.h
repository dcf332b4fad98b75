// A place as a rank's joints see it, whether they belong to struts or to a continuum.
#pragma once

#include "geometry/region.h"
#include "mesh/mesh.h"

// Both arrays are over the owned joints.
typedef struct {
  IsoMembership *members;  // the joints that a support here holds
  double *shares;          // by area: the weights that give the mean of a field, or spread a force
} IsoMeshPlace;

// Collective. Refuses an empty place. Destroy it in any case.
bool IsoMeshPlaceCreate(const IsoMesh *mesh, const IsoPlace *place, IsoMeshPlace *found, IsoError *error);
void IsoMeshPlaceDestroy(IsoMeshPlace *place);
