// Struts that are given more than once.
#include "base/sorted.h"
#include "base/tensor.h"
#include "lattice/repair.h"

static int CompareEnds(const void *a, const void *b) {
  const IsoEdge *p = a, *q = b;
  for (int side = 0; side < 2; side++) {
    if (p->nodes[side] != q->nodes[side]) return p->nodes[side] - q->nodes[side];
  }
  for (int k = 0; k < 3; k++) {
    if (p->offset[k] != q->offset[k]) return p->offset[k] - q->offset[k];
  }
  return 0;
}

static int CompareEdges(const void *a, const void *b) {
  const IsoEdge *p = a, *q = b;
  const int order = CompareEnds(p, q);
  return order ? order : p->strut != q->strut ? p->strut - q->strut : ISO_COMPARE(p->radius[0], q->radius[0]);
}

static bool HaveSameRadii(const IsoEdge *p, const IsoEdge *q) {
  return fabs(p->radius[0] - q->radius[0]) + fabs(p->radius[1] - q->radius[1]) <= 1e-3 * (p->radius[0] + p->radius[1]);
}

// Tells doubled struts from those that are repeated on opposite faces.
static bool WereGivenInOnePlace(const IsoCell *cell, const IsoEdge *p, const IsoEdge *q) {
  return IsoDistance(p->given_middle, q->given_middle) <= cell->tolerance;
}

// Equal edges end up side by side on one rank.
static void SortEdges(IsoCell *cell) {
  for (int e = 0; e < cell->num_edges; e++) {
    const IsoEdge reversed = IsoEdgeReversed(&cell->edges[e]);
    if (CompareEnds(&reversed, &cell->edges[e]) < 0) cell->edges[e] = reversed;
  }
  cell->edges = IsoTeamSort(&cell->team, cell->edges, &cell->num_edges, sizeof(IsoEdge), CompareEnds);
  IsoSort(cell->edges, cell->num_edges, sizeof(IsoEdge), CompareEdges);
}

bool IsoCellMergeEdges(IsoCell *cell, IsoNotes *notes, IsoError *error) {
  SortEdges(cell);
  IsoEdge *edges = cell->edges;
  int kept = 0, num_doubled = 0;
  IsoEdgeName doubled[2] = {0};
  bool ok = true;
  for (int e = 0; e < cell->num_edges && ok; e++) {
    const IsoEdge *twin = kept > 0 && CompareEnds(&edges[kept - 1], &edges[e]) == 0 ? &edges[kept - 1] : NULL;
    if (!twin) {
      edges[kept++] = edges[e];
    } else if (twin->material != edges[e].material || !HaveSameRadii(twin, &edges[e])) {
      ok = IsoFail(error, cell->source, "%s and %s lie in the same place of the lattice, but differ in %s",
                   IsoNameEdge(twin).text, IsoNameEdge(&edges[e]).text,
                   twin->material != edges[e].material ? "material" : "radius");
    } else if (WereGivenInOnePlace(cell, twin, &edges[e]) && num_doubled++ == 0) {
      doubled[0] = IsoNameEdge(&edges[e]);
      doubled[1] = IsoNameEdge(twin);
    }
  }
  if (!IsoTeamAgree(&cell->team, ok, error)) return false;
  cell->num_edges = kept;
  if (IsoTeamChooseFirst(&cell->team, num_doubled > 0, doubled, sizeof doubled)) {
    IsoNote(notes, "dropped %d doubled strut(s); the first is %s, which repeats %s",
            (int)IsoTeamSum(&cell->team, num_doubled), doubled[0].text, doubled[1].text);
  }
  return true;
}
