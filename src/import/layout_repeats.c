// Elements that a file gives more than once.
#include <stdlib.h>

#include "base/sorted.h"
#include "import/layout.h"

enum { KEY_SIZE = 3, MOST_TWINS = 64 };

// Struts that have the same key end up side by side on one rank, in the order of the file.
typedef struct {
  int key[KEY_SIZE];
  int strut, element, line;
  bool is_second_half;
} Entry;

static int CompareKeys(const void *a, const void *b) {
  const Entry *p = a, *q = b;
  for (int k = 0; k < KEY_SIZE; k++) {
    if (p->key[k] != q->key[k]) return ISO_COMPARE(p->key[k], q->key[k]);
  }
  return 0;
}

static int CompareEntries(const void *a, const void *b) {
  const int order = CompareKeys(a, b);
  return order ? order : ISO_COMPARE(((const Entry *)a)->strut, ((const Entry *)b)->strut);
}

static Entry *Gather(const IsoDraftLayout *layout, const IsoSpread *struts,
                     void (*get_key)(const IsoDraftStrut *, int[]), int *count) {
  Entry *entries = IsoAllocate((size_t)struts->count, sizeof *entries);
  for (int s = 0; s < struts->count; s++) {
    const IsoDraftStrut *strut = &layout->struts[s];
    entries[s] = (Entry){{0}, struts->first + s, strut->element, strut->strut.line, strut->is_second_half};
    get_key(strut, entries[s].key);
  }

  *count = struts->count;
  entries = IsoTeamSort(&struts->team, entries, count, sizeof *entries, CompareKeys);
  IsoSort(entries, *count, sizeof *entries, CompareEntries);
  return entries;
}

static void GetElementKey(const IsoDraftStrut *strut, int key[]) {
  key[0] = strut->origin.mesh;
  key[1] = strut->element;
}

// Returns the struts of this rank's entries that a later definition replaces. `example` is that of the first of them.
static int *FindReplaced(const Entry entries[], int count, int *num_replaced, Entry *example) {
  int *replaced = IsoAllocate((size_t)count, sizeof(int));
  const Entry *last_definition = NULL;
  for (int e = count - 1; e >= 0; e--) {
    if (last_definition && CompareKeys(&entries[e], last_definition) == 0) {
      replaced[(*num_replaced)++] = entries[e].strut;
      *example = *last_definition;
    } else {
      last_definition = entries[e].is_second_half ? NULL : &entries[e];
    }
  }
  return replaced;
}

void IsoDraftLayoutDropRedefinedElements(IsoImport *import, IsoDraftLayout *layout) {
  const IsoTeam *team = &import->request->team;
  IsoSpread struts = IsoSpreadCreate(team, layout->num_struts);
  int count, num_replaced = 0;
  Entry *entries = Gather(layout, &struts, GetElementKey, &count), example = {0};
  int *replaced = FindReplaced(entries, count, &num_replaced, &example);

  int *is_replaced = IsoSpreadTally(&struts, num_replaced, replaced);
  layout->num_struts = 0;
  for (int s = 0; s < struts.count; s++) {
    if (!is_replaced[s]) layout->struts[layout->num_struts++] = layout->struts[s];
  }

  const int total = (int)IsoTeamSum(team, num_replaced);
  if (IsoTeamChooseFirst(team, num_replaced > 0, &example, sizeof example)) {
    IsoWarn(import->notes,
            "%.400s: element %d is defined again on line %d; the last definition counts, so %d struts are left out. "
            "If they belong to the structure, give them numbers of their own",
            import->request->path, example.element, example.line, total);
  }
  free(entries);
  free(replaced);
  free(is_replaced);
  IsoSpreadDestroy(&struts);
}

static void GetTwinKey(const IsoDraftStrut *strut, int key[]) {
  const int *nodes = strut->strut.nodes;
  key[0] = strut->curve;
  key[1] = nodes[nodes[0] > nodes[1]];
  key[2] = nodes[nodes[0] <= nodes[1]];
}

// Twins stay in the graph, alike in all that their groups give them, until its repair merges them.
bool IsoDraftLayoutFindTwins(IsoImport *import, IsoDraftLayout *layout) {
  IsoSpread struts = IsoSpreadCreate(&import->request->team, layout->num_struts);
  int count;
  Entry *entries = Gather(layout, &struts, GetTwinKey, &count);

  bool ok = true;
  for (int first = 0, end = 0; first < count && ok; first = end) {
    while (end < count && CompareKeys(&entries[first], &entries[end]) == 0) end++;
    ok = end - first <= MOST_TWINS || IsoFail(import->error, (IsoSource){import->request->path, entries[first].line},
                                              "this element is in over %d groups", MOST_TWINS);
    for (int i = first; i < end && ok; i++) {
      for (int j = first; j < end; j++) {
        if (i == j) continue;
        ISO_APPEND(layout->aliases, layout->num_aliases) = (IsoDraftId){0, entries[j].element, entries[i].strut};
      }
    }
  }
  free(entries);
  IsoSpreadDestroy(&struts);
  return IsoTeamAgree(&import->request->team, ok, import->error);
}
