// Which pieces of a graph are solved.
#include "lattice/pieces.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/sorted.h"
#include "lattice/repair.h"

// Loose pieces of a whole part are taken for debris up to this share of the struts.
static const double DEBRIS_SHARE = 0.1;

// An endless piece beats any other; then the number of edges decides, and then the lower number.
static IsoPiece FindMainPiece(const IsoCell *cell, const IsoPiece pieces[]) {
  IsoPiece best = {0};
  int64_t least = ISO_NO_KEY;
  for (const IsoPiece *piece = pieces; piece < pieces + cell->num_edges; piece++) {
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
static bool IsDebris(const IsoCell *cell, const IsoPiece pieces[], IsoPiece main_piece, int num_loose) {
  int count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    count += pieces[e].number != main_piece.number && !(pieces[e].num_edges == 1 && CutsCorner(cell, &cell->edges[e]));
  }
  count = (int)IsoTeamSum(&cell->team, count);
  return count <= DEBRIS_SHARE * (main_piece.num_edges + num_loose) && 2 * num_loose < main_piece.num_edges;
}

static int CompareSizes(const void *a, const void *b) {
  const IsoPiece *first = a, *second = b;
  return first->num_edges != second->num_edges ? second->num_edges - first->num_edges : first->number - second->number;
}

// Returns this rank's slice of the pieces that have a kept edge, the largest first.
static IsoPiece *ListPieces(const IsoCell *cell, const IsoPiece pieces[], const bool is_kept[], int *count) {
  IsoPiece *list = IsoAllocate((size_t)cell->num_edges, sizeof *list);
  *count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    if (!is_kept || is_kept[e]) list[(*count)++] = pieces[e];
  }
  *count = IsoSortUnique(list, *count, sizeof *list, CompareSizes);
  list = IsoTeamSort(&cell->team, list, count, sizeof *list, CompareSizes);
  *count = IsoSortUnique(list, *count, sizeof *list, CompareSizes);
  return list;
}

// In a cell, struts that are apart as drawn may join through the neighbouring cells.
static void WarnOfStrutsWithin(const IsoCell *cell, const bool is_kept[], IsoNotes *notes) {
  double lower[3], upper[3];
  for (int k = 0; k < 3; k++) {
    lower[k] = INFINITY;
    upper[k] = -INFINITY;
    for (int end = 0; end < 2 * cell->num_edges; end++) {
      if (!is_kept[end / 2]) continue;
      lower[k] = fmin(lower[k], cell->edges[end / 2].ends[end % 2].at[k]);
      upper[k] = fmax(upper[k], cell->edges[end / 2].ends[end % 2].at[k]);
    }
    const double slack = cell->tolerance / IsoCellHeight(cell, k);
    lower[k] = IsoTeamMin(&cell->team, lower[k]) - slack;
    upper[k] = IsoTeamMax(&cell->team, upper[k]) + slack;
  }

  int count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    double middle[3];
    IsoEdgePoint(&cell->edges[e], 0.5, middle);
    bool is_within = !is_kept[e];
    for (int k = 0; k < 3; k++) is_within &= middle[k] >= lower[k] && middle[k] <= upper[k];
    count += is_within;
  }
  count = (int)IsoTeamSum(&cell->team, count);
  if (count == 0) return;
  IsoWarn(notes,
          "%d strut(s) of other pieces lie within this piece's box, and are left out. If they join it when it is "
          "repeated, it is too soft without them: choose by the cell's 'name', or save the cell alone",
          count);
}

static bool MarkChosenPiece(const IsoLattice *lattice, const IsoCell *cell, const IsoPiece pieces[], bool is_kept[],
                            IsoNotes *notes, IsoError *error) {
  int count;
  IsoPiece *list = ListPieces(cell, pieces, NULL, &count), chosen = {0};
  const int index = lattice->piece - 1 - (int)IsoTeamSumBefore(&cell->team, count);
  const int total = (int)IsoTeamSum(&cell->team, count);
  const bool has_it = index >= 0 && index < count;
  if (has_it) chosen = list[index];
  free(list);
  if (!IsoTeamChooseFirst(&cell->team, has_it, &chosen, sizeof chosen)) {
    return IsoFail(error, lattice->source, "there is no piece %d: the graph is in %d piece(s)", lattice->piece, total);
  }

  IsoEdgeName first = {0};
  for (int e = cell->num_edges - 1; e >= 0; e--) {
    is_kept[e] = pieces[e].number == chosen.number;
    if (is_kept[e]) first = IsoNameEdge(&cell->edges[e]);
  }
  IsoTeamChooseFirst(&cell->team, first.text[0], &first, sizeof first);
  IsoNote(notes, "took piece %d of %d, which has %d strut(s), among them %s", lattice->piece, total, chosen.num_edges,
          first.text);
  WarnOfStrutsWithin(cell, is_kept, notes);
  return true;
}

// Gives the first edge that is not kept, and its piece; one outside the main piece, if there is any. Returns how many
// are not kept.
static int FindLoose(const IsoCell *cell, const IsoPiece pieces[], const bool is_kept[], IsoPiece main_piece,
                     IsoEdgeName *name, IsoPiece *piece) {
  int64_t least = ISO_NO_KEY;
  int count = 0;
  for (int e = 0; e < cell->num_edges; e++) {
    const int64_t key = (pieces[e].number == main_piece.number) - pieces[e].is_endless;
    count += !is_kept[e];
    if (is_kept[e] || key >= least) continue;
    least = key;
    *name = IsoNameEdge(&cell->edges[e]);
    *piece = pieces[e];
  }
  IsoTeamChoose(&cell->team, least, name, sizeof *name);
  IsoTeamChoose(&cell->team, least, piece, sizeof *piece);
  return (int)IsoTeamSum(&cell->team, count);
}

