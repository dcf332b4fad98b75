// Lets one rank walk through a structure that is divided among all, as the exports do.
#pragma once

#include "mesh/mesh.h"

typedef bool IsoTourWork(const IsoStructure *structure, void *context);

// Collective. Rank 0 runs `work` on a stand-in for the mesh's structure, which answers for any id: it fetches a stretch
// of ids at a time from the other ranks. It returns what `work` returns there, and true elsewhere. The stand-in
// has `get_joint`, `get_strut`, `get_net` and `is_in_place`.
bool IsoMeshTour(const IsoMesh *mesh, IsoTourWork *work, void *context);
