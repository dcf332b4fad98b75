// The named cells.
#pragma once

#include "lattice/cell.h"
#include "lattice/lattice.h"

// The cell that `lattice` names, at its size. On failure there is nothing to destroy.
bool IsoCellFromLibrary(const IsoLattice *lattice, IsoCell *cell, IsoError *error);
