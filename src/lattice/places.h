// The places of a case, held against a lattice's cell.
#pragma once

#include "lattice/cell.h"
#include "lattice/lattice.h"

// Whether a node of a whole part lies at a place. The cell does not have the lattice's `size` yet.
bool IsoPartNodeIsInPlace(const IsoLattice *lattice, const IsoCell *cell, const IsoCellNode *node,
                          const IsoPlace *place);

// Collective. Refuses a face that is not where its name says, and warns of one that leans.
bool IsoCellCheckPlaces(const IsoLattice *lattice, const IsoCell *cell, IsoNotes *notes, IsoError *error);
