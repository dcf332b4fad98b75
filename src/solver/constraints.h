// Prescribed unknowns. All of them lie on the skeleton.
#pragma once

#include "mesh/mesh.h"
#include "solver/loading.h"

// Component i of a joint's function is prescribed as  ramped * values[3 a + i] + sum_j H_ij levers[3 a + j].
// The levers are those of the macro joint in a periodic model, and the boundary's positions in an affine one.
typedef struct {
  const IsoMesh *mesh;
  bool *fixed;     // [ghosted_size]
  double *values;  // [skeleton_size]
  double *levers;  // [skeleton_size]; NULL without homogenization
} IsoConstraints;

// Collective. Refuses places that are empty, supports that conflict, and a model that can move as a rigid body.
PetscErrorCode IsoConstraintsCreate(const IsoMesh *mesh, IsoConstraints *constraints, bool *ok, IsoError *error);
void IsoConstraintsDestroy(IsoConstraints *constraints);

// The value of an owned, fixed unknown.
double IsoConstraintsValue(const IsoConstraints *constraints, const IsoLoading *loading, PetscInt unknown);
// Fixes all of F, for the effective tangent; or frees again what the case leaves free.
void IsoConstraintsHoldGradient(IsoConstraints *constraints, bool hold);
// Collective. The first Piola stress that a skeleton force means, averaged over the whole box, by rows.
PetscErrorCode IsoConstraintsAverageStress(const IsoConstraints *constraints, const double *force, double stress[9]);

// Collective. Each owned joint's share of a place, by the area of its struts or of its surface. Refuses an empty place.
PetscErrorCode IsoPlaceGetShares(const IsoMesh *mesh, const IsoPlace *place, double shares[], bool *ok,
                                 IsoError *error);
// Marks the owned unknowns, [skeleton_size], whose reactions a probe in a continuum reports: those at the place, of the
// supports that do more than border on it.
void IsoPlaceMarkReactions(const IsoMesh *mesh, const IsoPlace *place, bool marks[]);
// Collective. Refuses constraints that leave a piece of the structure free to move as a rigid body.
PetscErrorCode IsoCheckRigidMotions(const IsoMesh *mesh, const bool fixed[], bool *ok, IsoError *error);
