// Struts that a tiling leaves out: fragments that a block's faces cut loose, and struts missing at random.
#pragma once

#include "lattice/tiling.h"

// Collective. Marks all but the main piece of a block as loose. Refuses a block that falls into large pieces. The
// window must be on the rank's own edges, and the marks hold from its next move on.
bool IsoTilingDropFragments(IsoTiling *tiling, IsoNotes *notes, IsoError *error);

// A strut goes missing only if its ends stay connected without it, so the lattice is always one piece.
bool IsoTilingIsMissing(const IsoTiling *tiling, const IsoTiledStrut *strut);
// The struts at a site that are not missing, in the order of the joint's ports.
int IsoTilingGetPorts(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]);
