// Sharing out a continuum. Ranks own runs of consecutive control points, and each element goes with the one in its
// middle.
#pragma once

#include "mesh/mesh.h"

// Sets the mesh's hexes, and lists the ids of its owned and ghost joints, each ascending. Release them with free().
PetscErrorCode IsoShareHexes(IsoMesh *mesh, PetscInt *num_owned, IsoId **owned, PetscInt *num_ghosts, IsoId **ghosts);
// For preallocation: adds to the first two unknowns of each owned control point the number of others that share an
// element with it, on this rank and elsewhere.
void IsoCountHexCouplings(const IsoMesh *mesh, double *owned);
// Copies an element's entries out of a ghosted skeleton array.
void IsoHexGather(const IsoMeshHex *hex, const double *ghosted, double *entries);
// The transpose.
void IsoHexScatterAdd(const IsoMeshHex *hex, const double *entries, double *ghosted);
