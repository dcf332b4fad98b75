// Nodes and struts that are given more than once.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/near_pairs.h"
#include "lattice/node_sets.h"
#include "lattice/repair.h"

// Nodes within this share of the tolerance are the same, even if a strut runs between them.
static const double COINCIDENT = 0.02;
// Other nodes merge only over this share of their shortest strut, so that truly short struts survive.
static const double SHARE_OF_SHORTEST = 0.3;

typedef struct {
  const IsoCell *cell;
  IsoNodeSet *sets;
  double *shortest;  // valid at the roots
  bool *is_paired;   // with another node already
  int num_doubtful, capacity;
  IsoNearPair *doubtful;
} Merger;

static int Root(Merger *merger, int node) { return IsoNodeSetsFind(merger->sets, node, (int[3]){0}); }

static double Shortest(Merger *merger, const IsoNearPair *pair) {
  return fmin(merger->shortest[Root(merger, pair->first)], merger->shortest[Root(merger, pair->second)]);
}

static bool Join(Merger *merger, const IsoNearPair *pair) {
  const double shortest = Shortest(merger, pair);
  const bool is_new = IsoNodeSetsJoin(merger->sets, pair->first, pair->second, pair->offset, (int[3]){0});
  merger->shortest[Root(merger, pair->first)] = shortest;
  merger->is_paired[pair->first] = merger->is_paired[pair->second] = true;
  return is_new;
}

static void VisitPair(const IsoNearPair *pair, void *context) {
  Merger *merger = context;
  if (IsoNorm(pair->separation) <= COINCIDENT * merger->cell->tolerance) {
    Join(merger, pair);
    return;
  }
  if (merger->num_doubtful == merger->capacity) {
    merger->capacity = 2 * merger->capacity + 16;
    merger->doubtful = IsoResize(merger->doubtful, (size_t)merger->capacity, sizeof *pair);
  }
  merger->doubtful[merger->num_doubtful++] = *pair;
}

static int CompareDistances(const void *a, const void *b) {
  const IsoNearPair *p = a, *q = b;
  const double difference = IsoDot(p->separation, p->separation) - IsoDot(q->separation, q->separation);
  if (difference != 0) return difference > 0 ? 1 : -1;
  return p->first != q->first ? p->first - q->first : p->second - q->second;
}

// Two nodes on opposite faces that have found no other partner are one, however short their struts.
static bool AreLonePartners(const Merger *merger, const IsoNearPair *pair) {
  const unsigned a = merger->cell->nodes[pair->first].faces, b = merger->cell->nodes[pair->second].faces;
  return a && b && a != b && !merger->is_paired[pair->first] && !merger->is_paired[pair->second];
}

static void JoinDoubtful(Merger *merger, IsoNotes *notes) {
  if (merger->num_doubtful == 0) return;
  qsort(merger->doubtful, (size_t)merger->num_doubtful, sizeof(IsoNearPair), CompareDistances);
  int count = 0;
  double largest = 0;
  for (const IsoNearPair *pair = merger->doubtful; pair < merger->doubtful + merger->num_doubtful; pair++) {
    const double distance = IsoNorm(pair->separation);
    if (distance > SHARE_OF_SHORTEST * Shortest(merger, pair) && !AreLonePartners(merger, pair)) continue;
    if (!Join(merger, pair)) continue;
    count++;
    largest = distance;
  }
  if (count) IsoNote(notes, "merged %d pair(s) of nodes that match to within %.2g, taken as rounding", count, largest);
}

// A face that passes close by a node cuts pieces whose direction is mostly rounding. They carry no information.
static bool IsSliver(const IsoCell *cell, const IsoEdge *edge) {
  double vector[3];
  const bool is_on_face = cell->nodes[edge->nodes[0]].faces || cell->nodes[edge->nodes[1]].faces;
  return IsoEdgeVector(cell, edge, vector) <= (is_on_face ? 1 : COINCIDENT) * cell->tolerance;
}

