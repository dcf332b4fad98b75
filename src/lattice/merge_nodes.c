// Nodes that are given more than once. Bonds tie together those that may be one, and each cluster of bonded nodes is
// settled by one rank.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/near_pairs.h"
#include "lattice/node_sets.h"
#include "lattice/repair.h"
#include "lattice/stars.h"

// Nodes within this share of the tolerance are the same, even if a strut runs between them.
static const double COINCIDENT_SHARE = 0.02;
// Other nodes merge only over this share of their shortest strut, so that truly short struts survive.
static const double SHARE_OF_SHORTEST = 0.3;

typedef enum { COINCIDENT, SLIVER, DOUBTFUL } BondType;  // in the order in which they are settled

typedef struct {
  IsoNodeLink link;
  BondType type;
  double squared_distance;  // of a doubtful one
} Bond;

typedef struct {
  int number;
  int num_ends;
  double shortest;  // of its edges that are no slivers
  IsoCellNode node;
  bool is_paired;  // with another node already
  IsoNodeSet set;  // the result
} Member;

// Bonds while they are found, with `sets` over the near items; then the clusters, with `sets` over the members.
typedef struct {
  const IsoCell *cell;
  IsoNearItems near;
  IsoNodeSet *sets;
  int num_bonds, num_members;
  Bond *bonds;
  Member *members;
} Merger;

// Of many nodes in one place, only enough pairs are kept to connect them.
static void VisitPair(const IsoNearPair *pair, void *context) {
  Merger *merger = context;
  const IsoNearPoint *points = merger->near.items;
  const bool coincide = IsoNorm(pair->separation) <= COINCIDENT_SHARE * merger->cell->tolerance;
  if (coincide && !IsoNodeSetsJoin(merger->sets, pair->first, pair->second, pair->offset, (int[3]){0})) return;
  ISO_APPEND(merger->bonds, merger->num_bonds) = (Bond){
      {points[pair->first].number, points[pair->second].number, {pair->offset[0], pair->offset[1], pair->offset[2]}},
      coincide ? COINCIDENT : DOUBTFUL,
      coincide ? 0 : IsoDot(pair->separation, pair->separation)};
}

// A face that passes close by a node cuts pieces whose direction is mostly rounding. They carry no information.
static bool IsSliver(const IsoCell *cell, const IsoEdge *edge) {
  const bool is_on_face = edge->ends[0].faces || edge->ends[1].faces;
  return IsoEdgeVector(cell, edge, (double[3]){0}) <= (is_on_face ? 1 : COINCIDENT_SHARE) * cell->tolerance;
}

static void FindBonds(Merger *merger, const IsoSpread *nodes) {
  const IsoCell *cell = merger->cell;
  IsoNearPoint *points = IsoAllocate((size_t)cell->num_nodes, sizeof *points);
  for (int n = 0; n < cell->num_nodes; n++) {
    const double *at = cell->nodes[n].at;
    points[n] = (IsoNearPoint){nodes->first + n, {at[0], at[1], at[2]}};
  }
  merger->near = IsoNearItemsCreate(cell, points, cell->num_nodes, sizeof *points, cell->tolerance);
  merger->sets = IsoNodeSetsCreate(merger->near.count);
  IsoVisitNearPairs(&merger->near, VisitPair, merger);
  free(merger->near.items);
  free(merger->sets);
  for (int e = 0; e < cell->num_edges; e++) {
    if (!IsSliver(cell, &cell->edges[e])) continue;
    ISO_APPEND(merger->bonds, merger->num_bonds) = (Bond){.link = IsoEdgeLink(&cell->edges[e]), .type = SLIVER};
  }
}

static void SendMembers(Merger *merger, const IsoSpread *nodes, const IsoNodeSet clusters[]) {
  const IsoCell *cell = merger->cell;
  IsoStars stars = IsoStarsCreate(cell, true);
  IsoMail mail = {.team = &cell->team, .size = sizeof(Member)};
  for (int n = 0; n < cell->num_nodes; n++) {
    Member member = {
        .number = nodes->first + n, .num_ends = IsoValence(&stars, n), .shortest = INFINITY, .node = cell->nodes[n]};
    for (const IsoEdge *edge = stars.edges + stars.first[n]; edge < stars.edges + stars.first[n + 1]; edge++) {
      if (!IsSliver(cell, edge)) member.shortest = fmin(member.shortest, IsoEdgeVector(cell, edge, (double[3]){0}));
    }
    IsoMailPost(&mail, IsoSpreadOwner(nodes, clusters[n].parent), &member);
  }
  IsoStarsDestroy(&stars);
  merger->members = IsoMailDeliver(&mail, &merger->num_members);
}

