// Prescribed unknowns. All of them lie on the skeleton.
#pragma once

#include "load/conditions.h"
#include "mesh/mesh.h"

// Component i of a joint's function is prescribed as  ramped * values[3 a + i] + sum_j H_ij levers[3 a + j].
// The levers are those of the macro joint in a periodic model, and the boundary's positions in an affine one.
//
// Far from the origin, u = H X is mostly a translation, which would swamp every norm of a step. So the levers are taken
// from a point X0 of the structure, and the unknowns lack H X0. Whatever is stored or shown gets it back.
typedef struct {
  const IsoMesh *mesh;
  const IsoConditions *conditions;
  bool *fixed;       // [ghosted_size]
  double *values;    // [skeleton_size]
  double *levers;    // [skeleton_size]; NULL without homogenization
  double origin[3];  // X0; zero unless the structure is far
} IsoConstraints;

// Collective. Refuses places that are empty, and supports that conflict.
PetscErrorCode IsoConstraintsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoConstraints *constraints,
                                    bool *ok, IsoError *error);
void IsoConstraintsDestroy(IsoConstraints *constraints);

// The value of an owned, fixed unknown.
double IsoConstraintsValue(const IsoConstraints *constraints, const IsoLoading *loading, PetscInt unknown);
// Not linear in the loading, and so left out above: the directors of handles whose rotation is prescribed. The first
// sets them in this rank's `unknowns`; the second sets their derivative there, as `ramped` changes at `rate`.
void IsoConstraintsTurn(const IsoConstraints *constraints, double ramped, double *unknowns);
void IsoConstraintsSpin(const IsoConstraints *constraints, double rate, const double *unknowns, double *derivative);
// Fixes all of F, for the effective tangent; or frees again what the conditions leave free.
void IsoConstraintsHoldGradient(IsoConstraints *constraints, bool hold);
// Collective. The first Piola stress that a skeleton force means, averaged over the whole box, by rows.
void IsoConstraintsAverageStress(const IsoConstraints *constraints, const double *force, double stress[9]);
