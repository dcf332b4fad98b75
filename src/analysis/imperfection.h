// A buckling mode as an imperfection of shape.
#pragma once

#include "mesh/vector.h"

// Collective. Moves the joints and the struts' centrelines of the unloaded structure along `mode`, by at most
// `amplitude`. Sections and joints keep their orientation. The model is then out of date, and must be created anew.
PetscErrorCode IsoAddImperfection(IsoMesh *mesh, Vec mode, double amplitude);
