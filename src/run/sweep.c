// Many variants of a case in one run: each goes to a group of ranks and a folder of its own, and all into one table.
#include "base/memory.h"
#include "base/stop.h"
#include "output/notes.h"
#include "run/sweep_folders.h"
#include "run/sweep_table.h"

enum { MAX_REPEATED_WARNINGS = 20 };  // at the end of the log

// What the first rank of a group tells all others of a run.
typedef struct {
  IsoExit exit;
  IsoError error;
  bool was_finished;  // before the restart
  size_t notes_size;  // of its packed notes, which are sent apart
  IsoSweepRow row;
  double history[];  // its last row
} Report;

// The runs whose rows are added together.
typedef struct {
  int first, count;
  size_t report_size;
  char *reports;
  char **packed_notes;  // of each run, on the rank that reports it
} Round;

typedef struct {
  MPI_Comm comm, group;
  IsoTeam team, group_team;
  int num_groups, my_group;
  const IsoCase *input;
  IsoRunOptions options;  // of each run, but for the folder
  IsoResult *result;
  IsoFolder *folder;
  IsoRunFolder *run_folders;
  IsoTable *table;  // NULL if the folder is only inspected
  IsoHistoryRow row;
  bool ok;
  int failures;
  int warned_runs, unjudged_runs;  // the latter were solved by a version without warnings
  IsoNotes warnings;               // the first few of all runs
} Sweep;

static Report *ReportOf(const Round *round, int k) { return (Report *)(round->reports + k * round->report_size); }

// Returns the packed notes.
static char *WriteReport(const Sweep *sweep, const IsoResult *result, const IsoNotes *notes, Report *report) {
  report->exit = result->exit;
  report->error = result->error;
  IsoSweepRowFill(&report->row, sweep->input, result);
  report->row.warnings = IsoCountWarnings(notes);
  for (int k = 0; k < sweep->row.count; k++) report->history[k] = result->row.count ? result->row.values[k] : NAN;
  return IsoNotesPack(notes, &report->notes_size);
}

// Reports a run that was finished before the restart, from its files. Returns its packed notes, or else NULL.
static char *Recall(const Sweep *sweep, const char *folder, Report *report) {
  IsoStoredSummary summary;
  char *notes = NULL;
  if (IsoStoredSummaryRead(folder, &summary) && summary.is_finished) {
    IsoHistoryRowCreate(sweep->input, &summary.result.row);
    report->was_finished = summary.steps == 0 || IsoStoredRow(folder, summary.steps, &summary.result.row);
  }
  if (report->was_finished) notes = WriteReport(sweep, &summary.result, &summary.notes, report);
  if (report->was_finished && !summary.tells_warnings) report->row.warnings = NAN;
  IsoStoredSummaryDestroy(&summary);
  return notes;
}

