// The cell of a foam.
#pragma once

#include "lattice/cell.h"
#include "lattice/lattice.h"

// Collective over the lattice's team. On failure there is nothing to destroy.
bool IsoCellFromFoam(const IsoLattice *lattice, IsoCell *cell, IsoError *error);
