#include "run/sweep_table.h"

#include <errno.h>
#include <unistd.h>

#include "base/memory.h"
#include "case/settings.h"
#include "run/job.h"

enum { DENSITY, MODULI, STIFFNESS = MODULI + ISO_NUM_MODULI, CRITICAL = STIFFNESS + 21 };
_Static_assert(CRITICAL + 10 == ISO_NUM_SWEEP_FIGURES, "the critical load and stress are the last figures");

// The history's columns from this one on came after version 0.1.0. They follow `run`, so that its columns stay in
// place.
static const char FIRST_LATE_COLUMN[] = "peak_von_mises";

// The cells of one row, each with the name of its column.
typedef struct {
  int count;
  const char **names;
  IsoTableCell *cells;
  char figure_names[ISO_NUM_SWEEP_FIGURES][24];
} Layout;

void IsoSweepRowFill(IsoSweepRow *row, const IsoCase *input, const IsoResult *result) {
  double *figures = row->figures;
  for (int k = 0; k < ISO_NUM_SWEEP_FIGURES; k++) figures[k] = NAN;
  (void)snprintf(row->status, sizeof row->status, "%s", result->status);
  row->error_estimate = result->has_error_estimate ? result->error_estimate : NAN;
  figures[DENSITY] = result->relative_density;

  if (result->has_stiffness) {
    memcpy(figures + MODULI, result->moduli, sizeof result->moduli);
    for (int e = 0, k = STIFFNESS; e < 36; e++) {
      if (e % 6 >= e / 6) figures[k++] = result->stiffness[e];
    }
  }

  if (!result->num_critical) return;
  figures[CRITICAL] = result->critical->load;
  if (input->homogenization.enabled) memcpy(figures + CRITICAL + 1, result->critical->stress, sizeof(double[9]));
  (void)snprintf(row->critical_type, sizeof row->critical_type, "%s",
                 ISO_CRITICAL_KIND_NAMES[(int)result->critical->kind]);
}

static void NameFigure(int figure, char name[24]) {
  if (figure < STIFFNESS) {
    (void)snprintf(name, 24, "%s", figure == DENSITY ? "relative_density" : ISO_MODULUS_NAMES[figure - MODULI]);
  } else if (figure < CRITICAL) {
    int i = 0, j = figure - STIFFNESS;
    for (; j >= 6 - i; i++) j -= 6 - i;
    (void)snprintf(name, 24, "C%c%c", '1' + i, '1' + i + j);
  } else {
    const int entry = figure - CRITICAL - 1;
    (void)snprintf(name, 24, entry < 0 ? "critical_load" : "critical_P%c%c", '1' + entry / 3, '1' + entry % 3);
  }
}

static void Add(Layout *layout, const char *name, const char *text, double number) {
  layout->names = IsoGrow(layout->names, layout->count, sizeof(char *));
  layout->names[layout->count] = name;
  ISO_APPEND(layout->cells, layout->count) = (IsoTableCell){text, number};
}

static void LayOut(Layout *layout, const IsoCase *swept, char *const settings[], const IsoHistoryRow *history,
                   const IsoSweepRow *row) {
  int late = 0;
  while (late < history->count && strcmp(history->names[late], FIRST_LATE_COLUMN) != 0) late++;

  *layout = (Layout){0};
  for (int k = 0; k < swept->num_settings; k++) Add(layout, swept->setting_keys[k], settings[k], 0);
  Add(layout, "status", row->status, 0);
  for (int k = 0; k < late; k++) Add(layout, history->names[k], NULL, history->values[k]);
  for (int k = 0; k < ISO_NUM_SWEEP_FIGURES; k++) {
    NameFigure(k, layout->figure_names[k]);
    Add(layout, layout->figure_names[k], NULL, row->figures[k]);
  }
  Add(layout, "critical_type", row->critical_type, 0);
  Add(layout, "run", NULL, row->folder_number);
  for (int k = late; k < history->count; k++) Add(layout, history->names[k], NULL, history->values[k]);
  Add(layout, "warnings", NULL, row->warnings);
  Add(layout, "error_estimate", NULL, row->error_estimate);
}

static void DestroyLayout(Layout *layout) {
  free(layout->names);
  free(layout->cells);
}

// With a link, a kill leaves no moment at which the folder lacks a table, and so would not count as a sweep's.
static bool KeepOldTable(const IsoFolder *folder, const char *path, IsoNotes *notes, IsoError *error) {
  if (access(path, F_OK) != 0) return true;
  char *kept = NULL;
  for (int number = 1; !kept || access(kept, F_OK) == 0; number++) {
    free(kept);
    kept = IsoFolderPath(folder, ISO_OLD_SWEEP_FILE, number);
  }
  const bool ok = link(path, kept) == 0 || rename(path, kept) == 0 || IsoFailToWrite(error, kept, errno);
  if (ok) IsoNote(notes, "the table so far was moved to %s", kept);
  free(kept);
  return ok;
}

IsoTable *IsoSweepTableCreate(const IsoFolder *folder, const IsoCase *swept, const IsoHistoryRow *history,
                              IsoNotes *notes, IsoError *error) {
  const int first_note = notes->count;
  char *path = IsoFolderPath(folder, ISO_SWEEP_FILE);
  bool ok = folder->team.rank > 0 || KeepOldTable(folder, path, notes, error);
  ok = IsoTeamReport(&folder->team, ok, first_note, notes, error);

  Layout layout;
  LayOut(&layout, swept, swept->setting_values, history, &(IsoSweepRow){.warnings = 0});
  IsoTable *table = ok ? IsoTableCreate(&folder->team, path, layout.count, layout.names, 0, error) : NULL;
  DestroyLayout(&layout);
  free(path);
  return table;
}

bool IsoSweepTableAddRow(IsoTable *table, const IsoCase *swept, int variant, const IsoHistoryRow *history,
                         const IsoSweepRow *row, IsoError *error) {
  IsoArena arena = {0};
  Layout layout;
  LayOut(&layout, swept, IsoSweepValues(swept, variant, &arena), history, row);
  const bool ok = IsoTableAddRow(table, layout.cells, error);
  DestroyLayout(&layout);
  IsoArenaDestroy(&arena);
  return ok;
}
