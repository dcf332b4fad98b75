// The JSON that we write is YAML too, so the case file's parser reads it.
#include "run/stored.h"

#include <unistd.h>

#include "base/memory.h"
#include "case/tree.h"
#include "run/job.h"
#include "text/text.h"

// Gives a null node for text that does not parse.
static IsoNode Parse(IsoArena *arena, const char *text) {
  IsoError unused;
  IsoReader reader = {.arena = arena, .error = &unused};
  const IsoNode root = IsoTreeParse(&reader, text, "", (IsoSource){0});
  return reader.failed ? (IsoNode){0} : root;
}

static IsoNode ParseFile(IsoArena *arena, const char *path) {
  IsoText text;
  IsoError unused;
  if (!IsoTextRead(path, (IsoSource){0}, &text, &unused)) return (IsoNode){0};
  const IsoNode root = Parse(arena, text.data);
  IsoTextDestroy(&text);
  return root;
}

static uint64_t HashText(const char *text) { return IsoChecksum(strlen(text), text); }

static IsoIdentity Identify(uint64_t fingerprint, const char *case_text) {
  IsoArena arena = {0};
  const IsoNode root = Parse(&arena, case_text), *output = IsoFind(&root, "output");
  const IsoIdentity identity = {.fingerprint = fingerprint,
                                .output = output ? HashText(IsoTreeFormat(&arena, output, true)) : 0,
                                .text = HashText(case_text)};
  IsoArenaDestroy(&arena);
  return identity;
}

IsoIdentity IsoIdentityOf(const IsoCase *input) { return Identify(input->fingerprint, input->text); }

static const char *FindLastRecord(IsoArena *arena, const char *folder) {
  const char *last = IsoArenaAdopt(arena, IsoFormat("%s/" ISO_RECORD_FILE, folder));
  for (int restart = 1;; restart++) {
    const char *next = IsoArenaAdopt(arena, IsoFormat("%s/" ISO_RESTART_RECORD_FILE, folder, restart));
    if (access(next, F_OK) != 0) return last;
    last = next;
  }
}

bool IsoStoredIdentity(const char *folder, IsoIdentity *identity) {
  IsoArena arena = {0};
  const IsoNode record = ParseFile(&arena, FindLastRecord(&arena, folder));
  const IsoNode *fingerprint = IsoFind(&record, "fingerprint"), *text = IsoFind(&record, "case");
  const bool ok = fingerprint && text;
  if (ok) *identity = Identify(strtoull(fingerprint->text, NULL, 16), text->text);
  IsoArenaDestroy(&arena);
  return ok;
}

static const char *GetText(const IsoNode *map, const char *key) {
  const IsoNode *node = IsoFind(map, key);
  return node ? node->text : "";
}

// NaN if there is none.
static double GetNumber(const IsoNode *map, const char *key) {
  double number;
  return IsoParseNumber(GetText(map, key), &number) ? number : NAN;
}

static bool GetMatrix(const IsoNode *node, int order, double *values) {
  bool ok = IsoCount(node) == order;
  for (int entry = 0; ok && entry < order * order; entry++) {
    const IsoNode *row = &node->items[entry / order];
    ok = row->count == order && IsoParseNumber(row->items[entry % order].text, &values[entry]);
  }
  return ok;
}

static bool ReadCritical(const IsoNode *node, IsoCritical *critical) {
  int kind = 0;
  while (kind <= ISO_CRITICAL_LONG_WAVE && strcmp(GetText(node, "type"), ISO_CRITICAL_KIND_NAMES[kind]) != 0) kind++;
  *critical = (IsoCritical){.load = GetNumber(node, "load"), .kind = kind};
  const IsoNode *stress = IsoFind(node, "P");
  return kind <= ISO_CRITICAL_LONG_WAVE && isfinite(critical->load) &&
         (!stress || GetMatrix(stress, 3, critical->stress));
}

static bool ReadResult(const IsoNode *root, IsoResult *result) {
  const IsoNode *stiffness = IsoFind(root, "stiffness"), *critical = IsoFind(root, "critical");
  result->relative_density = GetNumber(root, "relative_density");
  result->error_estimate = GetNumber(IsoFind(root, "error_estimate"), "largest");
  result->has_error_estimate = !isnan(result->error_estimate);
  result->has_stiffness = stiffness != NULL;
  for (int k = 0; k < ISO_NUM_MODULI; k++) result->moduli[k] = GetNumber(IsoFind(root, "moduli"), ISO_MODULUS_NAMES[k]);
  bool ok = !stiffness || GetMatrix(stiffness, 6, result->stiffness);

  result->num_critical = IsoCount(critical);
  result->critical = IsoAllocate((size_t)result->num_critical, sizeof(IsoCritical));
  for (int c = 0; ok && c < result->num_critical; c++) ok = ReadCritical(&critical->items[c], &result->critical[c]);
  return ok;
}

// The warnings are among the notes, in the same order.
static void ReadNotes(const IsoNode *notes, const IsoNode *warnings, IsoNotes *list) {
  for (int n = 0, w = 0; n < IsoCount(notes); n++) {
    const bool is_warning = w < IsoCount(warnings) && !strcmp(notes->items[n].text, warnings->items[w].text);
    IsoNotesAdd(list, notes->items[n].text, is_warning);
    w += is_warning;
  }
}

bool IsoStoredSummaryRead(const char *folder, IsoStoredSummary *summary) {
  static const char *const finished[] = {"solved", "critical"};
  IsoArena arena = {0};
  const IsoNode root = ParseFile(&arena, IsoArenaAdopt(&arena, IsoFormat("%s/" ISO_SUMMARY_FILE, folder)));
  const double steps = GetNumber(&root, "steps");
  *summary = (IsoStoredSummary){.tells_warnings = IsoFind(&root, "warnings") != NULL};
  const bool ok = GetNumber(&root, "format_version") <= ISO_SUMMARY_FORMAT && steps >= 0 && steps <= INT_MAX &&
                  ReadResult(&root, &summary->result);

  if (ok) {
    summary->steps = (int)steps;
    for (size_t i = 0; i < sizeof finished / sizeof *finished; i++) {
      if (!strcmp(GetText(&root, "status"), finished[i])) summary->result.status = finished[i];
    }
    summary->is_finished = summary->result.status != NULL;
    ReadNotes(IsoFind(&root, "notes"), IsoFind(&root, "warnings"), &summary->notes);
  }
  IsoArenaDestroy(&arena);
  return ok;
}

void IsoStoredSummaryDestroy(IsoStoredSummary *summary) {
  IsoResultDestroy(&summary->result);
  IsoNotesDestroy(&summary->notes);
}

bool IsoStoredRow(const char *folder, int step, IsoHistoryRow *row) {
  char *path = IsoFormat("%s/" ISO_HISTORY_FILE, folder);
  const bool ok = IsoTableReadNumbers(path, row->count, (const char *const *)row->names, step, row->values);
  free(path);
  return ok;
}
