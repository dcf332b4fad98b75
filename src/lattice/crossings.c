// Struts that meet where the graph has no node.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/near_pairs.h"
#include "lattice/repair.h"

// A gap counts as none only if it is also small against the distance to the nearest end of the strut. Otherwise short
// struts, and those at sharp angles, would seem to meet their neighbours.
static const double GAP_OVER_DISTANCE = 0.05;
// Parts are a little longer than the median edge, so that equal edges are not halved by a rounding error.
static const double PART_OVER_SPACING = 1.25;

// Edges are divided into parts of bounded length, which the search for near points finds by their middles.
typedef struct {
  int edge;
  double from, to;  // fractions of the edge
} Part;

typedef struct {
  int edge, node;
  int offset[3];  // of the node's image, from the edge's start
  double fraction;
} Split;

typedef struct {
  const IsoCell *cell;
  int num_parts;
  Part *parts;
  IsoCellNode *middles;
  double longest;  // of the parts
  int count, capacity;
  Split *splits;
  const double *radii;
  IsoContacts contacts;
  double depth;  // of the worst contact, over the sum of the radii; 1 more if it is midway
} Search;

// Where two edges come closest.
typedef struct {
  int edges[2];
  double fractions[2];
  double gap, end_distance;
} Approach;

static Search SearchCreate(const IsoCell *cell) {
  Search search = {.cell = cell};
  double vector[3], total = 0;
  for (int e = 0; e < cell->num_edges; e++) total += IsoEdgeVector(cell, &cell->edges[e], vector);
  const double limit = PART_OVER_SPACING * fmax(cell->spacing, total / cell->num_edges / 2);
  const size_t capacity = (size_t)cell->num_edges + (size_t)(total / limit) + 1;
  search.parts = IsoAllocate(capacity, sizeof(Part));
  search.middles = IsoAllocate(capacity, sizeof(IsoCellNode));
  for (int e = 0; e < cell->num_edges; e++) {
    const double length = IsoEdgeVector(cell, &cell->edges[e], vector);
    const int count = (int)ceil(length / limit);
    search.longest = fmax(search.longest, length / count);
    for (int i = 0; i < count; i++) {
      search.parts[search.num_parts] = (Part){e, (double)i / count, (double)(i + 1) / count};
      IsoEdgePoint(cell, &cell->edges[e], (i + 0.5) / count, search.middles[search.num_parts++].at);
    }
  }
  return search;
}

static void SearchDestroy(Search *search) {
  free(search->parts);
  free(search->middles);
  free(search->splits);
}

