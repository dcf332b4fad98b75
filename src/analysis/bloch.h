// The stability of the infinite lattice, from one periodic volume: Bloch waves, and their long-wave limit.
// doc/bloch.md has the method. All functions are collective. A signal cuts a search short and halts the tangent's
// solver; what the search gives is then void.
#pragma once

#include "analysis/critical.h"
#include "linear/tangent.h"

typedef struct IsoBloch IsoBloch;

// Refuses a volume that is too large, and then returns NULL. `grid` is the number of wave vectors along each period
// before refinement, or 0 for the default.
IsoBloch *IsoBlochCreate(IsoTangent *tangent, int grid, IsoSource source, IsoError *error);
void IsoBlochDestroy(IsoBloch **bloch);

// Whether every wave is stable at a converged instant, whose tangent this forms. The first must be the undeformed one,
// and those that pass must come in the order of their loads.
PetscErrorCode IsoBlochTest(IsoBloch *bloch, const IsoInstant *instant, bool *stable);
// Once the last state that passed is close to one that failed: sets the kind of `critical`, and its wave.
PetscErrorCode IsoBlochDescribe(IsoBloch *bloch, IsoCritical *critical);
