// The pieces of a graph, and whether it reaches its images.
#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "lattice/pieces.h"
#include "lattice/places.h"
#include "lattice/repair.h"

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

// The places that touch a piece.
typedef struct {
  unsigned faces;  // a bit for each that is a face
  int num_others;
  bool has_support;
} Touches;

// Returns those of the pieces that go by this rank's nodes.
static Touches *FindTouches(const IsoLattice *lattice, const IsoCell *cell, const Pieces *pieces) {
  Touches *touches = IsoAllocate((size_t)cell->num_nodes, sizeof *touches);
  if (cell->wraps[0] || cell->wraps[1] || cell->wraps[2]) return touches;

  int *touched = IsoAllocate((size_t)cell->num_edges, sizeof(int));
  for (const IsoPlace *place = lattice->places; place < lattice->places + lattice->num_acting_places; place++) {
    int count = 0;
    for (int e = 0; e < cell->num_edges; e++) {
      const IsoCellNode *ends = cell->edges[e].ends;
      if (IsoPartNodeIsInPlace(lattice, cell, &ends[0], place) ||
          IsoPartNodeIsInPlace(lattice, cell, &ends[1], place)) {
        touched[count++] = pieces->of_edge[e];
      }
    }
    int *tally = IsoSpreadTally(&pieces->nodes, count, touched);
    for (int n = 0; n < cell->num_nodes; n++) {
      if (tally[n] == 0) continue;
      touches[n].has_support |= place->is_held;
      touches[n].num_others += place->type != ISO_PLACE_FACE;
      if (place->type == ISO_PLACE_FACE) touches[n].faces |= 1U << place->face;
    }
    free(tally);
  }
  free(touched);
  return touches;
}

static bool IsLink(const Touches *touches) {
  bool spans_box = false;
  for (int k = 0; k < 3; k++) spans_box |= (touches->faces >> (2 * k) & 3U) == 3U;
  return touches->has_support && (spans_box || touches->num_others + (touches->faces != 0) > 1);
}

IsoPiece *IsoCellMeasurePieces(const IsoLattice *lattice, const IsoCell *cell) {
  Pieces pieces = PiecesCreate(cell);
  int *with_loop = IsoAllocate((size_t)cell->num_edges, sizeof(int)), count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    if (pieces.loops[e][0] || pieces.loops[e][1] || pieces.loops[e][2]) with_loop[count++] = pieces.of_edge[e];
  }
  int *num_edges = IsoSpreadTally(&pieces.nodes, cell->num_edges, pieces.of_edge);
  int *num_loops = IsoSpreadTally(&pieces.nodes, count, with_loop);
  Touches *touches = FindTouches(lattice, cell, &pieces);

  IsoPiece *own = IsoAllocate((size_t)cell->num_nodes, sizeof *own);
  for (int n = 0; n < cell->num_nodes; n++) {
    own[n] =
        (IsoPiece){pieces.nodes.first + n, num_edges[n], num_loops[n] > 0, touches[n].has_support, IsLink(&touches[n])};
  }
  IsoPiece *of_edge = IsoSpreadFetch(&pieces.nodes, own, sizeof *own, cell->num_edges, pieces.of_edge);

  ISO_FREE_EACH(with_loop, num_edges, num_loops, touches, own);
  PiecesDestroy(&pieces);
  return of_edge;
}

bool IsoCellKeepConnected(const IsoLattice *lattice, IsoCell *cell, IsoNotes *notes, IsoError *error) {
  if (!IsoCellChoosePieces(lattice, cell, notes, error)) return false;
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