static void NoteSeveralPieces(const IsoCell *cell, const IsoPiece pieces[], const bool is_kept[], IsoNotes *notes) {
  int count;
  free(ListPieces(cell, pieces, is_kept, &count));
  count = (int)IsoTeamSum(&cell->team, count);
  if (count < 2) return;
  IsoNote(notes, "the part is in %d separate pieces, and forces are sums over them; the cell's 'piece' picks one",
          count);
}

// Beside one main piece, only those are kept that have a load to carry. Among pieces of like size, all that are held.
static bool MarkBearingPieces(const IsoLattice *lattice, const IsoCell *cell, const IsoPiece pieces[], bool is_kept[],
                              IsoNotes *notes, IsoError *error) {
  const IsoPiece main_piece = FindMainPiece(cell, pieces);
  const int total = (int)IsoTeamSum(&cell->team, cell->num_edges);
  const bool has_main = main_piece.is_endless || IsDebris(cell, pieces, main_piece, total - main_piece.num_edges);
  for (int e = 0; e < cell->num_edges; e++) {
    const bool is_link = pieces[e].is_link && !lattice->drops_links;
    is_kept[e] = has_main ? pieces[e].number == main_piece.number || is_link : pieces[e].is_held;
  }

  IsoEdgeName name = {0};
  IsoPiece loose = {0};
  const int num_loose = FindLoose(cell, pieces, is_kept, main_piece, &name, &loose);
  if (loose.is_endless || (!has_main && num_loose > DEBRIS_SHARE * total)) {
    const bool can_be_held = lattice->num_acting_places > 0 && !cell->wraps[0] && !cell->wraps[1] && !cell->wraps[2];
    return IsoFail(error, cell->source,
                   "the graph is not in one piece: %s is in a loose piece of %d strut(s)%s pick one with the cell's "
                   "'piece', where 1 is the largest",
                   name.text, loose.num_edges, can_be_held ? " that no support holds; hold every piece, or" : ";");
  }
  if (num_loose > 0) {
    IsoWarn(notes,
            "dropped %d loose strut(s) that nothing holds; the first is %s. They are %.2g%% of all, and their volume "
            "and loads are gone; if they were meant to be joined, give them a common node with the rest",
            num_loose, name.text, 100.0 * num_loose / total);
  }
  NoteSeveralPieces(cell, pieces, is_kept, notes);
  return true;
}

bool IsoCellChoosePieces(const IsoLattice *lattice, IsoCell *cell, IsoNotes *notes, IsoError *error) {
  IsoPiece *pieces = IsoCellMeasurePieces(lattice, cell);
  bool *is_kept = IsoAllocate((size_t)cell->num_edges, sizeof *is_kept);
  const bool ok = (lattice->piece ? MarkChosenPiece : MarkBearingPieces)(lattice, cell, pieces, is_kept, notes, error);

  if (ok) {
    int count = 0;
    for (int e = 0; e < cell->num_edges; e++) {
      if (is_kept[e]) cell->edges[count++] = cell->edges[e];
    }
    cell->num_edges = count;
    IsoCellDropUnusedNodes(cell);
  }
  free(pieces);
  free(is_kept);
  return ok;
}

static void SetGraph(const IsoCell *part, IsoGraph *graph) {
  graph->num_nodes = part->num_nodes;
  graph->nodes = IsoAllocate((size_t)part->num_nodes, sizeof *graph->nodes);
  graph->marks = IsoAllocate((size_t)part->num_nodes, sizeof *graph->marks);
  for (int n = 0; n < part->num_nodes; n++) {
    graph->marks[n] = (IsoNodeMark){.sets = part->nodes[n].sets, .stays = part->nodes[n].is_named};
    IsoCellVector(part, part->nodes[n].at, graph->nodes[n]);
    for (int i = 0; i < 3; i++) graph->nodes[n][i] += part->origin[i];
  }

  graph->num_struts = part->num_edges;
  graph->struts = IsoAllocate((size_t)part->num_edges, sizeof *graph->struts);
  for (int e = 0; e < part->num_edges; e++) {
    const IsoEdge *edge = &part->edges[e];
    graph->struts[e] = (IsoGraphStrut){.nodes = {edge->nodes[0], edge->nodes[1]},
                                       .radius = {edge->radius[0], edge->radius[1]},
                                       .material = edge->material,
                                       .line = edge->line};
  }
  for (int i = 0; i < 9 && graph->has_vectors; i++) graph->vectors[i / 3][i % 3] = part->vectors[i / 3][i % 3];
}

void IsoLatticeDestroyPiece(IsoLattice *taken) {
  free(taken->graph.marks);
  IsoGraphDestroy(&taken->graph);
}

bool IsoLatticeTakePiece(const IsoLattice *lattice, IsoLattice *taken, IsoNotes *notes, IsoError *error) {
  IsoCell part;
  if (!IsoCellFromGraph(lattice, (bool[3]){false, false, false}, &part, notes, error)) return false;

  *taken = *lattice;
  taken->piece = 0;
  taken->has_size = false;  // the part has it already
  SetGraph(&part, &taken->graph);
  IsoCellDestroy(&part);
  return true;
}
