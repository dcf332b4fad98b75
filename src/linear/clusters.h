// Clusters of control points, which the two-level solver treats as it does a joint: they are smoothed together, and
// move rigidly in the coarse space. Only patches that would be costly to factor have them.
#pragma once

#include "geometry/continuum.h"

#define ISO_CLUSTER_WIDTH 4  // control points each way

bool IsoPatchIsClustered(const IsoContinuumPatch *patch);
// `continuum` may be NULL.
bool IsoContinuumHasClusters(const IsoContinuum *continuum);
// Returns the cluster of each node, or -1 for none. They are numbered below the number of nodes. Release with free().
int *IsoContinuumFindClusters(const IsoContinuum *continuum);
