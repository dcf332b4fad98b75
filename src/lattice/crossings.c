// Struts that meet where the graph has no node.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/sorted.h"
#include "base/tensor.h"
#include "lattice/near_pairs.h"
#include "lattice/repair.h"

// A gap counts as none only if it is also small against the distance to the nearest end of the strut. Otherwise short
// struts, and those at sharp angles, would seem to meet their neighbours.
static const double GAP_OVER_DISTANCE = 0.05;
// Parts are a little longer than the median edge, so that equal edges are not halved by a rounding error.
static const double PART_OVER_SPACING = 1.25;
static const double IN_LINE_COSINE = 0.9;

// Edges are divided into parts of bounded length, which the search for near points finds by their middles.
typedef struct {
  IsoNearPoint middle;
  int number;       // of the edge
  double from, to;  // fractions of the edge
  IsoEdge edge;
} Part;

typedef struct {
  int edge, node;
  int offset[3];  // of the node's image, from the edge's start
  double fraction;
} Split;

typedef struct {
  int64_t order;  // of the pair of parts
  int place;      // among those that this rank has found
  IsoCellNode node;
} Crossing;

typedef struct {
  const IsoCell *cell;
  int count, total;  // of the parts: on this rank, and on all
  Part *parts;
  double longest;  // of the parts
  // What one of the visitors finds.
  int num_found;
  Crossing *crossings;
  Split *splits;
  double scale;  // on the radii
  IsoOverlaps overlaps;
  double depth;   // of the worst overlap, over the sum of the radii; 1 more if it is midway
  int64_t order;  // of that overlap
} Search;

// Where two edges come closest.
typedef struct {
  const Part *parts[2];
  double fractions[2];
  double gap, end_distance;
  bool is_in_line;  // they face each other end to end, as two links of a chain do across a third
} Approach;

static Search SearchCreate(const IsoCell *cell) {
  Search search = {.cell = cell};
  const int first_edge = (int)IsoTeamSumBefore(&cell->team, cell->num_edges);
  double *lengths = IsoAllocate((size_t)cell->num_edges, sizeof(double));
  for (int e = 0; e < cell->num_edges; e++) lengths[e] = IsoEdgeVector(cell, &cell->edges[e], (double[3]){0});
  const double mean =
      IsoTeamSumInOrder(&cell->team, cell->num_edges, lengths) / (double)IsoTeamSum(&cell->team, cell->num_edges);
  const double limit = PART_OVER_SPACING * fmax(cell->spacing, mean / 2);
  for (int e = 0; e < cell->num_edges; e++) {
    const int count = (int)ceil(lengths[e] / limit);
    search.longest = fmax(search.longest, lengths[e] / count);
    for (int i = 0; i < count; i++) {
      Part part = {
          .number = first_edge + e, .from = (double)i / count, .to = (double)(i + 1) / count, .edge = cell->edges[e]};
      IsoEdgePoint(&part.edge, (i + 0.5) / count, part.middle.at);
      ISO_APPEND(search.parts, search.count) = part;
    }
  }
  const int first_part = (int)IsoTeamSumBefore(&cell->team, search.count);
  for (int p = 0; p < search.count; p++) search.parts[p].middle.number = first_part + p;
  search.total = (int)IsoTeamSum(&cell->team, search.count);
  search.longest = IsoTeamMax(&cell->team, search.longest);
  free(lengths);
  return search;
}

// Uses up the parts.
static void VisitParts(Search *search, double radius, IsoNearPairVisitor *visit) {
  const IsoNearItems near = IsoNearItemsCreate(search->cell, search->parts, search->count, sizeof(Part), radius);
  search->parts = near.items;
  IsoVisitNearPairs(&near, visit, search);
  free(search->parts);
  search->parts = NULL;
}

static bool ShareNode(const IsoEdge *a, const IsoEdge *b, const int offset[3]) {
  for (int ends = 0; ends < 4; ends++) {
    const int i = ends / 2, j = ends % 2;
    bool is_same = a->nodes[i] == b->nodes[j];
    for (int k = 0; k < 3 && is_same; k++) is_same = i * a->offset[k] == offset[k] + j * b->offset[k];
    if (is_same) return true;
  }
  return false;
}

static double Clamp(double fraction) { return fmax(0, fmin(1, fraction)); }

// Whether an edge is closest to another at an end where it only continues, and points across the gap.
static bool PointsAcross(const IsoEdge *edge, double fraction, const double vector[3], const double gap[3]) {
  const bool is_at_link = (fraction == 0 || fraction == 1) && edge->ends[fraction == 1].valence == 2;
  return is_at_link && fabs(IsoDot(vector, gap)) > IN_LINE_COSINE * IsoNorm(vector) * IsoNorm(gap);
}

