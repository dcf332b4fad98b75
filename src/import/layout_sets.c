// Which struts and nodes the sets of a file hold. Sets, ids and members each lie on any rank, so claims go to meet
// them.
#include <limits.h>
#include <stdlib.h>

#include "base/sorted.h"
#include "import/layout.h"

enum { MAX_NESTING = 17, MOST_SETS_OF_A_STRUT = 17 };

// Some members belong to the entry of a set that has this index.
typedef struct {
  int mesh, entry;  // the mesh is that of the members
  int before;       // the entry that names `inner`, and so takes what that set held by then; INT_MAX for all it holds
  IsoDraftMembers members;
} Claim;

typedef struct {
  int mesh;
  bool is_node_set;
  IsoNameKey name;
  Claim claim;
} Definition;

// Consecutive struts or nodes of one entry.
typedef struct {
  int entry, first, count;
} Run;

enum { ELEMENTS, NODES, NUM_KINDS };

typedef struct {
  IsoImport *import;
  const IsoTeam *team;
  int64_t allowance;  // of the work that the file may still cause, in entries and elements visited
  int num_ranges[NUM_KINDS], num_nested;
  Claim *ranges[NUM_KINDS], *nested;
} Search;

static bool Spend(Search *search, int64_t work) {
  search->allowance -= IsoTeamSum(search->team, work);
  return search->allowance >= 0 || IsoFail(search->import->error, (IsoSource){search->import->request->path, 0},
                                           "its sets expand past the limit, or a set contains itself");
}

static void AddClaim(Search *search, Claim claim) {
  if (IsoNameKeyIsSet(claim.members.inner)) {
    ISO_APPEND(search->nested, search->num_nested) = claim;
  } else if (claim.members.first <= claim.members.last) {
    const int kind = claim.members.are_nodes ? NODES : ELEMENTS;
    ISO_APPEND(search->ranges[kind], search->num_ranges[kind]) = claim;
  }
}

static int CompareDefinitions(const void *a, const void *b) {
  const Definition *p = a, *q = b;
  if (p->mesh != q->mesh) return p->mesh - q->mesh;
  if (p->is_node_set != q->is_node_set) return p->is_node_set - q->is_node_set;
  const int order = IsoNameKeyCompare(p->name, q->name);
  return order ? order : ISO_COMPARE(p->claim.entry, q->claim.entry);
}

static int CompareNested(const void *a, const void *b) {
  const Claim *p = a, *q = b;
  if (p->entry != q->entry) return p->entry - q->entry;
  if (p->mesh != q->mesh) return p->mesh - q->mesh;
  if (p->before != q->before) return ISO_COMPARE(p->before, q->before);
  if (p->members.are_nodes != q->members.are_nodes) return p->members.are_nodes - q->members.are_nodes;
  return IsoNameKeyCompare(p->members.inner, q->members.inner);
}

static int CompareIds(const void *a, const void *b) {
  const IsoDraftId *p = a, *q = b;
  if (p->mesh != q->mesh) return p->mesh - q->mesh;
  return p->id != q->id ? ISO_COMPARE(p->id, q->id) : ISO_COMPARE(p->index, q->index);
}

typedef union {
  Definition definition;
  IsoDraftId id;
} Key;

// What a claim is after lies between two keys, of definitions or of ids.
static Key Bound(const Claim *claim, bool is_upper) {
  const IsoDraftMembers *members = &claim->members;
  if (IsoNameKeyIsSet(members->inner)) {
    const Claim bound = {.entry = is_upper ? claim->before : INT_MIN};
    return (Key){.definition = {claim->mesh, members->are_nodes, members->inner, bound}};
  }
  return (Key){.id = {claim->mesh, is_upper ? members->last : members->first, is_upper ? INT_MAX : INT_MIN}};
}

static int FindBound(const IsoSorted *sorted, const Claim *claim, bool is_upper) {
  const Key key = Bound(claim, is_upper);
  return IsoSortedLowerBound(sorted, &key);
}

// Returns the claims that may be after something of this rank's. It takes over `claims`.
static Claim *Send(const IsoTeam *team, const IsoSorted *sorted, Claim *claims, int *count) {
  IsoMail mail = {.team = team, .size = sizeof(Claim)};
  for (int c = 0; c < *count; c++) {
    const Key lower = Bound(&claims[c], false), upper = Bound(&claims[c], true);
    for (int r = IsoSortedOwner(sorted, &lower); r <= IsoSortedOwner(sorted, &upper); r++)
      IsoMailPost(&mail, r, &claims[c]);
  }
  free(claims);
  return IsoMailDeliver(&mail, count);
}

