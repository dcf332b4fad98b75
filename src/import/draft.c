#include "import/draft.h"

#include <limits.h>
#include <string.h>

#include "base/tensor.h"

IsoDraft IsoDraftCreate(const IsoTeam *team) {
  const size_t sizes[ISO_NUM_PILES] = {
      [ISO_NODES] = sizeof(IsoDraftNode), [ISO_STRUTS] = sizeof(IsoDraftStrut), [ISO_SETS] = sizeof(IsoDraftSet),
      [ISO_NODE_IDS] = sizeof(int),       [ISO_COPIES] = sizeof(IsoDraftCopy),  [ISO_PIECES] = sizeof(IsoDraftPiece)};
  // A row of a table can have both a group and a material.
  return (IsoDraft){.dealer = IsoDealerCreate(team, ISO_NUM_PILES, sizes, 2 * ISO_MAX_IMPORTED),
                    .lowest_end = INT_MAX,
                    .highest_end = INT_MIN};
}

IsoDraftStrut *IsoDraftAddStrut(IsoDraft *draft, int start, int end, int line) {
  draft->lowest_end = (int)fmin(draft->lowest_end, fmin(start, end));
  draft->highest_end = (int)fmax(draft->highest_end, fmax(start, end));
  const IsoDraftStrut strut = {.element = IsoDraftCount(draft, ISO_STRUTS),
                               .strut = {.nodes = {start, end}, .material = -1, .line = line}};
  return IsoDealerAdd(&draft->dealer, ISO_STRUTS, &strut);
}

static bool IsPlainRange(const IsoDraftSet *set) {
  return !IsoNameKeyIsSet(set->members.inner) && set->members.step == 1 && set->members.first <= set->members.last;
}

static bool AreAlike(const IsoDraftSet *a, const IsoDraftSet *b) {
  return IsoNameKeyCompare(a->name.key, b->name.key) == 0 && a->is_material == b->is_material &&
         a->is_node_set == b->is_node_set && a->is_of_assembly == b->is_of_assembly &&
         a->members.other_mesh == b->members.other_mesh && a->members.are_nodes == b->members.are_nodes;
}

void IsoDraftAddSet(IsoDraft *draft, const IsoDraftSet *set) {
  IsoDraftSet *latest =
      IsoDraftCount(draft, ISO_SETS) > draft->span_start[ISO_SETS] ? IsoDraftLatest(draft, ISO_SETS) : NULL;
  if (latest && IsPlainRange(latest) && IsPlainRange(set) && set->members.first == latest->members.last + 1LL &&
      AreAlike(latest, set)) {
    latest->members.last = set->members.last;
  } else {
    IsoDealerAdd(&draft->dealer, ISO_SETS, set);
  }
}

void IsoDraftLabel(IsoDraft *draft, const char *name, int first, int last, bool is_material) {
  if (!name || first > last) return;
  IsoDraftAddSet(draft, &(IsoDraftSet){.members = {.first = first, .last = last, .step = 1},
                                       .name = IsoNameOf(name),
                                       .is_material = is_material});
}

bool IsoDraftNumberNodes(IsoImport *import, const char *path) {
  IsoDraft *draft = &import->draft;
  const int num_nodes = IsoDraftCount(draft, ISO_NODES);
  const IsoGraphRequest *request = import->request;
  if (!request->has_first_node && IsoDraftCount(draft, ISO_STRUTS) && draft->lowest_end > 0 &&
      draft->highest_end < num_nodes) {
    return IsoFail(import->error, (IsoSource){path, 0},
                   "cannot tell whether nodes count from 0 or 1: no strut ends at node 0 or at node %d; "
                   "give the cell 'first_node: 0' or 'first_node: 1'",
                   num_nodes);
  }
  draft->id_shift = request->has_first_node ? request->first_node : draft->lowest_end > 0;
  return true;
}

IsoTransform IsoTransformCompose(const IsoTransform *outer, const IsoTransform *inner) {
  IsoTransform product = {0};
  for (int i = 0; i < 3; i++) {
    product.shift[i] = outer->shift[i] + IsoDot(outer->matrix + 3 * i, inner->shift);
    for (int k = 0; k < 9; k++) product.matrix[3 * i + k % 3] += outer->matrix[3 * i + k / 3] * inner->matrix[k];
  }
  return product;
}

