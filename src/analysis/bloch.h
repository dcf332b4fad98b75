// The stability of the infinite lattice, from one periodic volume: Bloch waves, and their long-wave limit.
// doc/bloch.md has the method. All functions are collective.
#pragma once

#include "analysis/critical.h"
#include "solver/model.h"

typedef struct IsoBloch IsoBloch;

// Refuses a case that asks for a Bloch analysis which cannot be done.
PetscErrorCode IsoBlochCheck(const IsoMesh *mesh, bool *ok, IsoError *error);
// For a mesh that has passed that check. Replaces the model's tangent.
PetscErrorCode IsoBlochCreate(IsoModel *model, IsoBloch **bloch);
PetscErrorCode IsoBlochDestroy(IsoBloch **bloch);

// Whether every wave is stable at a converged state. States that pass must come in the order of their loads. Leaves
// the model with the tangent at `state`.
PetscErrorCode IsoBlochTest(IsoBloch *bloch, Vec state, bool *stable);
// Once the last state that passed is close to one that failed: sets the kind of `critical`, and its wave.
PetscErrorCode IsoBlochDescribe(IsoBloch *bloch, IsoCritical *critical);
