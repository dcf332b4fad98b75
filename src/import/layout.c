#include "import/layout.h"

#include <stdlib.h>

#include "base/sorted.h"
#include "base/tensor.h"

typedef struct {
  int copy, mesh;
  int from, to, count;
} Run;

// Asks for the node of an end of a strut.
typedef struct {
  int mesh, id;
  int rank, end;
} Question;

typedef struct {
  int end, node;  // -1 if there is none
} Answer;

// Returns the parts of the copies that fall into this rank's slice of `copied`, in order.
static Run *CutRuns(const IsoSpread *copies, const IsoDraftCopy own[], int pile, const IsoSpread *copied, int *count) {
  IsoMail mail = {.team = &copies->team, .size = sizeof(Run)};
  for (int c = 0; c < copies->count; c++) {
    Run run = {copies->first + c, own[c].mesh, own[c].span.first[pile], own[c].to[pile], 0};
    for (const int end = run.to + own[c].span.count[pile]; run.to < end; run.to += run.count, run.from += run.count) {
      const int owner = IsoSpreadOwner(copied, run.to);
      run.count = (end < copied->starts[owner + 1] ? end : copied->starts[owner + 1]) - run.to;
      IsoMailPost(&mail, owner, &run);
    }
  }
  return IsoMailDeliver(&mail, count);
}

// Returns an even slice of all copies of a pile's entries, and releases `entries`.
static void *Copy(IsoDraft *draft, const IsoSpread *copies, const IsoDraftCopy own[], int pile, void *entries,
                  int *count) {
  const size_t size = draft->dealer.piles[pile].size;
  IsoSpread written = IsoSpreadCreateEven(&copies->team, IsoDraftCount(draft, pile));
  IsoSpread copied = IsoSpreadCreateEven(&copies->team, draft->num_copied[pile]);
  int num_runs, *sources = IsoAllocate((size_t)copied.count, sizeof(int));
  Run *runs = CutRuns(copies, own, pile, &copied, &num_runs);
  for (const Run *run = runs; run < runs + num_runs; run++) {
    for (int i = 0; i < run->count; i++) sources[run->to - copied.first + i] = run->from + i;
  }
  char *slice = IsoSpreadFetch(&written, entries, size, copied.count, sources);
  for (const Run *run = runs; run < runs + num_runs; run++) {
    for (int i = 0; i < run->count; i++) {
      *(IsoDraftOrigin *)(slice + (run->to - copied.first + i) * size) = (IsoDraftOrigin){run->mesh, run->copy};
    }
  }
  *count = copied.count;
  free(entries);
  free(sources);
  free(runs);
  IsoSpreadDestroy(&written);
  IsoSpreadDestroy(&copied);
  return slice;
}

static IsoDraftNode *TakeNodes(IsoDraft *draft) {
  int count, num_ids;
  IsoDraftNode *nodes = IsoDealerTake(&draft->dealer, ISO_NODES, &count);
  int *ids = IsoDealerTake(&draft->dealer, ISO_NODE_IDS, &num_ids);
  for (int n = 0; n < count; n++) nodes[n].id = (n < num_ids ? ids[n] : nodes[n].id) + draft->id_shift;
  free(ids);
  return nodes;
}

static int CompareIds(const void *a, const void *b) {
  const IsoDraftNode *p = a, *q = b;
  return p->origin.mesh != q->origin.mesh ? p->origin.mesh - q->origin.mesh : ISO_COMPARE(p->id, q->id);
}

static int CompareNodes(const void *a, const void *b) {
  const int order = CompareIds(a, b);
  return order ? order : ((const IsoDraftNode *)a)->line - ((const IsoDraftNode *)b)->line;
}

static void NumberInOrder(const IsoTeam *team, IsoDraftLayout *layout) {
  const int first = (int)IsoTeamSumBefore(team, layout->num_nodes);
  for (int n = 0; n < layout->num_nodes; n++) layout->nodes[n].order = first + n;
}

// Takes sorted nodes, and returns how many are left.
static int KeepLastDefinitions(IsoImport *import, IsoDraftNode nodes[], int count) {
  const IsoTeam *team = &import->request->team;
  int num_kept = 0, num_moved = 0, example = 0;
  for (int n = 0; n < count; n++) {
    const bool is_replaced = n + 1 < count && CompareIds(&nodes[n], &nodes[n + 1]) == 0;
    if (!is_replaced) {
      nodes[num_kept++] = nodes[n];
    } else if (IsoDistance(nodes[n].position, nodes[n + 1].position) > 0 && num_moved++ == 0) {
      example = nodes[n].id;
    }
  }

  const int total = (int)IsoTeamSum(team, num_moved);
  if (IsoTeamChooseFirst(team, num_moved > 0, &example, sizeof example)) {
    IsoNote(import->notes, "%.400s: node %d is defined again elsewhere (%d such in all); the last definition counts",
            import->request->path, example, total);
  }
  return num_kept;
}

