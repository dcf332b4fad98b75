// The check that supports hold every piece of a structure.
#pragma once

#include "model/model.h"

// Collective. Refuses constraints that leave a piece free to move as a rigid body.
PetscErrorCode IsoCheckRigidMotions(const IsoModel *model, bool *ok, IsoError *error);