static int CompareBonds(const void *a, const void *b) {
  const Bond *p = a, *q = b;
  if (p->type != q->type) return ISO_COMPARE(p->type, q->type);
  if (p->squared_distance != q->squared_distance) return ISO_COMPARE(p->squared_distance, q->squared_distance);
  return p->link.first != q->link.first ? p->link.first - q->link.first : p->link.second - q->link.second;
}

// The bonds arrive sorted, and name members by their index.
static void SendBonds(Merger *merger, const IsoSpread *nodes, const IsoNodeSet clusters[]) {
  int *firsts = IsoAllocate((size_t)merger->num_bonds, sizeof(int));
  for (int b = 0; b < merger->num_bonds; b++) firsts[b] = merger->bonds[b].link.first;
  IsoNodeSet *roots = IsoSpreadFetch(nodes, clusters, sizeof *clusters, merger->num_bonds, firsts);
  IsoMail mail = {.team = &nodes->team, .size = sizeof(Bond)};
  for (int b = 0; b < merger->num_bonds; b++) {
    IsoMailPost(&mail, IsoSpreadOwner(nodes, roots[b].parent), &merger->bonds[b]);
  }
  free(firsts);
  free(roots);
  free(merger->bonds);
  merger->bonds = IsoMailDeliver(&mail, &merger->num_bonds);
  IsoSort(merger->bonds, merger->num_bonds, sizeof(Bond), CompareBonds);
  for (Bond *bond = merger->bonds; bond < merger->bonds + merger->num_bonds; bond++) {
    bond->link.first = IsoFindInt(bond->link.first, merger->members, merger->num_members, sizeof(Member));
    bond->link.second = IsoFindInt(bond->link.second, merger->members, merger->num_members, sizeof(Member));
  }
}

// A cluster goes to the rank of its lowest node.
static void GatherClusters(Merger *merger, const IsoSpread *nodes) {
  IsoNodeLink *links = IsoAllocate((size_t)merger->num_bonds, sizeof *links);
  for (int b = 0; b < merger->num_bonds; b++) links[b] = merger->bonds[b].link;
  IsoNodeSet *clusters = IsoNodeSetsConnect(nodes, links, merger->num_bonds);
  SendMembers(merger, nodes, clusters);
  SendBonds(merger, nodes, clusters);
  merger->sets = IsoNodeSetsCreate(merger->num_members);
  free(clusters);
}

static int Root(Merger *merger, int member) { return IsoNodeSetsFind(merger->sets, member, (int[3]){0}); }

static double Shortest(Merger *merger, const IsoNodeLink *link) {
  return fmin(merger->members[Root(merger, link->first)].shortest,
              merger->members[Root(merger, link->second)].shortest);
}

static bool Join(Merger *merger, const Bond *bond) {
  const IsoNodeLink *link = &bond->link;
  const double shortest = Shortest(merger, link);
  const bool is_new = IsoNodeSetsJoin(merger->sets, link->first, link->second, link->offset, (int[3]){0});
  merger->members[Root(merger, link->first)].shortest = shortest;
  if (bond->type != SLIVER) merger->members[link->first].is_paired = merger->members[link->second].is_paired = true;
  return is_new;
}

// Two nodes on opposite faces that have found no other partner are one, however short their struts.
static bool AreLonePartners(const Member *a, const Member *b) {
  return a->node.faces && b->node.faces && a->node.faces != b->node.faces && !a->is_paired && !b->is_paired;
}

static void JoinDoubtful(Merger *merger, const Bond *first, IsoNotes *notes) {
  int count = 0;
  double largest = 0;
  for (const Bond *bond = first; bond < merger->bonds + merger->num_bonds; bond++) {
    const double distance = sqrt(bond->squared_distance);
    const bool is_rounding = distance <= SHARE_OF_SHORTEST * Shortest(merger, &bond->link) ||
                             AreLonePartners(&merger->members[bond->link.first], &merger->members[bond->link.second]);
    if (!is_rounding || !Join(merger, bond)) continue;
    count++;
    largest = distance;
  }
  count = (int)IsoTeamSum(&merger->cell->team, count);
  largest = IsoTeamMax(&merger->cell->team, largest);
  if (count) IsoNote(notes, "merged %d pair(s) of nodes that match to within %.2g, taken as rounding", count, largest);
}