// Returns the number of edge ends at each root so far.
static int *CountEnds(Merger *merger) {
  int *counts = IsoAllocate((size_t)merger->cell->num_nodes, sizeof(int));
  for (int end = 0; end < 2 * merger->cell->num_edges; end++) {
    counts[Root(merger, merger->cell->edges[end / 2].nodes[end % 2])]++;
  }
  return counts;
}

// Also sets the length of the shortest edge that remains at each root.
static void CollapseSlivers(Merger *merger) {
  const IsoCell *cell = merger->cell;
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    if (IsSliver(cell, edge)) IsoNodeSetsJoin(merger->sets, edge->nodes[0], edge->nodes[1], edge->offset, (int[3]){0});
  }
  for (int n = 0; n < cell->num_nodes; n++) merger->shortest[n] = INFINITY;
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    double vector[3];
    const double length = IsSliver(cell, edge) ? INFINITY : IsoEdgeVector(cell, edge, vector);
    for (int side = 0; side < 2; side++) {
      double *shortest = &merger->shortest[Root(merger, edge->nodes[side])];
      *shortest = fmin(*shortest, length);
    }
  }
}

// Each set stands where most of its edges end: at the true node, and not where a face cuts one of its struts.
static void PlaceRoots(IsoCell *cell, IsoNodeSet sets[], int num_ends[]) {
  for (int n = 0, offset[3]; n < cell->num_nodes; n++) {
    const int root = IsoNodeSetsFind(sets, n, offset);
    if (num_ends[n] <= num_ends[root]) continue;
    num_ends[root] = num_ends[n];
    for (int k = 0; k < 3; k++) cell->nodes[root].at[k] = cell->nodes[n].at[k] - offset[k];
  }
}

static bool HasNoLength(const IsoEdge *edge) {
  return edge->nodes[0] == edge->nodes[1] && !edge->offset[0] && !edge->offset[1] && !edge->offset[2];
}

static void MoveEdgesToRoots(IsoCell *cell, IsoNodeSet sets[], IsoNotes *notes) {
  int kept = 0;
  IsoEdge first_dropped = {0};
  for (int e = 0; e < cell->num_edges; e++) {
    IsoEdge edge = cell->edges[e];
    for (int side = 0; side < 2; side++) {
      int offset[3];
      const IsoCellNode member = cell->nodes[edge.nodes[side]];
      edge.nodes[side] = IsoNodeSetsFind(sets, edge.nodes[side], offset);
      cell->nodes[edge.nodes[side]].faces |= member.faces;
      cell->nodes[edge.nodes[side]].is_named |= member.is_named;
      for (int k = 0; k < 3; k++) edge.offset[k] += side ? offset[k] : -offset[k];
    }
    if (!HasNoLength(&edge)) {
      cell->edges[kept++] = edge;
    } else if (kept == e) {
      first_dropped = edge;
    }
  }
  if (kept < cell->num_edges) {
    IsoNote(notes, "dropped %d strut(s) of zero length, to within rounding, and merged their ends; the first is %s",
            cell->num_edges - kept, IsoNameEdge(&first_dropped).text);
  }
  cell->num_edges = kept;
}

void IsoCellMergeNodes(IsoCell *cell, IsoNotes *notes) {
  Merger merger = {.cell = cell,
                   .sets = IsoNodeSetsCreate(cell->num_nodes),
                   .shortest = IsoAllocate((size_t)cell->num_nodes, sizeof(double)),
                   .is_paired = IsoAllocate((size_t)cell->num_nodes, sizeof(bool))};
  IsoVisitNearPairs(cell, cell->num_nodes, cell->nodes, cell->tolerance, VisitPair, &merger);
  int *num_ends = CountEnds(&merger);
  CollapseSlivers(&merger);
  JoinDoubtful(&merger, notes);
  PlaceRoots(cell, merger.sets, num_ends);
  MoveEdgesToRoots(cell, merger.sets, notes);
  // The roots close up. Those without edges stay, as they may mark crossings.
  int *numbers = IsoAllocate((size_t)cell->num_nodes, sizeof(int)), count = 0;
  for (int n = 0; n < cell->num_nodes; n++) {
    if (merger.sets[n].parent != n) continue;
    cell->nodes[count] = cell->nodes[n];
    numbers[n] = count++;
  }
  for (IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    for (int side = 0; side < 2; side++) edge->nodes[side] = numbers[edge->nodes[side]];
  }
  cell->num_nodes = count;
  IsoCellWrapNodes(cell);
  void *arrays[] = {numbers, num_ends, merger.sets, merger.shortest, merger.is_paired, merger.doubtful};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
}

