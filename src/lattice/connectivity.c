// Whether a graph is in one piece, and reaches its images.
#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "lattice/repair.h"

// A loose piece of a whole part is taken for debris up to this share of the struts.
static const double DEBRIS_SHARE = 0.1;

// The translations that map a connected piece onto itself, as an upper triangular integer basis.
typedef struct {
  int64_t rows[3][3];
} Translations;

// Euclid's algorithm on each column in turn.
static void AddTranslation(Translations *basis, const int64_t translation[3]) {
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

// A connected piece goes by its lowest node, and the rank of that node keeps its figures.
typedef struct {
  IsoSpread nodes;
  int *of_edge;
  int64_t (*loops)[3];  // the translation round the loop that each edge closes
} Pieces;

typedef struct {
  int number, num_edges;
  bool is_endless;  // it runs on through the lattice
} Piece;

static Pieces PiecesCreate(const IsoCell *cell) {
  Pieces pieces = {.nodes = IsoSpreadCreate(&cell->team, cell->num_nodes),
                   .of_edge = IsoAllocate((size_t)cell->num_edges, sizeof(int)),
                   .loops = IsoAllocate((size_t)cell->num_edges, sizeof *pieces.loops)};
  IsoNodeLink *links = IsoAllocate((size_t)cell->num_edges, sizeof *links);
  for (int e = 0; e < cell->num_edges; e++) links[e] = IsoEdgeLink(&cell->edges[e]);
  IsoNodeSet *sets = IsoNodeSetsConnect(&pieces.nodes, links, cell->num_edges);
  IsoNodeSet(*ends)[2] = IsoCellFetchAtEnds(cell, sets, sizeof *sets);
  for (int e = 0; e < cell->num_edges; e++) {
    pieces.of_edge[e] = ends[e][0].parent;
    for (int k = 0; k < 3; k++)
      pieces.loops[e][k] = ends[e][1].offset[k] + cell->edges[e].offset[k] - ends[e][0].offset[k];
  }
  free(sets);
  free(ends);
  return pieces;
}

static void PiecesDestroy(Pieces *pieces) {
  IsoSpreadDestroy(&pieces->nodes);
  free(pieces->of_edge);
  free(pieces->loops);
}

static Translations GetTranslations(const IsoCell *cell) {
  Translations own = {0}, basis = {0};
  if (!cell->wraps[0] && !cell->wraps[1] && !cell->wraps[2]) return basis;
  Pieces pieces = PiecesCreate(cell);
  for (int e = 0; e < cell->num_edges; e++) AddTranslation(&own, pieces.loops[e]);
  Translations *all = IsoTeamGather(&cell->team, &own, sizeof own);
  for (int i = 0; i < 3 * IsoTeamSize(&cell->team); i++) AddTranslation(&basis, all[i / 3].rows[i % 3]);
  free(all);
  PiecesDestroy(&pieces);
  return basis;
}

bool IsoCellTilesInOnePiece(const IsoCell *cell, const int repeat[3]) {
  Translations basis = GetTranslations(cell);
  for (int k = 0; k < 3; k++) {
    int64_t period[3] = {0};
    period[k] = repeat[k];
    AddTranslation(&basis, period);
  }
  return llabs(basis.rows[0][0] * basis.rows[1][1] * basis.rows[2][2]) == 1;
}

// Returns the piece of each of this rank's edges.
static Piece *MeasurePieces(const IsoCell *cell) {
  Pieces pieces = PiecesCreate(cell);
  int *with_loop = IsoAllocate((size_t)cell->num_edges, sizeof(int)), count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    if (pieces.loops[e][0] || pieces.loops[e][1] || pieces.loops[e][2]) with_loop[count++] = pieces.of_edge[e];
  }
  int *num_edges = IsoSpreadTally(&pieces.nodes, cell->num_edges, pieces.of_edge);
  int *num_loops = IsoSpreadTally(&pieces.nodes, count, with_loop);
  Piece *own = IsoAllocate((size_t)cell->num_nodes, sizeof *own);
  for (int n = 0; n < cell->num_nodes; n++) own[n] = (Piece){pieces.nodes.first + n, num_edges[n], num_loops[n] > 0};
  Piece *of_edge = IsoSpreadFetch(&pieces.nodes, own, sizeof *own, cell->num_edges, pieces.of_edge);
  void *arrays[] = {with_loop, num_edges, num_loops, own};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  PiecesDestroy(&pieces);
  return of_edge;
}