static bool SpendOn(Search *search, const IsoSorted *sorted, const Claim claims[], int count) {
  int64_t work = 0;
  for (int c = 0; c < count; c++) work += FindBound(sorted, &claims[c], true) - FindBound(sorted, &claims[c], false);
  return Spend(search, work);
}

// Replaces each claim on a set by claims on that set's entries.
static bool Unfold(Search *search, const IsoSorted *definitions) {
  int count = search->num_nested;
  Claim *claims = Send(search->team, definitions, search->nested, &count);
  search->nested = NULL;
  search->num_nested = 0;
  count = IsoSortUnique(claims, count, sizeof *claims, CompareNested);
  const bool ok = SpendOn(search, definitions, claims, count);
  for (const Claim *claim = claims; claim < claims + count && ok; claim++) {
    const int end = FindBound(definitions, claim, true);
    for (int d = FindBound(definitions, claim, false); d < end; d++) {
      Claim inner = ((const Definition *)definitions->items)[d].claim;
      inner.entry = claim->entry;
      AddClaim(search, inner);
    }
  }
  free(claims);
  return ok;
}

static bool FindRanges(Search *search, const IsoSpread *entries, const IsoDraftSet sets[]) {
  Definition *own = IsoAllocate((size_t)entries->count, sizeof *own);
  int count = 0;
  for (int s = 0; s < entries->count; s++) {
    const IsoDraftSet *set = &sets[s];
    const int entry = entries->first + s, other_mesh = set->members.other_mesh;
    const Claim claim = {other_mesh ? other_mesh - 1 : set->origin.mesh, entry,
                         set->members.are_as_yet ? entry : INT_MAX, set->members};
    AddClaim(search, claim);
    if (!set->is_section) own[count++] = (Definition){set->origin.mesh, set->is_node_set, set->name.key, claim};
  }
  IsoSorted definitions = IsoSortedCreate(search->team, own, count, sizeof *own, CompareDefinitions);
  bool ok = true;
  for (int depth = 0; ok && IsoTeamAny(search->team, search->num_nested > 0); depth++) {
    if (depth == MAX_NESTING) search->allowance = -1;
    ok = Unfold(search, &definitions);
  }
  IsoSortedDestroy(&definitions);
  return ok;
}

static IsoSorted SortIds(const IsoDraftLayout *layout, int kind, const IsoSpread *members) {
  const int num_aliases = kind == ELEMENTS ? layout->num_aliases : 0;
  IsoDraftId *ids = IsoAllocate((size_t)members->count + num_aliases, sizeof *ids);
  for (int i = 0; i < members->count; i++) {
    ids[i] = kind == NODES ? (IsoDraftId){layout->nodes[i].origin.mesh, layout->nodes[i].id, members->first + i}
                           : (IsoDraftId){layout->struts[i].origin.mesh, layout->struts[i].element, members->first + i};
  }
  for (int a = 0; a < num_aliases; a++) ids[members->count + a] = layout->aliases[a];
  return IsoSortedCreate(&members->team, ids, members->count + num_aliases, sizeof *ids, CompareIds);
}

static void PostRuns(const IsoSorted *ids, const Claim *claim, const IsoSpread *members, IsoMail *mail) {
  const IsoDraftId *first = (const IsoDraftId *)ids->items + FindBound(ids, claim, false);
  const IsoDraftId *end = (const IsoDraftId *)ids->items + FindBound(ids, claim, true);
  Run run = {.entry = claim->entry};
  int owner = 0;
  for (const IsoDraftId *id = first; id < end; id++) {
    if (((int64_t)id->id - claim->members.first) % claim->members.step != 0) continue;
    if (run.count > 0 && id->index == run.first + run.count && id->index < members->starts[owner + 1]) {
      run.count++;
      continue;
    }
    if (run.count > 0) IsoMailPost(mail, owner, &run);
    run = (Run){claim->entry, id->index, 1};
    owner = IsoSpreadOwner(members, run.first);
  }
  if (run.count > 0) IsoMailPost(mail, owner, &run);
}

// Returns the runs among this rank's struts or nodes, by entry; or NULL.
static Run *FindRuns(Search *search, const IsoDraftLayout *layout, int kind, const IsoSpread *members, int *count) {
  IsoSorted ids = SortIds(layout, kind, members);
  const Claim *ranges = search->ranges[kind] =
      Send(search->team, &ids, search->ranges[kind], &search->num_ranges[kind]);
  Run *runs = NULL;
  if (SpendOn(search, &ids, ranges, search->num_ranges[kind])) {
    IsoMail mail = {.team = search->team, .size = sizeof(Run)};
    for (int c = 0; c < search->num_ranges[kind]; c++) PostRuns(&ids, &ranges[c], members, &mail);
    runs = IsoMailDeliver(&mail, count);
    IsoSort(runs, *count, sizeof *runs, IsoCompareInts);
  }
  IsoSortedDestroy(&ids);
  return runs;
}