static int CompareEnds(const IsoEdge *p, const IsoEdge *q) {
  for (int side = 0; side < 2; side++) {
    if (p->nodes[side] != q->nodes[side]) return p->nodes[side] - q->nodes[side];
  }
  for (int k = 0; k < 3; k++) {
    if (p->offset[k] != q->offset[k]) return p->offset[k] - q->offset[k];
  }
  return 0;
}

static int CompareEdges(const void *a, const void *b) {
  const int order = CompareEnds(a, b);
  return order ? order : ((const IsoEdge *)a)->strut - ((const IsoEdge *)b)->strut;
}

static bool HaveSameRadii(const IsoEdge *p, const IsoEdge *q) {
  return fabs(p->radius[0] - q->radius[0]) + fabs(p->radius[1] - q->radius[1]) <= 1e-3 * (p->radius[0] + p->radius[1]);
}

static bool WereGivenInOnePlace(const IsoCell *cell, const IsoGraph *graph, const IsoEdge *p, const IsoEdge *q) {
  const int *a = graph->struts[p->strut].nodes, *b = graph->struts[q->strut].nodes;
  double between_middles[3];
  for (int i = 0; i < 3; i++) {
    between_middles[i] =
        (graph->nodes[a[0]][i] + graph->nodes[a[1]][i] - graph->nodes[b[0]][i] - graph->nodes[b[1]][i]) / 2;
  }
  return IsoNorm(between_middles) <= cell->tolerance;
}

bool IsoCellMergeEdges(IsoCell *cell, const IsoGraph *graph, IsoNotes *notes, IsoError *error) {
  IsoEdge *edges = cell->edges;
  for (int e = 0; e < cell->num_edges; e++) {
    const IsoEdge reversed = IsoEdgeReversed(&edges[e]);
    if (CompareEnds(&reversed, &edges[e]) < 0) edges[e] = reversed;
  }
  qsort(edges, (size_t)cell->num_edges, sizeof *edges, CompareEdges);
  int kept = 0, num_doubled = 0;
  IsoEdge doubled[2];
  for (int e = 0; e < cell->num_edges; e++) {
    const IsoEdge *twin = kept > 0 && CompareEnds(&edges[kept - 1], &edges[e]) == 0 ? &edges[kept - 1] : NULL;
    if (!twin) {
      edges[kept++] = edges[e];
    } else if (twin->material != edges[e].material || !HaveSameRadii(twin, &edges[e])) {
      return IsoFail(error, cell->source, "%s and %s lie in the same place of the lattice, but differ in %s",
                     IsoNameEdge(twin).text, IsoNameEdge(&edges[e]).text,
                     twin->material != edges[e].material ? "material" : "radius");
    } else if (WereGivenInOnePlace(cell, graph, twin, &edges[e]) && num_doubled++ == 0) {
      doubled[0] = edges[e];
      doubled[1] = *twin;
    }
  }
  cell->num_edges = kept;
  if (num_doubled) {
    IsoNote(notes, "dropped %d doubled strut(s); the first is %s, which repeats %s", num_doubled,
            IsoNameEdge(&doubled[0]).text, IsoNameEdge(&doubled[1]).text);
  }
  return true;
}
