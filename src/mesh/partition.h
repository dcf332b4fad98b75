// Spreading the joints of struts over the ranks.
#pragma once

#include "base/team.h"
#include "geometry/structure.h"
#include "mesh/compat.h"

// Collective. The ids of this rank's joints, ascending, and without control points. Release them with free(). It moves
// the structure's focus.
PetscErrorCode IsoPartitionJoints(const IsoTeam *team, const IsoStructure *structure, int *count, int **ids);

// IsoStructureFocus, for ids as the mesh keeps them.
void IsoFocusOnJoints(const IsoStructure *structure, IsoFocus focus, int count, const int ids[]);
