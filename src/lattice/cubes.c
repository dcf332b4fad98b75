// Which lattices can have cube joints.
#include "base/tensor.h"
#include "lattice/model.h"

// On the cosines of right angles, and on the ratio of sizes: what coordinates of four digits allow.
static const double TOLERANCE = 2e-3;

// The strut's axis and the direction of its height, as unit vectors.
static void GetDirections(const IsoLatticeModel *model, int edge, double directions[2][3]) {
  IsoEdgeVector(&model->cell, &model->cell.edges[edge], directions[0]);
  IsoNormalize(directions[0]);
  for (int i = 0; i < 3; i++) directions[1][i] = model->ups[edge][i];
}

static bool AreAligned(const IsoLatticeModel *model, int first, int second) {
  double a[2][3], b[2][3], normal[3];
  GetDirections(model, first, a);
  GetDirections(model, second, b);
  for (int i = 0; i < 4; i++) {
    IsoCross(a[i / 2], b[i % 2], normal);
    if (fmin(IsoNorm(normal), fabs(IsoDot(a[i / 2], b[i % 2]))) > TOLERANCE) return false;
  }
  return true;
}

static bool CheckNode(const IsoLatticeModel *model, int node, IsoError *error) {
  const IsoAdjacency *adjacency = &model->tiling.adjacency;
  const int *ends = adjacency->ends + adjacency->first[node];
  const IsoEdge *first = &model->cell.edges[ends[0] / 2];
  for (int i = 1; i < IsoValence(adjacency, node); i++) {
    const IsoEdge *other = &model->cell.edges[ends[i] / 2];
    const bool is_equal = fabs(other->radius[ends[i] % 2] / first->radius[ends[0] % 2] - 1) <= TOLERANCE;
    if (is_equal && AreAligned(model, ends[0] / 2, ends[i] / 2)) continue;
    return IsoFail(error, model->options.source, "cube joints need %s, unlike %s and %s; use solid joints",
                   is_equal ? "struts at right angles" : "struts of one size", IsoNameEdge(first).text,
                   IsoNameEdge(other).text);
  }
  return true;
}

// Each stretch of an edge that can become a strut must stick out of its cubes, however the nodes move.
static bool CheckLength(const IsoLatticeModel *model, int e, IsoError *error) {
  const IsoEdge *edge = &model->cell.edges[e];
  const IsoStop *first = &model->tiling.stops[model->tiling.first_stop[e]];
  const IsoStop *last = &model->tiling.stops[model->tiling.first_stop[e + 1] - 1];
  double vector[3], factor = model->scale, cubes[2];
  const double length = IsoEdgeVector(&model->cell, edge, vector);
  for (int k = 0; k < 3; k++) factor *= fmax(1, model->options.grading[k]);
  const double shift = 3 * sqrt(3) * model->options.imperfections.node_shift;
  for (int side = 0; side < 2; side++) {
    cubes[side] = shift + (IsoValence(&model->tiling.adjacency, edge->nodes[side]) > 1) * factor * edge->radius[side];
  }
  if (cubes[0] + cubes[1] < length && cubes[0] < first[1].fraction * length &&
      cubes[1] < (1 - last[-1].fraction) * length) {
    return true;
  }
  return IsoFail(error, model->options.source, "%s is too short for its cube joints%s", IsoNameEdge(edge).text,
                 shift > 0 ? " once the nodes are shifted" : "");
}

bool IsoLatticeCheckCubes(const IsoLatticeModel *model, IsoError *error) {
  const IsoLattice *options = &model->options;
  if (options->section.shape != ISO_RECTANGLE || fabs(model->aspect[0] - model->aspect[1]) > 1e-9) {
    return IsoFail(error, options->source, "cube joints need a square section; use solid joints");
  }
  if (options->imperfections.radius_scatter > 0) {
    return IsoFail(error, options->source, "cube joints need struts of one size, without scatter; use solid joints");
  }
  for (int n = 0; n < model->cell.num_nodes; n++) {
    if (!CheckNode(model, n, error)) return false;
  }
  for (int e = 0; e < model->cell.num_edges; e++) {
    if (!CheckLength(model, e, error)) return false;
  }
  return true;
}
