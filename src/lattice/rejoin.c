// Struts that are given in pieces: cut at the cell's faces, or meshed with several beam elements. Each run of
// pieces is simplified by one rank.
#include <stdlib.h>

#include "base/memory.h"
#include "base/sorted.h"
#include "base/tensor.h"
#include "lattice/repair.h"
#include "lattice/stars.h"

// Away from the faces a kink may well be meant, so only this share of the tolerance is straightened.
static const double INNER_SHARE = 0.1;
static const double RADIUS_TOLERANCE = 1e-3;

// An edge of a run, turned to point along it. `end` is where it ends, from the start of the run.
typedef struct {
  IsoEdge edge;
  double end[3];
} Link;

// An end is named as 2 edge + side.
typedef struct {
  int number;
  int next[2];  // the end that goes on from each side; -1 where the run stops
  bool is_taken;
  IsoEdge edge;
} Piece;

// The new edges are in the order of the ends that their runs start from, and then along those. Rings come last.
typedef struct {
  int start, place;
  IsoEdge edge;
} Stretch;

typedef struct {
  const IsoCell *cell;
  int num_pieces, num_stretches, num_inner_nodes;
  Piece *pieces;
  Stretch *stretches;
  int start;     // of the present run
  Link *run;     // run[0] holds the start point alone
  int *pending;  // the last links of the stretches that are still to be examined
} Joiner;

static bool IsPassage(const IsoCell *cell, const IsoStars *stars, int node) {
  if (IsoValence(stars, node) != 2 || cell->nodes[node].is_named) return false;
  const int *ends = stars->ends + stars->first[node];
  const IsoEdge *edges = stars->edges + stars->first[node];

  // A node stays where a group of struts ends, if a place names that group.
  const uint64_t sets_beyond = edges[0].ends[1 - ends[0] % 2].sets & edges[1].ends[1 - ends[1] % 2].sets;
  if (cell->nodes[node].sets & ~sets_beyond) return false;

  const double a = edges[0].radius[ends[0] % 2], b = edges[1].radius[ends[1] % 2];
  return edges[0].material == edges[1].material && fabs(a - b) <= RADIUS_TOLERANCE * a;
}

// Returns the end that goes on from each end of this rank's edges, or -1.
static int *FindNextEnds(const IsoCell *cell, const IsoSpread *edges) {
  IsoStars stars = IsoStarsCreate(cell, true);
  int *sums = IsoAllocate((size_t)cell->num_nodes, sizeof(int));  // of the two ends at a passage
  for (int n = 0; n < cell->num_nodes; n++) {
    sums[n] = IsPassage(cell, &stars, n) ? stars.ends[stars.first[n]] + stars.ends[stars.first[n] + 1] : -1;
  }
  IsoStarsDestroy(&stars);
  int *next = IsoCellFetchAtEnds(cell, sums, sizeof(int));
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    if (next[end] >= 0) next[end] -= 2 * edges->first + end;
  }
  free(sums);
  return next;
}

// A run goes to the rank of its lowest edge. Returns this rank's pieces, ascending.
static Piece *GatherRuns(const IsoCell *cell, const IsoSpread *edges, int *count) {
  int *next = FindNextEnds(cell, edges), num_links = 0;
  IsoNodeLink *links = NULL;
  for (int end = 0; end < 2 * cell->num_edges; end++) {
    if (next[end] >= 0) ISO_APPEND(links, num_links) = (IsoNodeLink){edges->first + end / 2, next[end] / 2, {0}};
  }
  IsoNodeSet *runs = IsoNodeSetsConnect(edges, links, num_links);
  IsoMail mail = {.team = &cell->team, .size = sizeof(Piece)};
  for (int e = 0; e < cell->num_edges; e++) {
    const Piece piece = {edges->first + e, {next[2 * e], next[2 * e + 1]}, false, cell->edges[e]};
    IsoMailPost(&mail, IsoSpreadOwner(edges, runs[e].parent), &piece);
  }
  free(next);
  free(runs);
  return IsoMailDeliver(&mail, count);
}