IsoSpan IsoDraftCutSpan(IsoDraft *draft) {
  IsoSpan span;
  for (int pile = 0; pile < ISO_NUM_COPIED; pile++) {
    span.first[pile] = draft->span_start[pile];
    draft->span_start[pile] = IsoDraftCount(draft, pile);
    span.count[pile] = draft->span_start[pile] - span.first[pile];
  }
  return span;
}

void IsoDraftStartPiece(IsoDraft *draft, IsoName name, uintptr_t original) {
  IsoDealerAdd(&draft->dealer, ISO_PIECES, &(IsoDraftPiece){name, original});
}

bool IsoDraftPlace(IsoImport *import, int num_spans, const IsoSpan spans[], const IsoTransform *transform,
                   IsoSource source) {
  IsoDraft *draft = &import->draft;
  for (int s = 0; s < num_spans; s++) {
    IsoDraftCopy copy = {.span = spans[s],
                         .mesh = draft->num_meshes,
                         .piece = IsoDraftCount(draft, ISO_PIECES) - 1,
                         .transform = *transform};
    for (int pile = 0; pile < ISO_NUM_COPIED; pile++) {
      copy.to[pile] = draft->num_copied[pile];
      draft->num_copied[pile] += spans[s].count[pile];
      if (draft->num_copied[pile] <= (pile == ISO_SETS ? 2 : 1) * ISO_MAX_IMPORTED) continue;
      return IsoFail(import->error, source, "the model is past the limit of %d nodes or struts", ISO_MAX_IMPORTED);
    }
    IsoDealerAdd(&draft->dealer, ISO_COPIES, &copy);
  }
  draft->num_meshes++;
  return true;
}

bool IsoDraftPlaceAll(IsoImport *import, const IsoTransform *transform) {
  const IsoSpan span = IsoDraftCutSpan(&import->draft);
  return IsoDraftPlace(import, 1, &span, transform, (IsoSource){import->request->path, 0});
}

bool IsoImportNumber(IsoImport *import, const char *word, IsoSource source, double *value) {
  return IsoRequireDecimal(&import->decimals, word, source, value, import->error);
}

bool IsoImportInteger(IsoImport *import, const char *word, IsoSource source, int *value) {
  double number = 0;
  if (!IsoImportNumber(import, word, source, &number)) return false;
  if (number != floor(number) || fabs(number) > INT_MAX) return IsoRequireInteger(word, source, value, import->error);
  *value = (int)number;
  return true;
}

bool IsoImportRadius(IsoImport *import, const char *word, IsoSource source, double *radius) {
  if (!word || !*word) return true;
  if (!IsoImportNumber(import, word, source, radius)) return false;
  if (*radius == 0) *radius = ISO_ZERO_RADIUS;
  return *radius > 0 || IsoFail(import->error, source, "the size of a strut must be positive, not %.60s", word);
}

bool IsoImportPosition(IsoImport *import, int id, const double position[3], IsoSource source) {
  if (IsoDraftCount(&import->draft, ISO_NODES) == ISO_MAX_IMPORTED) {
    return IsoFail(import->error, source, "the file is past the limit of %d nodes", ISO_MAX_IMPORTED);
  }
  const IsoDraftNode node = {.id = id, .line = source.line, .position = {position[0], position[1], position[2]}};
  IsoDealerAdd(&import->draft.dealer, ISO_NODES, &node);
  return true;
}

bool IsoImportNode(IsoImport *import, int id, const char *const words[3], IsoSource source) {
  double position[3];
  for (int i = 0; i < 3; i++) {
    if (!IsoImportNumber(import, words[i], source, &position[i])) return false;
  }
  return IsoImportPosition(import, id, position, source);
}

void IsoImportSet(IsoImport *import, const IsoDraftSet *set) {
  if (!set->is_node_set || import->request->num_places > 0) IsoDraftAddSet(&import->draft, set);
}

void IsoImportNamedNode(IsoImport *import, const IsoName *name, int id) {
  IsoImportSet(import, &(IsoDraftSet){.members = {.first = id, .last = id, .step = 1, .are_nodes = true},
                                      .name = *name,
                                      .is_node_set = true});
}

bool IsoImportUnit(IsoImport *import, const char *name, IsoSource source) {
  if (!name) return true;
  const double unit = IsoLengthUnit(name);
  if (unit == 0) return IsoFail(import->error, source, "unknown unit of length '%.60s'", name);
  if (import->unit != 0 && import->unit != unit)
    return IsoFail(import->error, source, "the file mixes units of length");
  import->unit = unit;
  return true;
}
