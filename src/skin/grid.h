// The skins as a continuum, and its bonds to the joints that sit on it.
#pragma once

#include "geometry/continuum.h"
#include "skin/knots.h"
#include "skin/seated.h"

// Returns a structure of control points, or NULL with `error` set. Each patch is a box along x, y and z.
IsoStructure *IsoSkinGridCreate(const IsoStructure *block, const IsoLattice *lattice, const IsoSeatedList *seated,
                                IsoNotes *notes, IsoError *error);

// As a structure's `get_bonds`: each footprint to the skins, and each rib that starts at the joint to its next piece.
int IsoSkinGetBonds(const IsoStructure *skinned, const IsoSeatedList *seated, IsoId id, const IsoJoint *joint,
                    IsoBond **bonds);