static PetscErrorCode Solve(const Sweep *sweep, int variant, const char *folder, Report *report, char **packed_notes) {
  IsoRunOptions options = sweep->options;
  IsoNotes notes = {0};
  IsoResult result = {.exit = ISO_EXIT_BAD_INPUT, .status = "bad input", .relative_density = NAN};
  PetscFunctionBeginUser;
  options.folder = folder;
  IsoCase *input = IsoCaseReadVariant(&sweep->group_team, sweep->input, variant, &notes, &result.error);
  if (input) PetscCall(IsoRun(sweep->group, input, &options, &notes, &result));
  if (sweep->group_team.rank == 0) *packed_notes = WriteReport(sweep, &result, &notes, report);

  IsoResultDestroy(&result);
  IsoNotesDestroy(&notes);
  IsoCaseDestroy(input);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Collective over a group. Only its first rank fills the report.
static PetscErrorCode RunVariant(const Sweep *sweep, Round *round, int k) {
  const IsoRunFolder *place = &sweep->run_folders[round->first + k];
  char *folder = IsoFolderPath(sweep->folder, ISO_SWEEP_RUN_FOLDER, place->number);
  Report *report = ReportOf(round, k);
  PetscFunctionBeginUser;
  if (sweep->group_team.rank == 0) {
    report->row.folder_number = place->number;
    if (place->has_results) round->packed_notes[k] = Recall(sweep, folder, report);
  }
  if (!IsoTeamAny(&sweep->group_team, report->was_finished)) {
    PetscCall(Solve(sweep, round->first + k, folder, report, &round->packed_notes[k]));
  }
  free(folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Collective. Each byte is set by one group, and is zero on the ranks that do not know it.
static void Combine(const Sweep *sweep, void *bytes, size_t size) {
  IsoTeamReduce(&sweep->team, bytes, (int)size, MPI_BYTE, MPI_BOR);
}

// Gives all ranks the reports, and the packed notes of one run after another.
static void ShareRound(const Sweep *sweep, const Round *round, char **notes) {
  size_t size = 0;
  Combine(sweep, round->reports, round->count * round->report_size);
  for (int k = 0; k < round->count; k++) size += ReportOf(round, k)->notes_size;

  char *next = *notes = IsoAllocate(size, 1);
  for (int k = 0; k < round->count; k++) {
    if (round->packed_notes[k]) memcpy(next, round->packed_notes[k], ReportOf(round, k)->notes_size);
    next += ReportOf(round, k)->notes_size;
  }
  Combine(sweep, *notes, size);
}

static PetscErrorCode LogRun(Sweep *sweep, int variant, const Report *report, const char *packed_notes) {
  IsoNotes notes = {0};
  char place[32] = "";
  PetscFunctionBeginUser;
  if (report->row.folder_number != variant + 1) {
    (void)snprintf(place, sizeof place, ", in " ISO_SWEEP_RUN_FOLDER, report->row.folder_number);
  }
  PetscCall(PetscPrintf(sweep->comm, "run %d of %d: %s%s%s\n", variant + 1, sweep->input->num_variants,
                        report->row.status, report->was_finished ? " before the restart" : "", place));

  (void)IsoNotesUnpack(&notes, report->notes_size, packed_notes);
  for (int n = 0; n < notes.count; n++) {
    if (!notes.is_warning[n]) continue;
    PetscCall(PetscPrintf(sweep->comm, "  warning: %s\n", notes.lines[n]));
    if (sweep->warnings.count < MAX_REPEATED_WARNINGS)
      IsoWarn(&sweep->warnings, "run %d: %s", variant + 1, notes.lines[n]);
  }
  sweep->warned_runs += report->row.warnings > 0;
  sweep->unjudged_runs += isnan(report->row.warnings) != 0;
  IsoNotesDestroy(&notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddRow(Sweep *sweep, int variant, Report *report) {
  IsoResult *result = sweep->result;
  IsoHistoryRow history = sweep->row;
  if (report->exit && !sweep->failures++) {
    IsoFail(&result->error, (IsoSource){0}, "run %d: %s", variant + 1, report->error.message);
  }
  history.values = report->history;
  if (sweep->table)
    sweep->ok = IsoSweepTableAddRow(sweep->table, sweep->input, variant, &history, &report->row, &result->error);
  result->exit = PetscMax(result->exit, sweep->ok ? report->exit : ISO_EXIT_STOPPED);
}

static PetscErrorCode RunRound(Sweep *sweep, int first, int count) {
  Round round = {.first = first, .count = count, .report_size = sizeof(Report) + sizeof(double) * sweep->row.count};
  char *notes = NULL;
  PetscFunctionBeginUser;
  round.reports = IsoAllocate((size_t)count, round.report_size);
  round.packed_notes = IsoAllocate((size_t)count, sizeof(char *));
  for (int k = sweep->my_group; k < count; k += sweep->num_groups) PetscCall(RunVariant(sweep, &round, k));
  ShareRound(sweep, &round, &notes);

  const char *next = notes;
  for (int k = 0; sweep->ok && k < count; k++) {
    AddRow(sweep, first + k, ReportOf(&round, k));
    PetscCall(LogRun(sweep, first + k, ReportOf(&round, k), next));
    next += ReportOf(&round, k)->notes_size;
  }

  for (int k = 0; k < count; k++) free(round.packed_notes[k]);
  free(round.packed_notes);
  free(round.reports);
  free(notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each round gives every group a few variants, so that slow ones even out, and then adds their rows in order.
static PetscErrorCode RunRounds(Sweep *sweep) {
  const int total = sweep->input->num_variants, round = sweep->num_groups == 1 ? 1 : 4 * sweep->num_groups;
  bool stop = false;
  PetscFunctionBeginUser;
  for (int first = 0; sweep->ok && !stop && first < total; first += round) {
    const int count = PetscMin(round, total - first);
    PetscCall(RunRound(sweep, first, count));
    stop = IsoTeamAny(&sweep->team, IsoStopIsPending());
    if (stop && first + count < total && sweep->result->exit == ISO_EXIT_SOLVED) {
      sweep->result->exit = ISO_EXIT_STOPPED;
      IsoFail(&sweep->result->error, (IsoSource){0}, "stopped by a signal after run %d. Go on with -restart.",
              first + count);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogEnd(const Sweep *sweep) {
  const char *path = sweep->folder->path;
  PetscFunctionBeginUser;
  if (sweep->table) {
    PetscCall(PetscPrintf(sweep->comm, "the table is %s/%s; each run's summary has its notes\n", path, ISO_SWEEP_FILE));
  } else {
    PetscCall(PetscPrintf(sweep->comm, "the results in %s stay as they are\n", path));
  }
  if (sweep->unjudged_runs) {
    PetscCall(PetscPrintf(sweep->comm,
                          "note: %d of the runs were solved by an older isobeam, which gave no warnings; without "
                          "-restart they are solved again\n",
                          sweep->unjudged_runs));
  }

  if (!sweep->warned_runs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(sweep->comm, "there are warnings in %d of the %d runs%s:\n", sweep->warned_runs,
                        sweep->input->num_variants,
                        sweep->warnings.count == MAX_REPEATED_WARNINGS ? ", of which these are the first" : ""));
  for (int n = 0; n < sweep->warnings.count; n++) {
    PetscCall(PetscPrintf(sweep->comm, "warning: %s\n", sweep->warnings.lines[n]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasSameColumns(const Sweep *sweep, const IsoCase *input) {
  IsoHistoryRow row;
  IsoHistoryRowCreate(input, &row);
  bool is_alike = row.count == sweep->row.count;
  for (int k = 0; is_alike && k < row.count; k++) is_alike = !strcmp(row.names[k], sweep->row.names[k]);
  IsoHistoryRowDestroy(&row);
  return is_alike;
}

// Every variant is read before any is solved. They must share the table's columns.
static void CheckVariants(Sweep *sweep, IsoIdentity identities[]) {
  const int total = sweep->input->num_variants;
  IsoError *error = &sweep->result->error;
  for (int variant = sweep->my_group; sweep->ok && variant < total; variant += sweep->num_groups) {
    IsoCase *input = IsoCaseReadVariant(&sweep->group_team, sweep->input, variant, NULL, error);
    sweep->ok = input != NULL;
    if (!input) break;
    identities[variant] = IsoIdentityOf(input);
    sweep->ok = HasSameColumns(sweep, input) ||
                IsoFail(error, (IsoSource){input->path, 0},
                        "run %d of the sweep has other result columns than the first", variant + 1);
    IsoCaseDestroy(input);
  }
  sweep->ok = IsoTeamAgree(&sweep->team, sweep->ok, error);
  Combine(sweep, identities, total * sizeof(IsoIdentity));
}

static PetscErrorCode OpenResults(Sweep *sweep, const IsoIdentity identities[]) {
  const int total = sweep->input->num_variants;
  IsoError *error = &sweep->result->error;
  IsoNotes notes = {0};  // for the log, so those of rank 0 count
  PetscFunctionBeginUser;
  sweep->folder = IsoFolderOpen(&sweep->team, sweep->options.folder, sweep->options.use, &notes, error);
  sweep->ok = sweep->folder != NULL;
  if (sweep->ok && sweep->options.use != ISO_FOLDER_INSPECT) {
    if (IsoFolderRecord(sweep->folder, sweep->input, error))
      sweep->table = IsoSweepTableCreate(sweep->folder, sweep->input, &sweep->row, &notes, error);
    sweep->ok = sweep->table != NULL;
  }

  sweep->run_folders = IsoAllocate((size_t)total, sizeof(IsoRunFolder));
  if (sweep->ok && sweep->team.rank == 0)
    IsoAssignRunFolders(sweep->folder, total, identities, sweep->run_folders, &notes);
  IsoTeamBroadcast(&sweep->team, 0, sweep->run_folders, total * sizeof(IsoRunFolder));

  for (int n = 0; n < notes.count; n++) PetscCall(PetscPrintf(sweep->comm, "note: %s\n", notes.lines[n]));
  IsoNotesDestroy(&notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormGroups(Sweep *sweep) {
  const IsoTeam team = sweep->team = IsoTeamOf(sweep->comm);
  PetscInt group_size = 1;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sweep_ranks", &group_size, NULL));
  sweep->num_groups = (int)PetscMax(1, PetscMin(sweep->input->num_variants, team.size / PetscMax(1, group_size)));
  sweep->my_group = (int)((int64_t)team.rank * sweep->num_groups / team.size);
  PetscCallMPI(MPI_Comm_split(sweep->comm, sweep->my_group, team.rank, &sweep->group));
  sweep->group_team = IsoTeamOf(sweep->group);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoRunSweep(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoResult *result) {
  Sweep sweep = {.comm = comm, .input = input, .options = *options, .result = result, .ok = true};
  IsoIdentity *identities = IsoAllocate((size_t)input->num_variants, sizeof *identities);
  PetscFunctionBeginUser;
  *result = (IsoResult){0};
  sweep.options.quiet = true;
  IsoHistoryRowCreate(input, &sweep.row);
  PetscCall(FormGroups(&sweep));
  CheckVariants(&sweep, identities);
  IsoDeferStopSignals();
  if (sweep.ok) PetscCall(OpenResults(&sweep, identities));
  free(identities);

  if (sweep.ok) {
    PetscCall(RunRounds(&sweep));
    PetscCall(LogEnd(&sweep));
  } else {
    result->exit = ISO_EXIT_BAD_INPUT;
  }

  IsoTableDestroy(sweep.table);
  IsoFolderClose(sweep.folder);
  PetscCallMPI(MPI_Comm_free(&sweep.group));
  IsoHistoryRowDestroy(&sweep.row);
  IsoNotesDestroy(&sweep.warnings);
  free(sweep.run_folders);
  PetscFunctionReturn(PETSC_SUCCESS);
}
