// The instances or objects that a file places, and which of them is a cell.
#include <math.h>
#include <stdlib.h>

#include "base/box_tree.h"
#include "import/layout.h"

typedef struct {
  int piece;
  IsoBox extent;
} Box;

// A piece that has struts left.
typedef struct {
  Box box;
  IsoDraftPiece piece;
} Piece;

// Returns the box of this rank's struts of each piece, in order.
static Box *MeasureStruts(const IsoDraftLayout *layout, int *count) {
  Box *boxes = NULL;
  *count = 0;
  for (int s = 0; s < layout->num_struts; s++) {
    const int piece = layout->struts[s].piece;
    if (!layout->is_kept[s]) continue;
    if (*count == 0 || boxes[*count - 1].piece != piece) {
      ISO_APPEND(boxes, *count) = (Box){piece, ISO_EMPTY_BOX};
    }
    for (int end = 0; end < 2; end++) IsoBoxInclude(&boxes[*count - 1].extent, layout->ends[s][end].position, 0);
  }
  return boxes;
}

// Returns those of this rank's slice of the pieces that have struts.
static Piece *MeasurePieces(const IsoDraftLayout *layout, const IsoSpread *all, const IsoDraftPiece own[], int *count) {
  IsoMail mail = {.team = &all->team, .size = sizeof(Box)};
  int num_boxes;
  Box *boxes = MeasureStruts(layout, &num_boxes);
  for (int b = 0; b < num_boxes; b++) IsoMailPost(&mail, IsoSpreadOwner(all, boxes[b].piece), &boxes[b]);
  free(boxes);
  boxes = IsoMailDeliver(&mail, &num_boxes);
  Piece *pieces = IsoAllocate((size_t)num_boxes, sizeof *pieces);
  *count = 0;
  for (const Box *box = boxes; box < boxes + num_boxes; box++) {
    if (box == boxes || box->piece != box[-1].piece) pieces[(*count)++] = (Piece){*box, own[box->piece - all->first]};
    IsoBoxInclude(&pieces[*count - 1].box.extent, box->extent.lower, 0);
    IsoBoxInclude(&pieces[*count - 1].box.extent, box->extent.upper, 0);
  }
  free(boxes);
  return pieces;
}

static void LabelStruts(IsoImport *import, IsoDraftLayout *layout, const IsoSpread *all, const IsoDraftPiece own[]) {
  int *numbers = IsoAllocate((size_t)layout->num_struts, sizeof(int));
  for (int s = 0; s < layout->num_struts; s++) numbers[s] = layout->struts[s].piece;
  const int count = IsoSortUnique(numbers, layout->num_struts, sizeof(int), IsoCompareInts);
  const IsoDraftPiece *pieces = IsoArenaAdopt(import->arena, IsoSpreadFetch(all, own, sizeof *own, count, numbers));
  for (int p = 0, s = 0; p < count; p++) {
    IsoStrutLabel label = {
        .name = &pieces[p].name, .first = s, .order = import->draft.num_copied[ISO_SETS] + numbers[p]};
    for (; s < layout->num_struts && layout->struts[s].piece == numbers[p]; s++) label.count++;
    if (label.name->text[0]) ISO_APPEND(layout->labels, layout->num_labels) = label;
  }
  free(numbers);
}

static Piece Share(const IsoSpread *spread, const Piece pieces[], int index) {
  const int owner = IsoSpreadOwner(spread, index);
  Piece piece = owner == spread->team.rank ? pieces[index - spread->first] : (Piece){0};
  IsoTeamBroadcast(&spread->team, owner, &piece, sizeof piece);
  return piece;
}

// Whether the first piece stands apart from all later ones, and they are copies of it.
static bool AreSeparateCopies(const IsoSpread *spread, const Piece pieces[]) {
  const Piece own = Share(spread, pieces, 0);
  bool is_separate = true;
  for (const Piece *other = pieces; other < pieces + spread->count; other++) {
    bool is_apart = false;
    for (int i = 0; i < 3; i++) {
      const double gap = fmax(other->box.extent.lower[i] - own.box.extent.upper[i],
                              own.box.extent.lower[i] - other->box.extent.upper[i]);
      is_apart |= gap > 0.01 * (own.box.extent.upper[i] - own.box.extent.lower[i]);
    }
    is_separate &= other->box.piece <= own.box.piece || (is_apart && other->piece.original == own.piece.original);
  }
  return !IsoTeamAny(&spread->team, !is_separate);
}

// Copies of one lattice side by side, with gaps, are a study of several radii. A cell is any one of them.
static void ChooseCell(IsoImport *import, IsoDraftLayout *layout, const IsoSpread *spread, const Piece pieces[]) {
  if (spread->total < 2 || !AreSeparateCopies(spread, pieces)) return;
  const Piece first = Share(spread, pieces, 0);
  IsoWarn(import->notes,
          "%.400s holds %d separate copies of one lattice; took the first, '%s'. If their sizes differ, so do their "
          "results: choose with the cell's 'name' or 'piece'",
          import->request->path, spread->total, first.piece.name.text);
  for (int s = 0; s < layout->num_struts; s++) layout->is_kept[s] &= layout->struts[s].piece == first.box.piece;
}

bool IsoDraftLayoutChoosePieces(IsoImport *import, IsoDraftLayout *layout) {
  const IsoTeam *team = &import->request->team;
  if (IsoDraftCount(&import->draft, ISO_PIECES) == 0) return true;
  int count;
  IsoDraftPiece *own = IsoDealerTake(&import->draft.dealer, ISO_PIECES, &count);
  IsoSpread all = IsoSpreadCreate(team, count);
  LabelStruts(import, layout, &all, own);
  Piece *pieces = MeasurePieces(layout, &all, own, &count);
  IsoSpread with_struts = IsoSpreadCreate(team, count);
  if (import->request->is_cell) ChooseCell(import, layout, &with_struts, pieces);
  free(own);
  free(pieces);
  IsoSpreadDestroy(&all);
  IsoSpreadDestroy(&with_struts);
  return true;
}