static void AddSplit(Search *search, Split split) {
  if (search->count == search->capacity) {
    search->capacity = 2 * search->capacity + 16;
    search->splits = IsoResize(search->splits, (size_t)search->capacity, sizeof split);
  }
  search->splits[search->count++] = split;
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

// Returns false for edges with a common node.
static bool GetApproach(const Search *search, const IsoNearPair *pair, Approach *approach) {
  const IsoCell *cell = search->cell;
  *approach = (Approach){.edges = {search->parts[pair->first].edge, search->parts[pair->second].edge}};
  const IsoEdge *a = &cell->edges[approach->edges[0]], *b = &cell->edges[approach->edges[1]];
  if (ShareNode(a, b, pair->offset)) return false;
  double u[3], v[3], w[3];
  const double u_length = IsoEdgeVector(cell, a, u), v_length = IsoEdgeVector(cell, b, v);
  IsoCellSeparation(cell, cell->nodes[a->nodes[0]].at, cell->nodes[b->nodes[0]].at, pair->offset, w);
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
  AddSplit(search, (Split){.edge = approach.edges[0], .fraction = approach.fractions[0]});
}

// The new nodes have no edges yet. Merging makes one of those where three or more edges cross.
static void AddNodesAtCrossings(IsoCell *cell, Search *search) {
  IsoVisitNearPairs(cell, search->num_parts, search->middles, search->longest + cell->tolerance, VisitCrossing, search);
  if (search->count == 0) return;
  cell->nodes = IsoResize(cell->nodes, (size_t)cell->num_nodes + search->count, sizeof(IsoCellNode));
  for (const Split *split = search->splits; split < search->splits + search->count; split++) {
    IsoCellNode *node = &cell->nodes[cell->num_nodes++];
    *node = (IsoCellNode){0};
    IsoEdgePoint(cell, &cell->edges[split->edge], split->fraction, node->at);
  }
  IsoCellWrapNodes(cell);
  IsoCellMergeNodes(cell, NULL);
  SearchDestroy(search);
  *search = SearchCreate(cell);
}

// The points are the parts' middles, followed by the nodes.
static void VisitNodeOnEdge(const IsoNearPair *pair, void *context) {
  Search *search = context;
  if (pair->first >= search->num_parts || pair->second < search->num_parts) return;
  const Part *part = &search->parts[pair->first];
  double axis[3], aside[3];
  const double length = IsoEdgeVector(search->cell, &search->cell->edges[part->edge], axis);
  const double fraction = (part->from + part->to) / 2 + IsoDot(pair->separation, axis) / (length * length);
  IsoCross(axis, pair->separation, aside);
  if (!Meets(search->cell, IsoNorm(aside) / length, fmin(fraction, 1 - fraction) * length)) return;
  AddSplit(
      search,
      (Split){
          part->edge, pair->second - search->num_parts, {pair->offset[0], pair->offset[1], pair->offset[2]}, fraction});
}

static int CompareSplits(const void *a, const void *b) {
  const Split *p = a, *q = b;
  if (p->edge != q->edge) return p->edge - q->edge;
  return p->fraction != q->fraction ? (p->fraction > q->fraction) - (p->fraction < q->fraction) : p->node - q->node;
}

// Cuts the pieces off the far end of each edge, last first. Returns their number.
static int ApplySplits(IsoCell *cell, Split splits[], int count) {
  const int num_edges = cell->num_edges;
  qsort(splits, (size_t)count, sizeof *splits, CompareSplits);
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
  Search search = SearchCreate(cell);
  AddNodesAtCrossings(cell, &search);
  const int num_points = search.num_parts + cell->num_nodes;
  search.middles = IsoResize(search.middles, (size_t)num_points, sizeof(IsoCellNode));
  for (int n = 0; n < cell->num_nodes; n++) search.middles[search.num_parts + n] = cell->nodes[n];
  IsoVisitNearPairs(cell, num_points, search.middles, search.longest / 2 + cell->tolerance, VisitNodeOnEdge, &search);
  const int count = search.count ? ApplySplits(cell, search.splits, search.count) : 0;
  if (count) {
    IsoNote(notes,
            "split struts in %d place(s) where they cross, touch or overlap without a node, and joined them; "
            "the first is %s",
            count, IsoNameEdge(&cell->edges[search.splits[0].edge]).text);
  }
  IsoCellDropUnusedNodes(cell);
  SearchDestroy(&search);
  return count > 0;
}

static bool IsInPart(const Part *part, double fraction) {
  return fraction >= part->from && (fraction < part->to || part->to == 1);
}

static void VisitContact(const IsoNearPair *pair, void *context) {
  Search *search = context;
  Approach approach;
  if (!GetApproach(search, pair, &approach)) return;
  const double radii = search->radii[approach.edges[0]] + search->radii[approach.edges[1]];
  if (approach.gap >= radii || !IsInPart(&search->parts[pair->first], approach.fractions[0]) ||
      !IsInPart(&search->parts[pair->second], approach.fractions[1])) {
    return;
  }
  const bool is_midway = approach.end_distance > radii;
  const double depth = 1 - approach.gap / radii + is_midway;
  search->contacts.count++;
  if (depth <= search->depth) return;
  search->depth = depth;
  search->contacts = (IsoContacts){search->contacts.count, {approach.edges[0], approach.edges[1]}, is_midway};
}

IsoContacts IsoCellFindContacts(const IsoCell *cell, const double radii[]) {
  Search search = SearchCreate(cell);
  double largest = 0;
  for (int e = 0; e < cell->num_edges; e++) largest = fmax(largest, radii[e]);
  search.radii = radii;
  // The cap keeps the search linear when struts are absurdly thick; it finds a contact then anyway.
  const double radius = search.longest + fmin(2 * largest, search.longest);
  IsoVisitNearPairs(cell, search.num_parts, search.middles, radius, VisitContact, &search);
  SearchDestroy(&search);
  return search.contacts;
}
