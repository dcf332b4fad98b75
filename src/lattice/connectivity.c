// Whether a graph is periodic, and in one piece.
#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/node_sets.h"
#include "lattice/repair.h"

// A loose piece of a whole part is taken for debris up to this share of the struts.
static const double DEBRIS_SHARE = 0.1;

// The translations that map a connected piece onto itself, as an upper triangular integer basis.
typedef struct {
  int64_t rows[3][3];
} Translations;

// Euclid's algorithm on each column in turn.
static void AddTranslation(Translations *basis, const int translation[3]) {
  int64_t rest[3] = {translation[0], translation[1], translation[2]};
  for (int k = 0; k < 3; k++) {
    while (rest[k] != 0) {
      const int64_t quotient = basis->rows[k][k] / rest[k];
      for (int i = k; i < 3; i++) {
        const int64_t remainder = basis->rows[k][i] - quotient * rest[i];
        basis->rows[k][i] = rest[i];
        rest[i] = remainder;
      }
    }
  }
}

static IsoNodeSet *FindPieces(const IsoCell *cell) {
  IsoNodeSet *sets = IsoNodeSetsCreate(cell->num_nodes);
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    IsoNodeSetsJoin(sets, edge->nodes[0], edge->nodes[1], edge->offset, (int[3]){0});
  }
  return sets;
}

static int PieceOf(IsoNodeSet sets[], const IsoEdge *edge) {
  return IsoNodeSetsFind(sets, edge->nodes[0], (int[3]){0});
}

// Gives the translation round the loop that an edge closes, and returns whether there is one.
static bool GetLoop(IsoNodeSet sets[], const IsoEdge *edge, int loop[3]) {
  IsoNodeSetsJoin(sets, edge->nodes[0], edge->nodes[1], edge->offset, loop);
  return loop[0] || loop[1] || loop[2];
}

static Translations GetTranslations(const IsoCell *cell) {
  IsoNodeSet *sets = FindPieces(cell);
  Translations basis = {0};
  for (int e = 0, loop[3]; e < cell->num_edges; e++) {
    if (GetLoop(sets, &cell->edges[e], loop)) AddTranslation(&basis, loop);
  }
  free(sets);
  return basis;
}

bool IsoCellTilesInOnePiece(const IsoCell *cell, const int repeat[3]) {
  Translations basis = GetTranslations(cell);
  for (int k = 0; k < 3; k++) {
    int period[3] = {0};
    period[k] = repeat[k];
    AddTranslation(&basis, period);
  }
  return llabs(basis.rows[0][0] * basis.rows[1][1] * basis.rows[2][2]) == 1;
}

// A piece that runs on through the lattice beats any that does not; then the number of edges decides.
static int FindMainPiece(const IsoCell *cell, IsoNodeSet sets[], bool is_endless[], int sizes[]) {
  for (int e = 0, loop[3]; e < cell->num_edges; e++) {
    const int piece = PieceOf(sets, &cell->edges[e]);
    sizes[piece]++;
    is_endless[piece] |= GetLoop(sets, &cell->edges[e], loop);
  }
  int best = 0;
  for (int n = 1; n < cell->num_nodes; n++) {
    if (is_endless[n] != is_endless[best] ? is_endless[n] : sizes[n] > sizes[best]) best = n;
  }
  return best;
}

// Whether an edge cuts across a corner of the box, from a face to one beside it.
static bool CutsCorner(const IsoCell *cell, const IsoEdge *edge) {
  bool is_on_face[2] = {false, false};
  for (int k = 0; k < 3; k++) {
    const double slack = cell->tolerance / IsoCellHeight(cell, k);
    const double at[2] = {cell->nodes[edge->nodes[0]].at[k], cell->nodes[edge->nodes[1]].at[k]};
    if (fabs(at[1] - at[0]) >= 1 - 2 * slack) return false;
    for (int side = 0; side < 2; side++) is_on_face[side] |= fmin(fabs(at[side]), fabs(1 - at[side])) <= slack;
  }
  return is_on_face[0] && is_on_face[1];
}

// Cutting a box out of a lattice leaves lone struts at its corners. They do not count against the share of debris, so
// long as the main piece outnumbers all that is loose two to one.
static bool IsDebris(const IsoCell *cell, IsoNodeSet sets[], const int sizes[], int main_piece) {
  int count = 0;
  for (const IsoEdge *edge = cell->edges; edge < cell->edges + cell->num_edges; edge++) {
    const int piece = PieceOf(sets, edge);
    count += piece != main_piece && !(sizes[piece] == 1 && CutsCorner(cell, edge));
  }
  return count <= DEBRIS_SHARE * cell->num_edges && 2 * (cell->num_edges - sizes[main_piece]) < sizes[main_piece];
}