static bool CheckIds(IsoImport *import, const IsoDraftNode nodes[], int count) {
  bool ok = true;
  for (int n = 1; n < count && ok; n++) {
    ok = CompareIds(&nodes[n - 1], &nodes[n]) != 0 ||
         IsoFail(import->error, (IsoSource){import->file->graph.source.file, 0},
                 "node %d is defined twice, on lines %d and %d", nodes[n].id, nodes[n - 1].line, nodes[n].line);
  }
  return IsoTeamAgree(&import->request->team, ok, import->error);
}

// Most files number their nodes in a row, which spares the search.
static int FindNode(const IsoSorted *sorted, const IsoDraftNode *key) {
  const IsoDraftNode *nodes = sorted->items;
  const long guess = sorted->count ? (long)key->id - nodes[0].id : -1;
  if (guess >= 0 && guess < sorted->count && CompareIds(&nodes[guess], key) == 0) return (int)guess;
  const int n = IsoSortedLowerBound(sorted, key);
  return n < sorted->count && CompareIds(&nodes[n], key) == 0 ? n : -1;
}

// Returns the index of the node at each end of this rank's struts, or -1.
static int *FindEnds(const IsoDraftLayout *layout, const IsoSorted *sorted, const IsoSpread *nodes) {
  IsoMail questions = {.team = &nodes->team, .size = sizeof(Question)};
  IsoMail answers = {.team = &nodes->team, .size = sizeof(Answer)};
  for (int end = 0; end < 2 * layout->num_struts; end++) {
    const IsoDraftStrut *strut = &layout->struts[end / 2];
    const IsoDraftNode key = {.origin = strut->origin, .id = strut->strut.nodes[end % 2]};
    IsoMailPost(&questions, IsoSortedOwner(sorted, &key), &(Question){key.origin.mesh, key.id, nodes->team.rank, end});
  }
  int count, *ends = IsoAllocate(2 * (size_t)layout->num_struts, sizeof(int));
  Question *asked = IsoMailDeliver(&questions, &count);
  for (const Question *question = asked; question < asked + count; question++) {
    const int n = FindNode(sorted, &(IsoDraftNode){.origin.mesh = question->mesh, .id = question->id});
    IsoMailPost(&answers, question->rank, &(Answer){question->end, n < 0 ? -1 : nodes->first + n});
  }
  free(asked);
  Answer *answered = IsoMailDeliver(&answers, &count);
  for (int i = 0; i < count; i++) ends[answered[i].end] = answered[i].node;
  free(answered);
  return ends;
}

static bool ReplaceIds(IsoImport *import, IsoDraftLayout *layout, const int ends[]) {
  bool ok = true;
  for (int end = 0; end < 2 * layout->num_struts && ok; end++) {
    IsoGraphStrut *strut = &layout->struts[end / 2].strut;
    ok = ends[end] >= 0 || IsoFail(import->error, (IsoSource){import->file->graph.source.file, strut->line},
                                   "a strut ends at node %d, which is not defined", strut->nodes[end % 2]);
    strut->nodes[end % 2] = ends[end];
  }
  return IsoTeamAgree(&import->request->team, ok, import->error);
}

static bool TakeRadiiFromNodes(IsoImport *import, IsoDraftLayout *layout) {
  bool ok = true;
  for (int s = 0; s < layout->num_struts && ok; s++) {
    IsoGraphStrut *strut = &layout->struts[s].strut;
    for (int end = 0; end < 2; end++) {
      if (strut->radius[end] == 0) strut->radius[end] = layout->ends[s][end].radius;
    }
    ok = (strut->radius[0] == 0) == (strut->radius[1] == 0) ||
         IsoFail(import->error, (IsoSource){import->file->graph.source.file, strut->line},
                 "this strut has a radius at only one of its ends");
  }
  return IsoTeamAgree(&import->request->team, ok, import->error);
}

static bool Resolve(IsoImport *import, IsoDraftLayout *layout) {
  const IsoTeam *team = &import->request->team;
  const bool takes_last = import->draft.rules.takes_last_definition;
  if (takes_last) NumberInOrder(team, layout);
  IsoSorted sorted = IsoSortedCreate(team, layout->nodes, layout->num_nodes, sizeof(IsoDraftNode), CompareIds);
  IsoSort(sorted.items, sorted.count, sizeof(IsoDraftNode), CompareNodes);
  if (takes_last) sorted.count = KeepLastDefinitions(import, sorted.items, sorted.count);
  layout->nodes = sorted.items;
  layout->num_nodes = sorted.count;

  IsoSpread nodes = IsoSpreadCreate(team, sorted.count);
  int *ends = CheckIds(import, layout->nodes, layout->num_nodes) ? FindEnds(layout, &sorted, &nodes) : NULL;
  const bool ok = ends && ReplaceIds(import, layout, ends);
  if (ok) layout->ends = IsoSpreadFetch(&nodes, layout->nodes, sizeof(IsoDraftNode), 2 * layout->num_struts, ends);
  free(ends);
  free(sorted.splitters);
  IsoSpreadDestroy(&nodes);
  return ok && TakeRadiiFromNodes(import, layout);
}

