#include "lattice/repair.h"

#include "base/memory.h"
#include "base/tensor.h"

// Four significant digits move a point by up to 5e-4 of the cell. A node, its image and the period all carry that.
static const double ROUNDING = 1.5e-3;
// In a cell of many struts the tolerance must stay well below their length.
static const double TOLERANCE_OVER_SPACING = 0.02;
// How far from the cell a node may lie, in periods.
static const double FARTHEST_NODE = 100;

static bool CheckNumbers(const IsoGraphStrut *strut, int number, int num_nodes, IsoSource source, IsoError *error) {
  if (strut->line > 0) source.line = strut->line;
  for (int side = 0; side < 2; side++) {
    if (strut->nodes[side] < 0 || strut->nodes[side] >= num_nodes) {
      return IsoFail(error, source, "strut %d names node %d, but the nodes count from 0 to %d", number,
                     strut->nodes[side], num_nodes - 1);
    }
    if (!isfinite(strut->radius[side]) || strut->radius[side] < 0) {
      return IsoFail(error, source, "strut %d has the radius %g", number, strut->radius[side]);
    }
  }
  return true;
}

static bool CopyStruts(const IsoGraph *graph, IsoCell *cell, IsoError *error) {
  const int first = (int)IsoTeamSumBefore(&cell->team, graph->num_struts);
  const int num_nodes = (int)IsoTeamSum(&cell->team, graph->num_nodes);
  bool ok = IsoTeamAny(&cell->team, graph->num_struts > 0) || IsoFail(error, cell->source, "the graph has no struts");
  cell->num_edges = graph->num_struts;
  cell->edges = IsoAllocate((size_t)graph->num_struts, sizeof(IsoEdge));
  for (int s = 0; s < graph->num_struts && ok; s++) {
    const IsoGraphStrut *strut = &graph->struts[s];
    ok = CheckNumbers(strut, first + s, num_nodes, cell->source, error);
    cell->edges[s] = (IsoEdge){.nodes = {strut->nodes[0], strut->nodes[1]},
                               .radius = {strut->radius[0], strut->radius[1]},
                               .material = strut->material,
                               .strut = first + s,
                               .line = strut->line};
  }
  return IsoTeamAgree(&cell->team, ok, error);
}

// The nodes stay Cartesian until the cell has its frame.
static bool CopyNodes(const IsoGraph *graph, IsoCell *cell, IsoError *error) {
  cell->num_nodes = graph->num_nodes;
  cell->nodes = IsoAllocate((size_t)graph->num_nodes, sizeof(IsoCellNode));
  for (int n = 0; n < graph->num_nodes; n++) {
    for (int i = 0; i < 3; i++) cell->nodes[n].at[i] = graph->nodes[n][i];
    if (!graph->marks) continue;
    cell->nodes[n].sets = graph->marks[n].sets;
    cell->nodes[n].is_named = graph->marks[n].stays;
  }
  IsoCellRenewEnds(cell);
  bool ok = true;
  for (int end = 0; end < 2 * cell->num_edges && ok; end++) {
    IsoEdge *edge = &cell->edges[end / 2];
    const double *at = edge->ends[end % 2].at;
    const IsoSource source = {cell->source.file, edge->line > 0 ? edge->line : cell->source.line};
    ok = isfinite(IsoNorm(at)) || IsoFail(error, source, "node %d is not a finite point", edge->nodes[end % 2]);
    for (int i = 0; i < 3; i++) edge->given_middle[i] += at[i] / 2;
  }
  return IsoTeamAgree(&cell->team, ok, error);
}

static void GetRange(const IsoCell *cell, const double direction[3], double range[2]) {
  range[0] = INFINITY;
  range[1] = -INFINITY;
  for (int n = 0; n < cell->num_nodes; n++) {
    range[0] = fmin(range[0], IsoDot(direction, cell->nodes[n].at));
    range[1] = fmax(range[1], IsoDot(direction, cell->nodes[n].at));
  }
  range[0] = IsoTeamMin(&cell->team, range[0]);
  range[1] = IsoTeamMax(&cell->team, range[1]);
}

