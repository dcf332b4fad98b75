// Which lattices can have cube joints.
#include "base/tensor.h"
#include "lattice/model.h"

// On the cosines of right angles, and on the ratio of sizes: what coordinates of four digits allow.
static const double TOLERANCE = 2e-3;

// The strut's axis and the direction of its height, as unit vectors.
static void GetDirections(const IsoCell *cell, const IsoEdge *edge, double directions[2][3]) {
  IsoEdgeVector(cell, edge, directions[0]);
  IsoNormalize(directions[0]);
  for (int i = 0; i < 3; i++) directions[1][i] = edge->up[i];
}

static bool AreAligned(const IsoCell *cell, const IsoEdge *first, const IsoEdge *second) {
  double a[2][3], b[2][3], normal[3];
  GetDirections(cell, first, a);
  GetDirections(cell, second, b);
  for (int i = 0; i < 4; i++) {
    IsoCross(a[i / 2], b[i % 2], normal);
    if (fmin(IsoNorm(normal), fabs(IsoDot(a[i / 2], b[i % 2]))) > TOLERANCE) return false;
  }
  return true;
}

static bool CheckNode(const IsoLatticeModel *model, const IsoStars *stars, int node, IsoError *error) {
  const int *ends = stars->ends + stars->first[node];
  const IsoEdge *first = &stars->edges[stars->first[node]];
  for (int i = 1; i < IsoValence(stars, node); i++) {
    const IsoEdge *other = first + i;
    const bool is_equal = fabs(other->radius[ends[i] % 2] / first->radius[ends[0] % 2] - 1) <= TOLERANCE;
    if (is_equal && AreAligned(&model->cell, first, other)) continue;
    return IsoFail(error, model->options.source, "cube joints need %s, unlike %s and %s; use solid joints",
                   is_equal ? "struts at right angles" : "struts of one size", IsoNameEdge(first).text,
                   IsoNameEdge(other).text);
  }
  return true;
}

// Each stretch of an edge that can become a strut must stick out of its cubes, however the nodes move.
static bool CheckLength(const IsoLatticeModel *model, int e, IsoError *error) {
  const IsoWindow *window = &model->tiling.window;
  const IsoEdge *edge = &window->cell.edges[e];
  const IsoStop *first = &window->stops[window->first_stop[e]];
  const IsoStop *last = &window->stops[window->first_stop[e + 1] - 1];
  double vector[3], factor = model->scale, cubes[2];
  const double length = IsoEdgeVector(&model->cell, edge, vector);
  for (int k = 0; k < 3; k++) factor *= fmax(1, model->options.grading[k]);
  const double shift = 3 * sqrt(3) * model->options.imperfections.node_shift;
  for (int side = 0; side < 2; side++) {
    cubes[side] = shift + (edge->ends[side].valence > 1) * factor * edge->radius[side];
  }
  if (cubes[0] + cubes[1] < length && cubes[0] < first[1].fraction * length &&
      cubes[1] < (1 - last[-1].fraction) * length) {
    return true;
  }
  return IsoFail(error, model->options.source, "%s is too short for its cube joints%s", IsoNameEdge(edge).text,
                 shift > 0 ? " once the nodes are shifted" : "");
}

bool IsoLatticeCheckCubes(IsoLatticeModel *model, IsoError *error) {
  const IsoLattice *options = &model->options;
  if (options->section.shape != ISO_RECTANGLE || fabs(model->aspect[0] - model->aspect[1]) > 1e-9) {
    return IsoFail(error, options->source, "cube joints need a square section; use solid joints");
  }
  if (options->imperfections.radius_scatter > 0) {
    return IsoFail(error, options->source, "cube joints need struts of one size, without scatter; use solid joints");
  }
  IsoStars stars = IsoStarsCreate(&model->cell, true);
  bool ok = true;
  for (int n = 0; n < model->cell.num_nodes && ok; n++) ok = CheckNode(model, &stars, n, error);
  IsoStarsDestroy(&stars);
  if (!IsoTeamAgree(&model->cell.team, ok, error)) return false;
  IsoTilingShowOwnEdges(&model->tiling);
  for (int e = 0; e < model->cell.num_edges && ok; e++) ok = CheckLength(model, e, error);
  return IsoTeamAgree(&model->cell.team, ok, error);
}
