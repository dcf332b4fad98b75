// The connected pieces of a model.
#pragma once

#include "model/model.h"

// Collective. Labels each of this rank's joints with the least `global` in its piece.
PetscErrorCode IsoLabelPieces(const IsoModel *model, PetscInt labels[]);