// An endless piece beats any other; then the number of edges decides, and then the lower number.
static Piece FindMainPiece(const IsoCell *cell, const Piece pieces[]) {
  Piece best = {0};
  int64_t least = ISO_NO_KEY;
  for (const Piece *piece = pieces; piece < pieces + cell->num_edges; piece++) {
    const int64_t key = piece->number - ((int64_t)piece->num_edges << 31) - ((int64_t)piece->is_endless << 62);
    if (key >= least) continue;
    least = key;
    best = *piece;
  }
  IsoTeamChoose(&cell->team, least, &best, sizeof best);
  return best;
}

// Whether an edge cuts across a corner of the box, from a face to one beside it.
static bool CutsCorner(const IsoCell *cell, const IsoEdge *edge) {
  bool is_on_face[2] = {false, false};
  for (int k = 0; k < 3; k++) {
    const double slack = cell->tolerance / IsoCellHeight(cell, k);
    const double at[2] = {edge->ends[0].at[k], edge->ends[1].at[k]};
    if (fabs(at[1] - at[0]) >= 1 - 2 * slack) return false;
    for (int side = 0; side < 2; side++) is_on_face[side] |= fmin(fabs(at[side]), fabs(1 - at[side])) <= slack;
  }
  return is_on_face[0] && is_on_face[1];
}

// Cutting a box out of a lattice leaves lone struts at its corners. They do not count against the share of debris, so
// long as the main piece outnumbers all that is loose two to one.
static bool IsDebris(const IsoCell *cell, const Piece pieces[], Piece main_piece, int num_loose) {
  int count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    count += pieces[e].number != main_piece.number && !(pieces[e].num_edges == 1 && CutsCorner(cell, &cell->edges[e]));
  }
  count = (int)IsoTeamSum(&cell->team, count);
  return count <= DEBRIS_SHARE * (main_piece.num_edges + num_loose) && 2 * num_loose < main_piece.num_edges;
}

static bool DropLoosePieces(IsoCell *cell, IsoNotes *notes, IsoError *error) {
  Piece *pieces = MeasurePieces(cell);
  const Piece main_piece = FindMainPiece(cell, pieces);
  const int num_loose = (int)IsoTeamSum(&cell->team, cell->num_edges) - main_piece.num_edges;
  const bool is_debris = main_piece.is_endless || IsDebris(cell, pieces, main_piece, num_loose);
  IsoEdgeName first_dropped = {0};
  bool ok = true;
  int kept = 0;
  for (int e = 0; e < cell->num_edges && ok; e++) {
    const IsoEdge *edge = &cell->edges[e];
    if (pieces[e].number == main_piece.number) {
      cell->edges[kept++] = *edge;
    } else if (pieces[e].is_endless || !is_debris) {
      ok = IsoFail(error, cell->source, "the graph is not in one piece: %s is in a loose piece of %d strut(s)",
                   IsoNameEdge(edge).text, pieces[e].num_edges);
    } else if (kept == e) {
      first_dropped = IsoNameEdge(edge);
    }
  }
  free(pieces);
  if (!IsoTeamAgree(&cell->team, ok, error)) return false;
  if (IsoTeamChooseFirst(&cell->team, kept < cell->num_edges, &first_dropped, sizeof first_dropped)) {
    IsoNote(notes, "dropped %d loose strut(s) that nothing holds; the first is %s", num_loose, first_dropped.text);
  }
  cell->num_edges = kept;
  IsoCellDropUnusedNodes(cell);
  return true;
}

bool IsoCellKeepConnected(IsoCell *cell, IsoNotes *notes, IsoError *error) {
  if (!DropLoosePieces(cell, notes, error)) return false;
  const Translations basis = GetTranslations(cell);
  for (int k = 0; k < 3; k++) {
    if (!cell->wraps[k] || basis.rows[k][k] != 0) continue;
    const IsoEdge first = IsoCellFirstEdge(cell);
    return IsoFail(error, cell->source,
                   "the graph is not periodic: no chain of struts leads from %s to its image along period %d",
                   IsoNameEdge(&first).text, k + 1);
  }
  return true;
}
