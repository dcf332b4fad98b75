#include "linear/clusters.h"

#include <math.h>

#include "base/memory.h"

// A patch with fewer control points in all, or across its longest direction, is factored faster than it is iterated on.
enum { LEAST_POINTS = 4000, LEAST_ACROSS = 150 };

// A rigid cluster that is much wider than its patch is thick resists twisting far too well.
static bool HasStockyElements(const IsoContinuumPatch *patch) {
  const double thickness = fmin(patch->lengths[0], fmin(patch->lengths[1], patch->lengths[2]));
  bool is_stocky = true;
  for (int d = 0; d < 3; d++) is_stocky &= patch->lengths[d] <= thickness * IsoAxisCountElements(&patch->solid.axes[d]);
  return is_stocky;
}

bool IsoPatchIsClustered(const IsoContinuumPatch *patch) {
  const IsoAxis *axes = patch->solid.axes;
  const int points = IsoSolidCountPoints(&patch->solid);
  const double longest = fmax(axes[0].num_stations, fmax(axes[1].num_stations, axes[2].num_stations));
  return points >= LEAST_POINTS && points / longest >= LEAST_ACROSS && HasStockyElements(patch);
}

bool IsoContinuumHasClusters(const IsoContinuum *continuum) {
  for (int p = 0; continuum && p < continuum->num_patches; p++) {
    if (IsoPatchIsClustered(&continuum->patches[p])) return true;
  }
  return false;
}

// Each direction is divided evenly. Returns the number of clusters.
static int DividePatch(const IsoContinuumPatch *patch, int first, int clusters[]) {
  const IsoAxis *axes = patch->solid.axes;
  int counts[3];
  for (int d = 0; d < 3; d++) counts[d] = (int)fmax(1, round((double)axes[d].num_stations / ISO_CLUSTER_WIDTH));

  for (int p = 0; p < IsoSolidCountPoints(&patch->solid); p++) {
    int cluster = first, stride = 1;
    for (int d = 0, rest = p; d < 3; rest /= axes[d].num_stations, stride *= counts[d++]) {
      cluster += stride * (int)((int64_t)(rest % axes[d].num_stations) * counts[d] / axes[d].num_stations);
    }
    clusters[patch->nodes[p]] = cluster;
  }
  return counts[0] * counts[1] * counts[2];
}

int *IsoContinuumFindClusters(const IsoContinuum *continuum) {
  int *clusters = IsoAllocate((size_t)continuum->num_nodes, sizeof *clusters), count = 0;
  for (int n = 0; n < continuum->num_nodes; n++) clusters[n] = -1;
  for (int p = 0; p < continuum->num_patches; p++) {
    if (IsoPatchIsClustered(&continuum->patches[p])) count += DividePatch(&continuum->patches[p], count, clusters);
  }
  return clusters;
}
