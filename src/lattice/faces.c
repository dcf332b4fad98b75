// Whether the opposite faces of a cell match.
#include "base/tensor.h"
#include "lattice/repair.h"
#include "lattice/stars.h"

static IsoEdgeName NameEdgeAt(const IsoStars *stars, int node) {
  return IsoNameEdge(&stars->edges[stars->first[node]]);
}

static bool CheckFreeEnds(const IsoCell *cell, const IsoStars *stars, IsoNotes *notes, IsoError *error) {
  IsoEdgeName first = {0};
  int count = 0;
  bool ok = true;
  for (int n = 0; n < cell->num_nodes && ok; n++) {
    if (IsoValence(stars, n) != 1) continue;
    if (count++ == 0) first = NameEdgeAt(stars, n);
    ok = !cell->nodes[n].faces ||
         IsoFail(error, cell->source,
                 "the graph is not periodic: %s ends on or beyond a face of the cell, and nothing continues it "
                 "from the opposite face (to within %.2g)",
                 NameEdgeAt(stars, n).text, cell->tolerance);
  }
  if (!IsoTeamAgree(&cell->team, ok, error)) return false;
  const bool is_periodic = cell->wraps[0] && cell->wraps[1] && cell->wraps[2];
  if (is_periodic && IsoTeamChooseFirst(&cell->team, count > 0, &first, sizeof first)) {
    IsoNote(notes, "%d strut end(s) inside the cell meet nothing and carry no load; the first is on %s",
            (int)IsoTeamSum(&cell->team, count), first.text);
  }
  return true;
}

// Whether an edge leads from the node out through a face of period k.
static bool LeadsOut(const IsoCell *cell, const IsoStars *stars, int node, int k, int side) {
  for (int i = stars->first[node]; i < stars->first[node + 1]; i++) {
    double vector[3];
    IsoEdgeVector(cell, &stars->edges[i], vector);
    const double rise = IsoDot(cell->duals[k], vector) * IsoCellHeight(cell, k);
    if ((stars->ends[i] % 2 == side ? -rise : rise) > 2 * cell->tolerance) return true;
  }
  return false;
}

// Looks for a node that touches one face of period k, and names an edge of the first.
static bool FindLoneNode(const IsoCell *cell, const IsoStars *stars, int k, int side, IsoEdgeName *name) {
  int n = 0;
  while (n < cell->num_nodes &&
         ((cell->nodes[n].faces >> (2 * k) & 3) != 1 << side || LeadsOut(cell, stars, n, k, side)))
    n++;
  if (n < cell->num_nodes) *name = NameEdgeAt(stars, n);
  return IsoTeamChooseFirst(&cell->team, n < cell->num_nodes, name, sizeof *name);
}

// A node may touch a face from one side by chance. When nodes do so from both sides, they were meant to meet.
static bool CheckPartners(const IsoCell *cell, const IsoStars *stars, int k, IsoNotes *notes, IsoError *error) {
  IsoEdgeName names[2] = {0};
  const bool has_lower = FindLoneNode(cell, stars, k, 0, &names[0]);
  const bool has_upper = FindLoneNode(cell, stars, k, 1, &names[1]);
  if (has_lower && has_upper) {
    return IsoFail(error, cell->source,
                   "the graph is not periodic: %s and %s end on opposite faces of period %d, at nodes that have no "
                   "partner on the other face (to within %.2g)",
                   names[0].text, names[1].text, k + 1, cell->tolerance);
  }
  if (has_lower || has_upper) {
    IsoWarn(notes,
            "a node of %s lies on a face of period %d and has no partner on the opposite face; kept as given. "
            "If a strut is missing there, the lattice is too soft: check the cell and its 'vectors'",
            names[has_upper].text, k + 1);
  }
  return true;
}

bool IsoCellCheckFaces(const IsoCell *cell, const bool is_confined[3], IsoNotes *notes, IsoError *error) {
  if (!cell->wraps[0] && !cell->wraps[1] && !cell->wraps[2]) return true;
  IsoStars stars = IsoStarsCreate(cell, true);
  bool ok = CheckFreeEnds(cell, &stars, notes, error);
  for (int k = 0; k < 3 && ok; k++) ok = !is_confined[k] || CheckPartners(cell, &stars, k, notes, error);
  IsoStarsDestroy(&stars);
  return ok;
}
