// The nodes of the sets that a case names as places.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "import/layout.h"

enum { MOST_LISTED = 12, LONGEST_LISTED = 40 };

// Of the sets that share a name, a node set goes before a group of struts, and the assembly's before a part's.
static int Precedence(const IsoSetRun *run) { return 1 + run->is_node_set + 2 * run->is_of_assembly; }

// Returns all named runs of this rank.
static IsoSetRun *ListRuns(const IsoDraftLayout *layout, int *count) {
  IsoSetRun *runs = IsoAllocate((size_t)layout->num_node_runs + layout->num_labels, sizeof *runs);
  *count = 0;
  for (int r = 0; r < layout->num_node_runs; r++) runs[(*count)++] = layout->node_runs[r];
  for (const IsoStrutLabel *label = layout->labels; label < layout->labels + layout->num_labels; label++) {
    runs[(*count)++] = (IsoSetRun){label->name, label->first, label->count, .is_of_assembly = label->is_of_assembly};
  }
  return runs;
}

// Returns the first name in the alphabet after `previous`, or an empty one. Node sets and groups are listed apart.
static IsoName NextName(const IsoTeam *team, const IsoSetRun runs[], int count, bool of_node_sets,
                        const IsoName *previous) {
  IsoName next = {0};
  for (const IsoSetRun *run = runs; run < runs + count; run++) {
    if (run->is_node_set != of_node_sets || strcmp(run->name->text, previous->text) <= 0) continue;
    if (!*next.text || strcmp(run->name->text, next.text) < 0) next = *run->name;
  }

  IsoName *all = IsoTeamGather(team, &next, sizeof next);
  for (int r = 0; r < IsoTeamSize(team); r++) {
    if (*all[r].text && (!*next.text || strcmp(all[r].text, next.text) < 0)) next = all[r];
  }
  free(all);
  return next;
}

typedef struct {
  char text[(MOST_LISTED + 1) * (LONGEST_LISTED + 2)];
} NameList;

static NameList ListNames(const IsoTeam *team, const IsoSetRun runs[], int count, bool of_node_sets) {
  NameList list = {"none"};
  IsoName name = {0};
  for (int n = 0, length = 0; n <= MOST_LISTED; n++) {
    name = NextName(team, runs, count, of_node_sets, &name);
    if (!*name.text) break;
    length += snprintf(list.text + length, sizeof list.text - (size_t)length, "%s%.*s", n ? ", " : "", LONGEST_LISTED,
                       n < MOST_LISTED ? name.text : "...");
  }
  return list;
}

// The work on one place.
typedef struct {
  IsoImport *import;
  IsoDraftLayout *layout;
  const IsoSpread *nodes;
  const int *valences;  // of this rank's nodes, in the whole graph
  const IsoPlaceName *place;
  int num_runs;
  const IsoSetRun *runs;
} Marker;

static int *CountEnds(const IsoDraftLayout *layout, const IsoSpread *nodes, const bool is_chosen[]) {
  int count = 0, *ends = IsoAllocate(2 * (size_t)layout->num_struts, sizeof(int));
  for (int s = 0; s < layout->num_struts; s++) {
    for (int end = 0; end < 2 && is_chosen[s] && layout->is_kept[s]; end++) {
      ends[count++] = layout->struts[s].strut.nodes[end];
    }
  }
  int *tally = IsoSpreadTally(nodes, count, ends);
  free(ends);
  return tally;
}

// Gives the kind of the set that the place means. Returns false if there is none.
static bool ChooseKind(const Marker *marker, IsoSetRun *kind) {
  const IsoTeam *team = &marker->nodes->team;
  const IsoNameKey key = IsoNameOf(marker->place->name).key;
  int highest = 0;
  bool is_in_part = false;
  for (const IsoSetRun *run = marker->runs; run < marker->runs + marker->num_runs; run++) {
    if (IsoNameKeyCompare(run->name->key, key) != 0) continue;
    is_in_part |= !run->is_of_assembly;
    if (Precedence(run) <= highest) continue;
    highest = Precedence(run);
    *kind = *run;
  }
  if (!IsoTeamChoose(team, highest ? -highest : ISO_NO_KEY, kind, sizeof *kind)) return false;

  if (IsoTeamAny(team, is_in_part) && kind->is_of_assembly) {
    IsoNote(marker->import->notes, "the place '%.60s' is the assembly's set; for a part's, write INSTANCE.%.60s",
            marker->place->name, marker->place->name);
  }
  return true;
}