// Each set stands where most of its edges end: at the true node, and not where a face cuts one of its struts.
// `num_ends` counts them for each group of coincident members, at its lowest.
static void PlaceRoots(Merger *merger, int num_ends[]) {
  for (int m = 0; m < merger->num_members; m++) {
    Member *member = &merger->members[m];
    const int index = IsoNodeSetsFind(merger->sets, m, member->set.offset);
    IsoCellNode *root = &merger->members[index].node;
    member->set.parent = merger->members[index].number;
    if (member->num_ends > 0) {
      root->faces |= member->node.faces;
      root->is_named |= member->node.is_named;
      root->sets |= member->node.sets;
    }
    if (num_ends[m] <= num_ends[index]) continue;
    num_ends[index] = num_ends[m];
    for (int k = 0; k < 3; k++) root->at[k] = member->node.at[k] - member->set.offset[k];
  }
}

static void Settle(Merger *merger, IsoNotes *notes) {
  const Bond *bond = merger->bonds, *end = bond + merger->num_bonds;
  while (bond < end && bond->type == COINCIDENT) Join(merger, bond++);
  int *num_ends = IsoAllocate((size_t)merger->num_members, sizeof(int));
  for (int m = 0; m < merger->num_members; m++) num_ends[Root(merger, m)] += merger->members[m].num_ends;
  while (bond < end && bond->type == SLIVER) Join(merger, bond++);
  JoinDoubtful(merger, bond, notes);
  PlaceRoots(merger, num_ends);
  free(num_ends);
}

// Sends the members home. Returns the sets of this rank's nodes.
static IsoNodeSet *Disperse(Merger *merger, const IsoSpread *nodes, IsoCell *cell) {
  int *numbers = IsoAllocate((size_t)merger->num_members, sizeof(int));
  for (int m = 0; m < merger->num_members; m++) numbers[m] = merger->members[m].number;
  Member *own = IsoSpreadCollect(nodes, merger->members, sizeof(Member), merger->num_members, numbers);
  IsoNodeSet *sets = IsoAllocate((size_t)cell->num_nodes, sizeof *sets);
  for (int n = 0; n < cell->num_nodes; n++) {
    cell->nodes[n] = own[n].node;
    sets[n] = own[n].set;
  }
  ISO_FREE_EACH(numbers, own, merger->members, merger->bonds, merger->sets);
  return sets;
}

static bool HasNoLength(const IsoEdge *edge) {
  return edge->nodes[0] == edge->nodes[1] && !edge->offset[0] && !edge->offset[1] && !edge->offset[2];
}

static void MoveEdgesToRoots(IsoCell *cell, const IsoNodeSet sets[], IsoNotes *notes) {
  IsoNodeSet(*roots)[2] = IsoCellFetchAtEnds(cell, sets, sizeof *sets);
  int kept = 0;
  IsoEdgeName first_dropped = {0};
  for (int e = 0; e < cell->num_edges; e++) {
    IsoEdge edge = cell->edges[e];
    for (int side = 0; side < 2; side++) edge.nodes[side] = roots[e][side].parent;
    for (int k = 0; k < 3; k++) edge.offset[k] += roots[e][1].offset[k] - roots[e][0].offset[k];
    if (!HasNoLength(&edge)) {
      cell->edges[kept++] = edge;
    } else if (kept == e) {
      first_dropped = IsoNameEdge(&edge);
    }
  }
  if (IsoTeamChooseFirst(&cell->team, kept < cell->num_edges, &first_dropped, sizeof first_dropped)) {
    IsoNote(notes, "dropped %d strut(s) of zero length, to within rounding, and merged their ends; the first is %s",
            (int)IsoTeamSum(&cell->team, cell->num_edges - kept), first_dropped.text);
  }
  cell->num_edges = kept;
  free(roots);
}

void IsoCellMergeNodes(IsoCell *cell, IsoNotes *notes) {
  IsoSpread nodes = IsoSpreadCreate(&cell->team, cell->num_nodes);
  Merger merger = {.cell = cell};
  FindBonds(&merger, &nodes);
  GatherClusters(&merger, &nodes);
  Settle(&merger, notes);
  IsoNodeSet *sets = Disperse(&merger, &nodes, cell);
  MoveEdgesToRoots(cell, sets, notes);
  // Roots without edges stay, as they may mark crossings.
  int *is_root = IsoAllocate((size_t)cell->num_nodes, sizeof(int));
  for (int n = 0; n < cell->num_nodes; n++) is_root[n] = sets[n].parent == nodes.first + n;
  IsoCellKeepNodes(cell, is_root);
  IsoCellRenewEnds(cell);
  IsoCellWrapNodes(cell);
  free(is_root);
  free(sets);
  IsoSpreadDestroy(&nodes);
}