// The radius of the circle with the area of the transformed section: volume scales by the determinant.
static double RadiusFactor(const IsoTransform *transform, const double start[3], const double end[3]) {
  const double along[3] = {end[0] - start[0], end[1] - start[1], end[2] - start[2]};
  double image[3];
  for (int i = 0; i < 3; i++) image[i] = IsoDot(transform->matrix + 3 * i, along);
  const double volume = fabs(IsoDeterminant(transform->matrix));
  return IsoNorm(image) > 0 ? sqrt(volume * (IsoNorm(along) / IsoNorm(image))) : cbrt(volume);
}

static void Move(const IsoTransform *transform, double position[3]) {
  const double old[3] = {position[0], position[1], position[2]};
  for (int i = 0; i < 3; i++) position[i] = IsoDot(transform->matrix + 3 * i, old) + transform->shift[i];
}

// Returns the copies that made these entries, each once and ascending, and their numbers.
static IsoDraftCopy *FetchCopies(const IsoSpread *copies, const IsoDraftCopy own[], const IsoDraftLayout *layout,
                                 int **numbers, int *count) {
  *numbers = IsoAllocate((size_t)layout->num_nodes + layout->num_struts, sizeof(int));
  for (int n = 0; n < layout->num_nodes; n++) (*numbers)[n] = layout->nodes[n].origin.copy;
  for (int s = 0; s < layout->num_struts; s++) (*numbers)[layout->num_nodes + s] = layout->struts[s].origin.copy;
  *count = IsoSortUnique(*numbers, layout->num_nodes + layout->num_struts, sizeof(int), IsoCompareInts);
  return IsoSpreadFetch(copies, own, sizeof *own, *count, *numbers);
}

static void Transform(const IsoSpread *copies, const IsoDraftCopy own[], IsoDraftLayout *layout) {
  int count, *numbers;
  IsoDraftCopy *fetched = FetchCopies(copies, own, layout, &numbers, &count);
  for (IsoDraftNode *node = layout->nodes; node < layout->nodes + layout->num_nodes; node++) {
    Move(&fetched[IsoFindInt(node->origin.copy, numbers, count, sizeof(int))].transform, node->position);
  }
  layout->is_kept = IsoAllocate((size_t)layout->num_struts, sizeof(bool));
  for (int s = 0; s < layout->num_struts; s++) {
    IsoDraftStrut *strut = &layout->struts[s];
    const IsoDraftCopy *copy = &fetched[IsoFindInt(strut->origin.copy, numbers, count, sizeof(int))];
    IsoDraftNode *ends = layout->ends[s];
    const double factor = RadiusFactor(&copy->transform, ends[0].position, ends[1].position);
    strut->piece = copy->piece;
    layout->is_kept[s] = !(IsoDistance(ends[0].position, ends[1].position) < strut->least_length);
    for (int end = 0; end < 2; end++) {
      strut->strut.radius[end] *= factor;
      Move(&copy->transform, ends[end].position);
    }
  }
  free(numbers);
  free(fetched);
}

bool IsoDraftLayoutCreate(IsoImport *import, IsoDraftLayout *layout) {
  IsoDraft *draft = &import->draft;
  IsoSpread copies = IsoSpreadCreateEven(&import->request->team, IsoDraftCount(draft, ISO_COPIES));
  int count, num_sets;
  IsoDraftCopy *own = IsoDealerTake(&draft->dealer, ISO_COPIES, &count);
  *layout = (IsoDraftLayout){0};
  layout->nodes = Copy(draft, &copies, own, ISO_NODES, TakeNodes(draft), &layout->num_nodes);
  layout->struts =
      Copy(draft, &copies, own, ISO_STRUTS, IsoDealerTake(&draft->dealer, ISO_STRUTS, &count), &layout->num_struts);
  IsoDraftSet *sets = Copy(draft, &copies, own, ISO_SETS, IsoDealerTake(&draft->dealer, ISO_SETS, &count), &num_sets);

  IsoTeamBroadcast(&copies.team, 0, &draft->rules, sizeof draft->rules);
  if (draft->rules.takes_last_definition) IsoDraftLayoutDropRedefinedElements(import, layout);
  const bool ok = Resolve(import, layout) &&
                  (!draft->rules.twins_share_sets || IsoDraftLayoutFindTwins(import, layout)) &&
                  IsoDraftLayoutApplySets(import, layout, num_sets, sets);
  if (ok) Transform(&copies, own, layout);
  free(own);
  free(sets);
  IsoSpreadDestroy(&copies);
  return ok;
}

void IsoDraftLayoutDestroy(IsoDraftLayout *layout) {
  ISO_FREE_EACH(layout->nodes, layout->struts, layout->ends, layout->is_kept, layout->labels, layout->aliases,
                layout->node_runs, layout->marks);
  *layout = (IsoDraftLayout){0};
}
