// Moves a tiling's window to what a rank is going to ask about. All but the first two are collective.
#pragma once

#include "lattice/tiling.h"

// Whether every rank's window holds the whole cell for good, which is so for a small one.
bool IsoTilingSeesAll(const IsoTiling *tiling);
// The joints at the far ends of a joint's ports. Returns their number.
int IsoTilingGetNeighbours(const IsoTiling *tiling, IsoId joint, IsoId neighbours[]);

// Shows all or nothing. Call it once the cell is final, and before the next two.
void IsoTilingResetView(IsoTiling *tiling);
// Shows what IsoTilingGetPorts needs at these joints, and at those within `rings` struts of them.
void IsoTilingViewJoints(IsoTiling *tiling, int count, const IsoId joints[], int rings);
// Shows these struts, and the same for their joints.
void IsoTilingViewStruts(IsoTiling *tiling, int count, const IsoId struts[], int rings);

// Where each edge is one strut, settles which go missing and marks them in the cell, from the window's next move on.
// Otherwise every view has to hold the search round each such strut.
void IsoTilingMarkMissing(IsoTiling *tiling, IsoCell *cell);
// Shows the rank's own edges, and all that share a node with them.
void IsoTilingShowOwnStars(IsoTiling *tiling);