// A flat graph gets a box that is one strut length thick, with the graph in its middle.
static void UseBoundingBox(IsoCell *cell, double origin[3]) {
  for (int k = 0; k < 3; k++) {
    double range[2];
    GetRange(cell, cell->vectors[k], range);
    const bool is_flat = range[1] - range[0] < ROUNDING * cell->spacing;
    cell->is_flat |= is_flat;
    cell->vectors[k][k] = is_flat ? cell->spacing : range[1] - range[0];
    origin[k] = range[0] / cell->vectors[k][k] - (is_flat ? 0.5 : 0);
  }
}

static bool UseVectors(const IsoGraph *graph, IsoCell *cell, IsoError *error) {
  for (int i = 0; i < 9; i++) cell->vectors[i / 3][i % 3] = graph->vectors[i / 3][i % 3];
  const double box = IsoNorm(cell->vectors[0]) * IsoNorm(cell->vectors[1]) * IsoNorm(cell->vectors[2]);
  if (IsoBoxVolume(graph->vectors) > ROUNDING * box) return true;
  return IsoFail(error, cell->source, "the cell's three vectors lie in one plane");
}

// The cell starts at 0, unless the nodes fit between two faces only if it starts at the lowest of them.
static bool PlaceOrigin(const IsoCell *cell, double origin[3], IsoError *error) {
  for (int k = 0; k < 3; k++) {
    const double slack = cell->tolerance / IsoCellHeight(cell, k);
    double range[2];
    GetRange(cell, cell->duals[k], range);
    const bool is_inside = range[0] > -slack && range[1] < 1 + slack, fits = range[1] - range[0] < 1 + slack;
    origin[k] = fits && !is_inside ? range[0] : 0;
    if (cell->wraps[k] && fmax(origin[k] - range[0], range[1] - origin[k]) > FARTHEST_NODE) {
      return IsoFail(error, cell->source, "nodes lie over %g periods from the cell: are they in the vectors' units?",
                     FARTHEST_NODE);
    }
  }
  return true;
}

static void ToFractions(IsoCell *cell, const double origin[3], bool is_confined[3]) {
  IsoCellVector(cell, origin, cell->origin);
  for (IsoCellNode *node = cell->nodes; node < cell->nodes + cell->num_nodes; node++) {
    const IsoCellNode cartesian = *node;
    for (int k = 0; k < 3; k++) {
      const double slack = cell->tolerance / IsoCellHeight(cell, k);
      node->at[k] = IsoDot(cell->duals[k], cartesian.at) - origin[k];
      if (!cell->wraps[k]) continue;
      if (node->at[k] < slack) node->faces |= 1U << (2 * k);
      if (node->at[k] > 1 - slack) node->faces |= 2U << (2 * k);
      if (node->at[k] < -slack || node->at[k] > 1 + slack) is_confined[k] = false;
    }
  }
  for (int k = 0; k < 3; k++) is_confined[k] = !IsoTeamAny(&cell->team, !is_confined[k]);
  IsoCellRenewEnds(cell);
  IsoCellWrapNodes(cell);
}

// The value of the fourth digit of the largest coordinate that needs it; infinity if any coordinate has more digits.
static double LastOfFourDigits(const IsoGraph *graph) {
  double largest = 0;
  for (int n = 0; n < graph->num_nodes; n++) {
    for (int i = 0; i < 3; i++) {
      const double size = fabs(graph->nodes[n][i]);
      if (size == 0) continue;
      const double digit = pow(10, floor(log10(size)) - 3), digits = round(size / digit);
      if (fabs(size / digit - digits) > 1e-6) return INFINITY;
      if (fmod(digits, 10) != 0) largest = fmax(largest, digit);
    }
  }
  return largest;
}

