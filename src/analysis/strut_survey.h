// Estimates by beam theory that tell whether a known weakness of the model matters in a given state. The functions of a
// model are collective.
#pragma once

#include "model/model.h"

// A rectangle with too few functions warps like an ellipse, and so is up to 18% too stiff in torsion.
bool IsoCannotWarp(const IsoSectionSpace *section);
// About how much strain energy such sections add.
PetscErrorCode IsoExcessTwistEnergy(IsoModel *model, const IsoInstant *instant, double *energy);
// The largest compressive force in a strut, over Euler's load of that strut between hinges. Outside a lattice, a strut
// may be any part of a longer member, and counts as long as the whole structure.
PetscErrorCode IsoLargestEulerShare(IsoModel *model, const IsoInstant *instant, double *share);
