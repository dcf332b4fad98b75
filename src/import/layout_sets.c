// Which struts the sets of a file hold. Sets, elements and struts each lie on any rank, so claims go to meet them.
#include <limits.h>
#include <stdlib.h>

#include "base/sorted.h"
#include "import/layout.h"

enum { MAX_NESTING = 17, MOST_SETS_OF_A_STRUT = 17 };

// Some members belong to the entry of a set that has this index.
typedef struct {
  int mesh, entry;
  IsoDraftMembers members;
} Claim;

typedef struct {
  IsoNameKey name;
  Claim claim;
} Definition;

typedef struct {
  int mesh, id, strut;
} Element;

// Consecutive struts of one entry.
typedef struct {
  int entry, first, count;
} Run;

typedef struct {
  IsoImport *import;
  const IsoTeam *team;
  int64_t allowance;  // of the work that the file may still cause, in entries and elements visited
  int num_ranges, num_nested;
  Claim *ranges, *nested;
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
    ISO_APPEND(search->ranges, search->num_ranges) = claim;
  }
}

static int CompareDefinitions(const void *a, const void *b) {
  const Definition *p = a, *q = b;
  if (p->claim.mesh != q->claim.mesh) return p->claim.mesh - q->claim.mesh;
  const int order = IsoNameKeyCompare(p->name, q->name);
  return order ? order : ISO_COMPARE(p->claim.entry, q->claim.entry);
}

static int CompareNested(const void *a, const void *b) {
  const Claim *p = a, *q = b;
  return p->entry != q->entry ? p->entry - q->entry : IsoNameKeyCompare(p->members.inner, q->members.inner);
}

static int CompareElements(const void *a, const void *b) {
  const Element *p = a, *q = b;
  if (p->mesh != q->mesh) return p->mesh - q->mesh;
  return p->id != q->id ? ISO_COMPARE(p->id, q->id) : ISO_COMPARE(p->strut, q->strut);
}

typedef union {
  Definition definition;
  Element element;
} Key;

// What a claim is after lies between two keys, of definitions or of elements.
static Key Bound(const Claim *claim, bool is_upper) {
  const IsoDraftMembers *members = &claim->members;
  const int extreme = is_upper ? INT_MAX : INT_MIN;
  if (IsoNameKeyIsSet(members->inner))
    return (Key){.definition = {members->inner, {.mesh = claim->mesh, .entry = extreme}}};
  return (Key){.element = {claim->mesh, is_upper ? members->last : members->first, extreme}};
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
      AddClaim(search, (Claim){claim->mesh, claim->entry, ((const Definition *)definitions->items)[d].claim.members});
    }
  }
  free(claims);
  return ok;
}

static bool FindRanges(Search *search, const IsoSpread *entries, const IsoDraftSet sets[]) {
  Definition *own = IsoAllocate((size_t)entries->count, sizeof *own);
  int count = 0;
  for (int s = 0; s < entries->count; s++) {
    const Claim claim = {sets[s].origin.mesh, entries->first + s, sets[s].members};
    AddClaim(search, claim);
    if (!sets[s].is_section) own[count++] = (Definition){sets[s].name.key, claim};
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

static IsoSorted SortElements(const IsoLayout *layout, const IsoSpread *struts) {
  Element *elements = IsoAllocate((size_t)struts->count, sizeof *elements);
  for (int s = 0; s < struts->count; s++) {
    elements[s] = (Element){layout->struts[s].origin.mesh, layout->struts[s].element, struts->first + s};
  }
  return IsoSortedCreate(&struts->team, elements, struts->count, sizeof *elements, CompareElements);
}

static void PostRuns(const IsoSorted *elements, const Claim *claim, const IsoSpread *struts, IsoMail *mail) {
  const Element *first = (const Element *)elements->items + FindBound(elements, claim, false);
  const Element *end = (const Element *)elements->items + FindBound(elements, claim, true);
  Run run = {.entry = claim->entry};
  int owner = 0;
  for (const Element *element = first; element < end; element++) {
    if (((int64_t)element->id - claim->members.first) % claim->members.step != 0) continue;
    if (run.count > 0 && element->strut == run.first + run.count && element->strut < struts->starts[owner + 1]) {
      run.count++;
      continue;
    }
    if (run.count > 0) IsoMailPost(mail, owner, &run);
    run = (Run){claim->entry, element->strut, 1};
    owner = IsoSpreadOwner(struts, run.first);
  }
  if (run.count > 0) IsoMailPost(mail, owner, &run);
}

// Returns the runs among this rank's struts, by entry; or NULL.
static Run *FindRuns(Search *search, const IsoLayout *layout, const IsoSpread *struts, int *count) {
  IsoSorted elements = SortElements(layout, struts);
  search->ranges = Send(search->team, &elements, search->ranges, &search->num_ranges);
  Run *runs = NULL;
  if (SpendOn(search, &elements, search->ranges, search->num_ranges)) {
    IsoMail mail = {.team = search->team, .size = sizeof(Run)};
    for (int c = 0; c < search->num_ranges; c++) PostRuns(&elements, &search->ranges[c], struts, &mail);
    runs = IsoMailDeliver(&mail, count);
    IsoSort(runs, *count, sizeof *runs, IsoCompareInts);
  }
  IsoSortedDestroy(&elements);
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
static void ReportOtherSection(IsoImport *import, int64_t key, IsoSource source) {
  const IsoTeam *team = &import->request->team;
  if (!IsoTeamChoose(team, key, &source, sizeof source)) return;
  import->file->other_section =
      (IsoSource){IsoArenaAdopt(import->arena, IsoTeamCopyText(team, source.file)), source.line};
}

static void Apply(IsoImport *import, IsoLayout *layout, int first_strut, const IsoDraftSet *set, const Run runs[],
                  int count) {
  int64_t key = ISO_NO_KEY;
  IsoSource other_section = {0};
  for (const Run *run = runs; run < runs + count; run++) {
    set += run > runs && run->entry != run[-1].entry;
    const int first = run->first - first_strut;
    for (int s = first; s < first + run->count && set->is_section; s++) {
      layout->struts[s].strut.radius[0] = layout->struts[s].strut.radius[1] = set->radius;
    }
    if (set->is_section && set->radius == 0) {
      key = -run->entry;
      other_section = set->source;
    }
    if (!IsoNameKeyIsSet(set->name.key)) continue;
    ISO_APPEND(layout->labels, layout->num_labels) =
        (IsoStrutLabel){&set->name, first, run->count, run->entry, set->is_material};
  }
  ReportOtherSection(import, key, other_section);
}

bool IsoLayoutApplySets(IsoImport *import, IsoLayout *layout, int count, const IsoDraftSet sets[]) {
  const IsoTeam *team = &import->request->team;
  if (import->draft.num_copied[ISO_SETS] == 0) return true;
  IsoSpread entries = IsoSpreadCreate(team, count), struts = IsoSpreadCreate(team, layout->num_struts);
  Search search = {import, team, .allowance = 2LL * ISO_MAX_IMPORTED + (int64_t)MOST_SETS_OF_A_STRUT * struts.total};
  int num_runs = 0;
  Run *runs = FindRanges(&search, &entries, sets) ? FindRuns(&search, layout, &struts, &num_runs) : NULL;
  const bool ok = runs != NULL;
  if (ok) Apply(import, layout, struts.first, FetchEntries(import, &entries, sets, runs, num_runs), runs, num_runs);
  free(runs);
  free(search.ranges);
  free(search.nested);
  IsoSpreadDestroy(&entries);
  IsoSpreadDestroy(&struts);
  return ok;
}