static bool SetFrame(const IsoGraph *graph, IsoCell *cell, bool is_confined[3], IsoError *error) {
  double origin[3] = {0};
  for (int k = 0; k < 3; k++) cell->vectors[k][k] = 1;
  IsoCellDropUnusedNodes(cell);
  IsoCellSetSpacing(cell);
  if (cell->spacing == 0) return IsoFail(error, cell->source, "every strut of the graph has zero length");
  if (!graph->has_vectors) UseBoundingBox(cell, origin);
  if (graph->has_vectors && !UseVectors(graph, cell, error)) return false;
  IsoCellSetDuals(cell);
  const double size = fmax(IsoNorm(cell->vectors[0]), fmax(IsoNorm(cell->vectors[1]), IsoNorm(cell->vectors[2])));
  cell->tolerance = fmin(ROUNDING * size, TOLERANCE_OVER_SPACING * cell->spacing);
  const double digit = IsoTeamMax(&cell->team, LastOfFourDigits(graph));
  cell->digit = isfinite(digit) ? digit / cell->tolerance : 0;
  if (graph->has_vectors && !PlaceOrigin(cell, origin, error)) return false;
  ToFractions(cell, origin, is_confined);
  return true;
}

// The points are given in the lattice at its final size, in any of its cells.
static void MarkNamedNodes(const IsoLattice *lattice, IsoCell *cell) {
  for (int p = 0; p < lattice->num_named_nodes; p++) {
    double at[3], separation[3];
    for (int k = 0; k < 3; k++) {
      const double size = lattice->has_size ? lattice->size[k] : 1;
      at[k] = IsoDot(cell->duals[k], lattice->named_nodes[p]) / size - IsoDot(cell->duals[k], cell->origin);
    }
    for (IsoCellNode *node = cell->nodes; node < cell->nodes + cell->num_nodes; node++) {
      int image[3];
      for (int k = 0; k < 3; k++)
        image[k] = cell->wraps[k] ? (int)fmax(-1e9, fmin(1e9, round(at[k] - node->at[k]))) : 0;
      IsoCellSeparation(cell, at, node->at, image, separation);
      node->is_named |= IsoNorm(separation) <= ISO_NODE_PLACE_TOLERANCE * cell->spacing;
    }
  }
}

static bool Repair(const IsoLattice *lattice, IsoCell *cell, IsoNotes *notes, IsoError *error) {
  const IsoGraph *graph = &lattice->graph;
  bool is_confined[3] = {true, true, true};
  if (!CopyStruts(graph, cell, error) || !CopyNodes(graph, cell, error) || !SetFrame(graph, cell, is_confined, error)) {
    return false;
  }
  MarkNamedNodes(lattice, cell);
  IsoCellMergeNodes(cell, notes);
  if (!IsoTeamAny(&cell->team, cell->num_edges > 0))
    return IsoFail(error, cell->source, "every strut of the graph has zero length");
  if (!IsoCellMergeEdges(cell, notes, error)) return false;
  // Rejoin first: where a face cuts two struts just beside their node, the cut end of one seems to lie on the other.
  IsoCellRejoinEdges(cell, notes);
  if (IsoCellSplitCrossings(cell, notes)) {
    if (!IsoCellMergeEdges(cell, notes, error)) return false;
    IsoCellRejoinEdges(cell, NULL);
  }
  return IsoCellCheckFaces(cell, is_confined, notes, error) && IsoCellKeepConnected(lattice, cell, notes, error);
}

bool IsoCellFromGraph(const IsoLattice *lattice, const bool wraps[3], IsoCell *cell, IsoNotes *notes, IsoError *error) {
  const IsoGraph *graph = &lattice->graph;
  const IsoSource source = graph->source.file ? graph->source : lattice->source;
  *cell = (IsoCell){.wraps = {wraps[0], wraps[1], wraps[2]}, .team = lattice->team, .source = source};
  if (!Repair(lattice, cell, notes, error)) {
    IsoCellDestroy(cell);
    return false;
  }
  if (lattice->has_size) IsoCellScale(cell, lattice->size);
  return true;
}