// Returns false for edges with a common node.
static bool GetApproach(const Search *search, const IsoNearPair *pair, Approach *approach) {
  const IsoCell *cell = search->cell;
  *approach = (Approach){.parts = {&search->parts[pair->first], &search->parts[pair->second]}};
  const IsoEdge *a = &approach->parts[0]->edge, *b = &approach->parts[1]->edge;
  if (ShareNode(a, b, pair->offset)) return false;
  double u[3], v[3], w[3];
  const double u_length = IsoEdgeVector(cell, a, u), v_length = IsoEdgeVector(cell, b, v);
  IsoCellSeparation(cell, a->ends[0].at, b->ends[0].at, pair->offset, w);
  // Minimise |w + t v - s u| over s and t in [0, 1].
  const double uu = IsoDot(u, u), vv = IsoDot(v, v), uv = IsoDot(u, v), uw = IsoDot(u, w), vw = IsoDot(v, w);
  const double determinant = uu * vv - uv * uv;
  double s = determinant > 1e-6 * uu * vv ? Clamp((uw * vv - vw * uv) / determinant) : 0;
  const double t = Clamp((s * uv - vw) / vv);
  s = Clamp((t * uv + uw) / uu);
  for (int i = 0; i < 3; i++) w[i] += t * v[i] - s * u[i];
  approach->fractions[0] = s;
  approach->fractions[1] = t;
  approach->gap = IsoNorm(w);
  approach->is_in_line = PointsAcross(a, s, u, w) && PointsAcross(b, t, v, w);
  approach->end_distance = fmin(fmin(s, 1 - s) * u_length, fmin(t, 1 - t) * v_length);
  return true;
}

static bool Meets(const IsoCell *cell, double gap, double end_distance) {
  return end_distance > cell->tolerance && gap <= fmin(cell->tolerance, GAP_OVER_DISTANCE * end_distance);
}

static void VisitCrossing(const IsoNearPair *pair, void *context) {
  Search *search = context;
  Approach approach;
  if (!GetApproach(search, pair, &approach) || !Meets(search->cell, approach.gap, approach.end_distance)) return;
  Crossing crossing = {.order = pair->order, .place = search->num_found};
  IsoEdgePoint(&approach.parts[0]->edge, approach.fractions[0], crossing.node.at);
  ISO_APPEND(search->crossings, search->num_found) = crossing;
}

static int CompareCrossings(const void *a, const void *b) {
  const Crossing *p = a, *q = b;
  return p->order != q->order ? ISO_COMPARE(p->order, q->order) : p->place - q->place;
}

// The new nodes have no edges yet. Merging makes one of those where three or more edges cross.
static void AddNodesAtCrossings(IsoCell *cell) {
  Search search = SearchCreate(cell);
  VisitParts(&search, search.longest + cell->tolerance, VisitCrossing);
  int count = search.num_found;
  if (!IsoTeamAny(&cell->team, count > 0)) return;
  Crossing *crossings = IsoTeamSort(&cell->team, search.crossings, &count, sizeof(Crossing), CompareCrossings);
  IsoCellNode *nodes = IsoAllocate((size_t)count, sizeof *nodes);
  for (int n = 0; n < count; n++) nodes[n] = crossings[n].node;
  cell->nodes = IsoTeamConcatenate(&cell->team, cell->nodes, &cell->num_nodes, nodes, count, sizeof *nodes);
  free(crossings);
  free(nodes);
  IsoCellWrapNodes(cell);
  IsoCellMergeNodes(cell, NULL);
}

static void VisitNodeOnEdge(const IsoNearPair *pair, void *context) {
  Search *search = context;
  const Part *part = &search->parts[pair->first];
  const int node = search->parts[pair->second].middle.number - search->total;
  if (part->middle.number >= search->total || node < 0) return;
  double axis[3], aside[3];
  const double length = IsoEdgeVector(search->cell, &part->edge, axis);
  const double fraction = (part->from + part->to) / 2 + IsoDot(pair->separation, axis) / (length * length);
  IsoCross(axis, pair->separation, aside);
  if (!Meets(search->cell, IsoNorm(aside) / length, fmin(fraction, 1 - fraction) * length)) return;
  ISO_APPEND(search->splits, search->num_found) =
      (Split){part->number, node, {pair->offset[0], pair->offset[1], pair->offset[2]}, fraction};
}

// Returns the places where nodes lie on this rank's edges. In the search the nodes pass for parts, after the true ones.
static Split *FindSplits(const IsoCell *cell, int *count) {
  Search search = SearchCreate(cell);
  const int first_node = (int)IsoTeamSumBefore(&cell->team, cell->num_nodes);
  IsoSpread edges = IsoSpreadCreate(&cell->team, cell->num_edges);
  for (int n = 0; n < cell->num_nodes; n++) {
    const double *at = cell->nodes[n].at;
    ISO_APPEND(search.parts, search.count) = (Part){.middle = {search.total + first_node + n, {at[0], at[1], at[2]}}};
  }
  VisitParts(&search, search.longest / 2 + cell->tolerance, VisitNodeOnEdge);
  IsoMail mail = {.team = &cell->team, .size = sizeof(Split)};
  for (int i = 0; i < search.num_found; i++) {
    const int owner = IsoSpreadOwner(&edges, search.splits[i].edge);
    search.splits[i].edge -= edges.starts[owner];
    IsoMailPost(&mail, owner, &search.splits[i]);
  }
  free(search.splits);
  IsoSpreadDestroy(&edges);
  return IsoMailDeliver(&mail, count);
}