// Returns a count for each of this rank's nodes, which is 0 unless the set has it or a strut that ends at it.
static int *CountMembers(const Marker *marker, const IsoSetRun *kind) {
  const IsoDraftLayout *layout = marker->layout;
  const IsoNameKey key = IsoNameOf(marker->place->name).key;
  bool *has_strut = IsoAllocate((size_t)layout->num_struts, sizeof(bool));
  bool *has_node = IsoAllocate((size_t)layout->num_nodes, sizeof(bool));
  for (const IsoSetRun *run = marker->runs; run < marker->runs + marker->num_runs; run++) {
    if (IsoNameKeyCompare(run->name->key, key) != 0 || Precedence(run) != Precedence(kind)) continue;
    for (int i = 0; i < run->count; i++) (run->are_nodes ? has_node : has_strut)[run->first + i] = true;
  }

  int *counts = CountEnds(layout, marker->nodes, has_strut);
  for (int n = 0; n < layout->num_nodes; n++) counts[n] += has_node[n];
  free(has_strut);
  free(has_node);
  return counts;
}

static bool RefuseUnknown(const Marker *marker) {
  const IsoTeam *team = &marker->nodes->team;
  const NameList node_sets = ListNames(team, marker->runs, marker->num_runs, true);
  const NameList groups = ListNames(team, marker->runs, marker->num_runs, false);
  return IsoFail(marker->import->error, marker->place->source,
                 "the file has no set '%.60s', or it is empty. Its node sets: %s. Its groups of struts: %s",
                 marker->place->name, node_sets.text, groups.text);
}

static bool CheckMembers(const Marker *marker, int num_used, int num_unused) {
  const IsoPlaceName *place = marker->place;
  num_used = (int)IsoTeamSum(&marker->nodes->team, num_used);
  num_unused = (int)IsoTeamSum(&marker->nodes->team, num_unused);
  if (num_used == 0) {
    return IsoFail(marker->import->error, place->source,
                   "no strut ends at a node of the set '%.60s'; in place of a reference point, name the nodes that it "
                   "stands for",
                   place->name);
  }

  if (num_unused > 0) {
    IsoWarn(marker->import->notes, "no strut ends at %d of the %d nodes of the set '%.60s', so nothing acts there",
            num_unused, num_used + num_unused, place->name);
  }
  return true;
}

static bool Mark(const Marker *marker, uint64_t bit) {
  IsoSetRun kind = {0};
  if (!ChooseKind(marker, &kind)) return RefuseUnknown(marker);

  int *counts = CountMembers(marker, &kind), num_used = 0, num_unused = 0;
  for (int n = 0; n < marker->layout->num_nodes; n++) {
    if (counts[n] == 0) continue;
    num_used += marker->valences[n] > 0;
    num_unused += marker->valences[n] == 0;

    // A group does not keep the nodes that only divide its struts into elements.
    marker->layout->marks[n].sets |= bit;
    marker->layout->marks[n].stays |= kind.is_node_set;
  }
  free(counts);
  return CheckMembers(marker, num_used, num_unused);
}

bool IsoDraftLayoutMarkPlaces(IsoImport *import, IsoDraftLayout *layout) {
  const IsoGraphRequest *request = import->request;
  if (request->num_places == 0) return true;

  IsoSpread nodes = IsoSpreadCreate(&request->team, layout->num_nodes);
  int num_runs, *valences = CountEnds(layout, &nodes, layout->is_kept);
  IsoSetRun *runs = ListRuns(layout, &num_runs);
  layout->marks = IsoAllocate((size_t)layout->num_nodes, sizeof *layout->marks);

  bool ok = true;
  for (int p = 0; p < request->num_places && ok; p++) {
    ok = Mark(&(Marker){import, layout, &nodes, valences, &request->places[p], num_runs, runs}, (uint64_t)1 << p);
  }
  free(valences);
  free(runs);
  IsoSpreadDestroy(&nodes);
  return ok;
}