// Returns the entries that the runs belong to, each once and in their order. They live in the arena.
static const IsoDraftSet *FetchEntries(IsoImport *import, const IsoSpread *entries, const IsoDraftSet sets[],
                                       const Run runs[], int count) {
  int *indices = IsoAllocate((size_t)count, sizeof(int));
  for (int r = 0; r < count; r++) indices[r] = runs[r].entry;
  count = IsoSortUnique(indices, count, sizeof(int), IsoCompareInts);
  IsoDraftSet *fetched = IsoSpreadFetch(entries, sets, sizeof *sets, count, indices);
  free(indices);
  return IsoArenaAdopt(import->arena, fetched);
}

// Of the sections that are no circles, the last one is reported.
static void ReportOtherSection(IsoImport *import, int64_t key, IsoDraftSet section) {
  const IsoTeam *team = &import->request->team;
  if (!IsoTeamChoose(team, key, &section, sizeof section)) return;
  import->file->other_section =
      (IsoSource){IsoArenaAdopt(import->arena, IsoTeamCopyText(team, section.source.file)), section.source.line};
  import->file->other_shape = IsoArenaAdopt(import->arena, IsoTeamCopyText(team, section.shape));
}

static void ApplySection(const IsoImport *import, const IsoDraftSet *section, int count, IsoDraftStrut struts[]) {
  const bool is_diameter = section->may_be_diameter && import->draft.rules.takes_diameters;
  for (int s = 0; s < count; s++) {
    struts[s].strut.radius[0] = struts[s].strut.radius[1] = is_diameter ? section->radius / 2 : section->radius;
  }
}

// `set` is the entry of the first run, and the others follow it.
static void Apply(IsoImport *import, IsoDraftLayout *layout, int kind, int first_member, const IsoDraftSet *set,
                  const Run runs[], int count) {
  int64_t key = ISO_NO_KEY;
  IsoDraftSet other_section = {0};
  for (const Run *run = runs; run < runs + count; run++) {
    set += run > runs && run->entry != run[-1].entry;
    const int first = run->first - first_member;
    if (set->is_section) ApplySection(import, set, run->count, layout->struts + first);
    if (set->is_section && set->radius == 0) {
      key = -run->entry;
      other_section = *set;
    }

    if (set->is_node_set) {
      ISO_APPEND(layout->node_runs, layout->num_node_runs) =
          (IsoSetRun){&set->name, first, run->count, kind == NODES, true, set->is_of_assembly};
    } else if (IsoNameKeyIsSet(set->name.key)) {
      ISO_APPEND(layout->labels, layout->num_labels) =
          (IsoStrutLabel){&set->name, first, run->count, run->entry, set->is_material, set->is_of_assembly};
    }
  }
  ReportOtherSection(import, key, other_section);
}

static bool ApplyKind(Search *search, IsoDraftLayout *layout, int kind, const IsoSpread *entries,
                      const IsoDraftSet sets[]) {
  if (!IsoTeamAny(search->team, search->num_ranges[kind] > 0)) return true;

  IsoImport *import = search->import;
  IsoSpread members = IsoSpreadCreate(search->team, kind == NODES ? layout->num_nodes : layout->num_struts);
  int count = 0;
  Run *runs = FindRuns(search, layout, kind, &members, &count);
  const bool ok = runs != NULL;
  if (ok) Apply(import, layout, kind, members.first, FetchEntries(import, entries, sets, runs, count), runs, count);

  free(runs);
  IsoSpreadDestroy(&members);
  return ok;
}

bool IsoDraftLayoutApplySets(IsoImport *import, IsoDraftLayout *layout, int count, const IsoDraftSet sets[]) {
  const IsoTeam *team = &import->request->team;
  if (import->draft.num_copied[ISO_SETS] == 0) return true;

  IsoSpread entries = IsoSpreadCreate(team, count);
  Search search = {import, team,
                   .allowance = 2LL * ISO_MAX_IMPORTED + MOST_SETS_OF_A_STRUT * IsoTeamSum(team, layout->num_struts)};
  const bool ok = FindRanges(&search, &entries, sets) && ApplyKind(&search, layout, ELEMENTS, &entries, sets) &&
                  ApplyKind(&search, layout, NODES, &entries, sets);

  for (int kind = 0; kind < NUM_KINDS; kind++) free(search.ranges[kind]);
  free(search.nested);
  IsoSpreadDestroy(&entries);
  return ok;
}
