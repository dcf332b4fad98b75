// A block of a lattice with solid skins on its faces. doc/skins.md has the method.
//
// The joints' ids are those of the lattice, then the pieces of the struts that lie in a skin, then the skins' control
// points. Every rank holds the skins and all that sits on them.
#pragma once

#include "lattice/lattice.h"

// Collective over the lattice's team. Takes over `block`, which was made from `lattice`. The skins get knots at the
// places that are held. Returns NULL with `error` set on bad input.
IsoStructure *IsoSkinnedStructureCreate(IsoStructure *block, const IsoLattice *lattice, IsoNotes *notes,
                                        IsoError *error);
