// Struts that are given in pieces: cut at the cell's faces, or meshed with several beam elements.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/repair.h"

// Away from the faces a kink may well be meant, so only this share of the tolerance is straightened.
static const double INNER_SHARE = 0.1;
static const double RADIUS_TOLERANCE = 1e-3;

// An edge of a run, turned to point along it. `end` is where it ends, from the start of the run.
typedef struct {
  IsoEdge edge;
  double end[3];
} Link;

typedef struct {
  const IsoCell *cell;
  IsoAdjacency adjacency;
  bool *is_taken;  // by edge
  Link *run;       // run[0] holds the start point alone
  int *pending;    // the last links of the stretches that are still to be examined
  int num_edges, num_inner_nodes;
  IsoEdge *edges;
} Joiner;

static IsoEdge EdgeFrom(const IsoCell *cell, int end) {
  return end % 2 ? IsoEdgeReversed(&cell->edges[end / 2]) : cell->edges[end / 2];
}

static bool IsPassage(const Joiner *joiner, int node) {
  if (IsoValence(&joiner->adjacency, node) != 2 || joiner->cell->nodes[node].is_named) return false;
  const int *ends = joiner->adjacency.ends + joiner->adjacency.first[node];
  const IsoEdge a = EdgeFrom(joiner->cell, ends[0]), b = EdgeFrom(joiner->cell, ends[1]);
  return a.material == b.material && fabs(a.radius[0] - b.radius[0]) <= RADIUS_TOLERANCE * a.radius[0];
}

// Returns the number of links.
static int FollowRun(Joiner *joiner, int end) {
  for (int count = 1;; count++) {
    Link *link = &joiner->run[count];
    joiner->is_taken[end / 2] = true;
    link->edge = EdgeFrom(joiner->cell, end);
    IsoEdgeVector(joiner->cell, &link->edge, link->end);
    for (int i = 0; i < 3; i++) link->end[i] += link[-1].end[i];
    if (!IsPassage(joiner, link->edge.nodes[1])) return count;
    const int *ends = joiner->adjacency.ends + joiner->adjacency.first[link->edge.nodes[1]];
    end = ends[0] == (end ^ 1) ? ends[1] : ends[0];
  }
}

// How far the end of link `middle` is from a straight, evenly tapered strut over the links after `start` up to `last`,
// in tolerances.
static double Deviation(const Joiner *joiner, int start, int middle, int last) {
  const Link *run = joiner->run;
  double chord[3], aside[3];
  for (int i = 0; i < 3; i++) {
    chord[i] = run[last].end[i] - run[start].end[i];
    aside[i] = run[middle].end[i] - run[start].end[i];
  }
  if (IsoNorm(chord) <= joiner->cell->tolerance * INNER_SHARE) return 2 + IsoNorm(aside) / joiner->cell->tolerance;
  const double along = fmax(0, fmin(1, IsoDot(aside, chord) / IsoDot(chord, chord)));
  for (int i = 0; i < 3; i++) aside[i] -= along * chord[i];
  // Rounding moves the node and the chord by up to half a digit each, in three coordinates.
  const double inner_share = fmin(1, fmax(INNER_SHARE, sqrt(3) * joiner->cell->digit));
  const double share = joiner->cell->nodes[run[middle].edge.nodes[1]].faces ? 1 : inner_share;
  const double radius = (1 - along) * run[start + 1].edge.radius[0] + along * run[last].edge.radius[1];
  const double actual = run[middle].edge.radius[1], larger = fmax(radius, actual);
  return fmax(IsoNorm(aside) / (share * joiner->cell->tolerance),
              larger > 0 ? fabs(actual - radius) / (RADIUS_TOLERANCE * larger) : 0);
}

// Returns the link after which the stretch must keep a node, or 0.
static int FindCorner(const Joiner *joiner, int start, int last) {
  int corner = 0;
  double worst = 1;
  for (int middle = start + 1; middle < last; middle++) {
    const double deviation = Deviation(joiner, start, middle, last);
    if (deviation <= worst) continue;
    worst = deviation;
    corner = middle;
  }
  return corner;
}

static void AddStretch(Joiner *joiner, int start, int last) {
  IsoEdge whole = joiner->run[start + 1].edge;
  for (const Link *link = joiner->run + start + 2; link <= joiner->run + last; link++) {
    joiner->num_inner_nodes += !joiner->cell->nodes[link->edge.nodes[0]].faces;
    whole.nodes[1] = link->edge.nodes[1];
    whole.radius[1] = link->edge.radius[1];
    for (int k = 0; k < 3; k++) whole.offset[k] += link->edge.offset[k];
  }
  joiner->edges[joiner->num_edges++] = whole;
}

// Douglas and Peucker's simplification. Judging whole stretches keeps a finely divided arc from being straightened.
static void SimplifyRun(Joiner *joiner, int num_links) {
  int start = 0, depth = 0;
  joiner->pending[depth++] = num_links;
  while (depth > 0) {
    const int last = joiner->pending[depth - 1], corner = FindCorner(joiner, start, last);
    if (corner) {
      joiner->pending[depth++] = corner;
    } else {
      AddStretch(joiner, start, last);
      start = last;
      depth--;
    }
  }
}

void IsoCellRejoinEdges(IsoCell *cell, IsoNotes *notes) {
  const size_t count = (size_t)cell->num_edges;
  Joiner joiner = {.cell = cell,
                   .adjacency = IsoAdjacencyCreate(cell),
                   .is_taken = IsoAllocate(count, sizeof(bool)),
                   .run = IsoAllocate(count + 1, sizeof(Link)),
                   .pending = IsoAllocate(count, sizeof(int)),
                   .edges = IsoAllocate(count, sizeof(IsoEdge))};
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    if (joiner.is_taken[end / 2] || IsPassage(&joiner, cell->edges[end / 2].nodes[end % 2])) continue;
    SimplifyRun(&joiner, FollowRun(&joiner, end));
  }
  for (int e = 0; e < cell->num_edges; e++) {
    if (!joiner.is_taken[e]) joiner.edges[joiner.num_edges++] = cell->edges[e];  // a closed ring has no start
  }
  if (joiner.num_inner_nodes) {
    IsoNote(notes, "removed %d node(s) that only divide a straight strut", joiner.num_inner_nodes);
  }
  free(cell->edges);
  cell->edges = joiner.edges;
  cell->num_edges = joiner.num_edges;
  IsoCellDropUnusedNodes(cell);
  IsoCellSetSpacing(cell);
  IsoAdjacencyDestroy(&joiner.adjacency);
  free(joiner.is_taken);
  free(joiner.run);
  free(joiner.pending);
}
