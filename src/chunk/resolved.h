// A lattice with chunks in place of the joints that cannot be reduced, and wherever else its struts overlap.
#pragma once

#include "base/team.h"
#include "geometry/structure.h"

// Collective. Takes over `lattice`, which has round struts and solid joints. With `resolves_all` no joint stays
// reduced.
IsoStructure *IsoResolvedStructureCreate(IsoStructure *lattice, const IsoTeam *team, bool resolves_all);
// Collective. The volume that such a structure would have.
double IsoResolvedVolume(const IsoStructure *lattice, const IsoTeam *team, bool resolves_all);