static int CompareSplits(const void *a, const void *b) {
  const Split *p = a, *q = b;
  if (p->edge != q->edge) return p->edge - q->edge;
  return p->fraction != q->fraction ? ISO_COMPARE(p->fraction, q->fraction) : p->node - q->node;
}

// Cuts the pieces off the far end of each edge, last first. Returns their number.
static int ApplySplits(IsoCell *cell, Split splits[], int count) {
  const int num_edges = cell->num_edges;
  IsoSort(splits, count, sizeof *splits, CompareSplits);
  cell->edges = IsoResize(cell->edges, (size_t)num_edges + count, sizeof(IsoEdge));
  double remaining = 1;
  for (int i = count - 1; i >= 0; i--) {
    const Split *split = &splits[i];
    IsoEdge *head = &cell->edges[split->edge], tail = *head;
    if (i == count - 1 || split[1].edge != split->edge) remaining = 1;
    if (head->nodes[1] == split->node && memcmp(head->offset, split->offset, sizeof head->offset) == 0) continue;
    head->nodes[1] = tail.nodes[0] = split->node;
    head->radius[1] = tail.radius[0] += (tail.radius[1] - tail.radius[0]) * split->fraction / remaining;
    for (int k = 0; k < 3; k++) {
      head->offset[k] = split->offset[k];
      tail.offset[k] -= split->offset[k];
    }
    cell->edges[cell->num_edges++] = tail;
    remaining = split->fraction;
  }
  return cell->num_edges - num_edges;
}

bool IsoCellSplitCrossings(IsoCell *cell, IsoNotes *notes) {
  AddNodesAtCrossings(cell);
  int num_splits;
  Split *splits = FindSplits(cell, &num_splits);
  const int count = (int)IsoTeamSum(&cell->team, ApplySplits(cell, splits, num_splits));
  if (count) {
    IsoEdgeName first = num_splits ? IsoNameEdge(&cell->edges[splits[0].edge]) : (IsoEdgeName){0};
    IsoTeamChooseFirst(&cell->team, num_splits > 0, &first, sizeof first);
    IsoNote(notes,
            "split struts in %d place(s) where they cross, touch or overlap without a node, and joined them; "
            "the first is %s",
            count, first.text);
    IsoCellRenewEnds(cell);
  }
  IsoCellDropUnusedNodes(cell);
  free(splits);
  return count > 0;
}

static bool IsInPart(const Part *part, double fraction) {
  return fraction >= part->from && (fraction < part->to || part->to == 1);
}

static double MeanRadius(const IsoEdge *edge) { return (edge->radius[0] + edge->radius[1]) / 2; }

static void VisitOverlap(const IsoNearPair *pair, void *context) {
  Search *search = context;
  Approach approach;
  if (!GetApproach(search, pair, &approach)) return;
  const IsoEdge *a = &approach.parts[0]->edge, *b = &approach.parts[1]->edge;
  const double radii = search->scale * (MeanRadius(a) + MeanRadius(b));
  if (approach.is_in_line || approach.gap >= radii || !IsInPart(approach.parts[0], approach.fractions[0]) ||
      !IsInPart(approach.parts[1], approach.fractions[1])) {
    return;
  }
  const bool is_midway = approach.end_distance > radii;
  const double depth = 1 - approach.gap / radii + is_midway;
  search->overlaps.count++;
  if (depth < search->depth || (depth == search->depth && pair->order >= search->order)) return;
  search->depth = depth;
  search->order = pair->order;
  search->overlaps = (IsoOverlaps){search->overlaps.count, {IsoNameEdge(a), IsoNameEdge(b)}, is_midway};
}

IsoOverlaps IsoCellFindOverlaps(const IsoCell *cell, double scale) {
  Search search = SearchCreate(cell);
  double largest = 0;
  for (int e = 0; e < cell->num_edges; e++) largest = fmax(largest, scale * MeanRadius(&cell->edges[e]));
  largest = IsoTeamMax(&cell->team, largest);
  search.scale = scale;
  // The cap keeps the search linear when struts are absurdly thick; it finds an overlap then anyway.
  VisitParts(&search, search.longest + fmin(2 * largest, search.longest), VisitOverlap);
  const long long count = IsoTeamSum(&cell->team, search.overlaps.count);
  const bool has_worst = IsoTeamMax(&cell->team, search.depth) == search.depth;
  IsoTeamChoose(&cell->team, has_worst ? search.order : ISO_NO_KEY, &search.overlaps, sizeof search.overlaps);
  search.overlaps.count = count;
  return search.overlaps;
}