// Returns the number of links.
static int FollowRun(Joiner *joiner) {
  int count = 0;
  for (int end = joiner->start; end >= 0;) {
    Piece *piece = &joiner->pieces[IsoFindInt(end / 2, joiner->pieces, joiner->num_pieces, sizeof *piece)];
    Link *link = &joiner->run[++count];
    piece->is_taken = true;
    link->edge = end % 2 ? IsoEdgeReversed(&piece->edge) : piece->edge;
    IsoEdgeVector(joiner->cell, &link->edge, link->end);
    for (int i = 0; i < 3; i++) link->end[i] += link[-1].end[i];
    end = piece->next[1 - end % 2];
  }
  return count;
}

// How far the end of link `middle` is from a straight, evenly tapered strut over the links after `start` up to `last`,
// in tolerances.
static double Deviation(const Joiner *joiner, int start, int middle, int last) {
  const Link *run = joiner->run;
  double chord[3], aside[3];
  IsoSubtract(run[last].end, run[start].end, chord);
  IsoSubtract(run[middle].end, run[start].end, aside);
  if (IsoNorm(chord) <= joiner->cell->tolerance * INNER_SHARE) return 2 + IsoNorm(aside) / joiner->cell->tolerance;
  const double along = fmax(0, fmin(1, IsoDot(aside, chord) / IsoDot(chord, chord)));
  for (int i = 0; i < 3; i++) aside[i] -= along * chord[i];
  // Rounding moves the node and the chord by up to half a digit each, in three coordinates.
  const double inner_share = fmin(1, fmax(INNER_SHARE, sqrt(3) * joiner->cell->digit));
  const double share = run[middle].edge.ends[1].faces ? 1 : inner_share;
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
    joiner->num_inner_nodes += !link->edge.ends[0].faces;
    whole.nodes[1] = link->edge.nodes[1];
    whole.ends[1] = link->edge.ends[1];
    whole.radius[1] = link->edge.radius[1];
    for (int k = 0; k < 3; k++) whole.offset[k] += link->edge.offset[k];
  }
  ISO_APPEND(joiner->stretches, joiner->num_stretches) = (Stretch){joiner->start, start, whole};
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

static void SimplifyRuns(Joiner *joiner, int total_edges) {
  joiner->run = IsoAllocate((size_t)joiner->num_pieces + 1, sizeof(Link));
  joiner->pending = IsoAllocate((size_t)joiner->num_pieces, sizeof(int));
  for (int end = 0; end < 2 * joiner->num_pieces; end++) {
    const Piece *piece = &joiner->pieces[end / 2];
    if (piece->is_taken || piece->next[end % 2] >= 0) continue;
    joiner->start = 2 * piece->number + end % 2;
    SimplifyRun(joiner, FollowRun(joiner));
  }
  for (const Piece *piece = joiner->pieces; piece < joiner->pieces + joiner->num_pieces; piece++) {
    if (piece->is_taken) continue;  // a closed ring has no start
    ISO_APPEND(joiner->stretches, joiner->num_stretches) = (Stretch){2 * total_edges, piece->number, piece->edge};
  }
  free(joiner->run);
  free(joiner->pending);
}

static int CompareStretches(const void *a, const void *b) {
  const Stretch *p = a, *q = b;
  return p->start != q->start ? p->start - q->start : p->place - q->place;
}

void IsoCellRejoinEdges(IsoCell *cell, IsoNotes *notes) {
  IsoSpread edges = IsoSpreadCreate(&cell->team, cell->num_edges);
  Joiner joiner = {.cell = cell};
  joiner.pieces = GatherRuns(cell, &edges, &joiner.num_pieces);
  free(cell->edges);
  SimplifyRuns(&joiner, edges.total);
  free(joiner.pieces);
  const int num_removed = (int)IsoTeamSum(&cell->team, joiner.num_inner_nodes);
  if (num_removed) IsoNote(notes, "removed %d node(s) that only divide a straight strut", num_removed);
  cell->num_edges = joiner.num_stretches;
  Stretch *sorted = IsoTeamSort(&cell->team, joiner.stretches, &cell->num_edges, sizeof(Stretch), CompareStretches);
  cell->edges = IsoAllocate((size_t)cell->num_edges, sizeof(IsoEdge));
  for (int e = 0; e < cell->num_edges; e++) cell->edges[e] = sorted[e].edge;
  free(sorted);
  IsoCellDropUnusedNodes(cell);
  IsoCellSetSpacing(cell);
  IsoSpreadDestroy(&edges);
}