static bool DropLoosePieces(IsoCell *cell, IsoNotes *notes, IsoError *error) {
  IsoNodeSet *sets = FindPieces(cell);
  bool *is_endless = IsoAllocate((size_t)cell->num_nodes, sizeof(bool)), ok = true;
  int *sizes = IsoAllocate((size_t)cell->num_nodes, sizeof(int)), kept = 0;
  const int main_piece = FindMainPiece(cell, sets, is_endless, sizes), num_loose = cell->num_edges - sizes[main_piece];
  const bool is_debris = is_endless[main_piece] || IsDebris(cell, sets, sizes, main_piece);
  for (int e = 0; e < cell->num_edges && ok; e++) {
    const IsoEdge *edge = &cell->edges[e];
    const int piece = PieceOf(sets, edge);
    if (piece == main_piece) {
      cell->edges[kept++] = *edge;
    } else if (is_endless[piece] || !is_debris) {
      ok = IsoFail(error, cell->source, "the graph is not in one piece: %s is in a loose piece of %d strut(s)",
                   IsoNameEdge(edge).text, sizes[piece]);
    } else if (kept == e) {
      IsoNote(notes, "dropped %d loose strut(s) that nothing holds; the first is %s", num_loose,
              IsoNameEdge(edge).text);
    }
  }
  cell->num_edges = kept;
  IsoCellDropUnusedNodes(cell);
  free(sets);
  free(is_endless);
  free(sizes);
  return ok;
}

bool IsoCellKeepConnected(IsoCell *cell, IsoNotes *notes, IsoError *error) {
  if (!DropLoosePieces(cell, notes, error)) return false;
  const Translations basis = GetTranslations(cell);
  for (int k = 0; k < 3; k++) {
    if (!cell->wraps[k] || basis.rows[k][k] != 0) continue;
    return IsoFail(error, cell->source,
                   "the graph is not periodic: no chain of struts leads from %s to its image along period %d",
                   IsoNameEdge(&cell->edges[0]).text, k + 1);
  }
  return true;
}

static IsoEdgeName NameEdgeAt(const IsoCell *cell, const IsoAdjacency *adjacency, int node) {
  return IsoNameEdge(&cell->edges[adjacency->ends[adjacency->first[node]] / 2]);
}

static bool CheckFreeEnds(const IsoCell *cell, const IsoAdjacency *adjacency, IsoNotes *notes, IsoError *error) {
  int count = 0, first = 0;
  for (int n = 0; n < cell->num_nodes; n++) {
    if (IsoValence(adjacency, n) != 1) continue;
    if (cell->nodes[n].faces) {
      return IsoFail(error, cell->source,
                     "the graph is not periodic: %s ends on or beyond a face of the cell, and nothing continues it "
                     "from the opposite face (to within %.2g)",
                     NameEdgeAt(cell, adjacency, n).text, cell->tolerance);
    }
    if (count++ == 0) first = n;
  }
  if (count && cell->wraps[0] && cell->wraps[1] && cell->wraps[2]) {
    IsoNote(notes, "%d strut end(s) inside the cell meet nothing and carry no load; the first is on %s", count,
            NameEdgeAt(cell, adjacency, first).text);
  }
  return true;
}

// Whether an edge leads from the node out through a face of period k.
static bool LeadsOut(const IsoCell *cell, const IsoAdjacency *adjacency, int node, int k, int side) {
  for (int i = adjacency->first[node]; i < adjacency->first[node + 1]; i++) {
    double vector[3];
    IsoEdgeVector(cell, &cell->edges[adjacency->ends[i] / 2], vector);
    const double rise = IsoDot(cell->duals[k], vector) * IsoCellHeight(cell, k);
    if ((adjacency->ends[i] % 2 == side ? -rise : rise) > 2 * cell->tolerance) return true;
  }
  return false;
}

// A node may touch a face from one side by chance. When nodes do so from both sides, they were meant to meet.
static bool CheckPartners(const IsoCell *cell, const IsoAdjacency *adjacency, int k, IsoNotes *notes, IsoError *error) {
  int lone[2] = {-1, -1};
  for (int n = cell->num_nodes - 1; n >= 0; n--) {
    const unsigned sides = cell->nodes[n].faces >> (2 * k) & 3U;
    if ((sides == 1 || sides == 2) && !LeadsOut(cell, adjacency, n, k, sides == 2)) lone[sides - 1] = n;
  }
  if (lone[0] >= 0 && lone[1] >= 0) {
    return IsoFail(error, cell->source,
                   "the graph is not periodic: %s and %s end on opposite faces of period %d, at nodes that have no "
                   "partner on the other face (to within %.2g)",
                   NameEdgeAt(cell, adjacency, lone[0]).text, NameEdgeAt(cell, adjacency, lone[1]).text, k + 1,
                   cell->tolerance);
  }
  if (lone[0] >= 0 || lone[1] >= 0) {
    IsoNote(notes, "a node of %s lies on a face of period %d and has no partner on the opposite face; kept as given",
            NameEdgeAt(cell, adjacency, lone[lone[0] < 0]).text, k + 1);
  }
  return true;
}

bool IsoCellCheckFaces(const IsoCell *cell, const bool is_confined[3], IsoNotes *notes, IsoError *error) {
  IsoAdjacency adjacency = IsoAdjacencyCreate(cell);
  bool ok = CheckFreeEnds(cell, &adjacency, notes, error);
  for (int k = 0; k < 3 && ok; k++) ok = !is_confined[k] || CheckPartners(cell, &adjacency, k, notes, error);
  IsoAdjacencyDestroy(&adjacency);
  return ok;
}
