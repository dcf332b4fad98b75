// Many variants of a case in one run: each goes to a group of ranks and a folder of its own, and all into one table.
#include <errno.h>
#include <unistd.h>

#include "base/memory.h"
#include "mesh/team.h"
#include "run/job.h"

// A variant's figures: its last history row, then these.
enum { DENSITY, MODULI, STIFFNESS = MODULI + ISO_NUM_MODULI, CRITICAL = STIFFNESS + 21, NUM_FIGURES = CRITICAL + 10 };

// What the first rank of a group sends to rank 0. The figures follow it.
typedef struct {
  int exit;
  char status[24], critical_type[16];
  IsoError error;
} Verdict;

typedef struct {
  MPI_Comm comm, group;
  int num_groups;
  const IsoCase *input;
  const IsoRunOptions *options;
  IsoResult *result;
  IsoFolder *folder;
  IsoTable *table;
  IsoHistoryRow row;
  bool ok;
  int failures;
} Sweep;

static size_t MessageSize(const Sweep *sweep) {
  return sizeof(double) * ((size_t)sweep->row.count + NUM_FIGURES) + sizeof(Verdict);
}

static void NameFigure(int figure, char name[16]) {
  if (figure < STIFFNESS) {
    (void)snprintf(name, 16, "%s", figure == DENSITY ? "density" : ISO_MODULUS_NAMES[figure - MODULI]);
  } else if (figure < CRITICAL) {
    int i = 0, j = figure - STIFFNESS;
    for (; j >= 6 - i; i++) j -= 6 - i;
    (void)snprintf(name, 16, "C%c%c", '1' + i, '1' + i + j);
  } else {
    const int entry = figure - CRITICAL - 1;
    (void)snprintf(name, 16, entry < 0 ? "critical_load" : "critical_P%c%c", '1' + entry / 3, '1' + entry % 3);
  }
}

// A restart writes the table anew, perhaps for another sweep, so the old one is kept under another name.
static bool KeepOldTable(const IsoFolder *folder, IsoNotes *notes, IsoError *error) {
  char *path = IsoFolderPath(folder, ISO_SWEEP_FILE), *kept = NULL;
  for (int number = 1; !kept || !access(kept, F_OK); number++) {
    free(kept);
    kept = IsoFolderPath(folder, "sweep-before-restart-%d.csv", number);
  }
  const bool exists = !access(path, F_OK), ok = !exists || !rename(path, kept) || IsoFailToWrite(error, kept, errno);
  if (ok && exists) IsoNote(notes, "the table so far was moved to %s", kept);
  free(path);
  free(kept);
  return ok;
}

static PetscErrorCode CreateTable(Sweep *sweep) {
  const int settings = sweep->input->num_settings;
  const char **columns = IsoAllocate((size_t)settings + sweep->row.count + NUM_FIGURES + 3, sizeof(char *));
  char names[NUM_FIGURES][16], *path = IsoFolderPath(sweep->folder, ISO_SWEEP_FILE);
  int count = 0;
  PetscFunctionBeginUser;
  for (int k = 0; k < settings; k++) columns[count++] = sweep->input->setting_keys[k];
  columns[count++] = "status";
  for (int k = 0; k < sweep->row.count; k++) columns[count++] = sweep->row.names[k];
  for (int k = 0; k < NUM_FIGURES; k++) {
    NameFigure(k, names[k]);
    columns[count++] = k == DENSITY ? "relative_density" : names[k];
  }
  columns[count++] = "critical_type";
  columns[count++] = "run";
  PetscCall(IsoTableCreate(sweep->comm, path, count, columns, 0, &sweep->table, &sweep->ok, &sweep->result->error));
  free(path);
  free(columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Pack(const Sweep *sweep, const IsoResult *result, char *message) {
  double *row = (double *)message, *figures = row + sweep->row.count;
  Verdict *verdict = (Verdict *)(figures + NUM_FIGURES);
  for (int k = 0; k < sweep->row.count; k++) row[k] = result->row.values[k];
  for (int k = 0; k < NUM_FIGURES; k++) figures[k] = NAN;
  *verdict = (Verdict){.exit = (int)result->exit, .error = result->error};
  (void)snprintf(verdict->status, sizeof verdict->status, "%s", result->status);
  figures[DENSITY] = result->relative_density;
  if (result->has_stiffness) {
    memcpy(figures + MODULI, result->moduli, sizeof result->moduli);
    for (int e = 0, k = STIFFNESS; e < 36; e++) {
      if (e % 6 >= e / 6) figures[k++] = result->stiffness[e];
    }
  }
  if (!result->num_critical) return;
  figures[CRITICAL] = result->critical->load;
  if (sweep->input->homogenization.enabled) memcpy(figures + CRITICAL + 1, result->critical->stress, sizeof(double[9]));
  (void)snprintf(verdict->critical_type, sizeof verdict->critical_type, "%s",
                 ISO_CRITICAL_KIND_NAMES[(int)result->critical->kind]);
}

// Collective over `comm`.
static PetscErrorCode ReadVariant(const Sweep *sweep, MPI_Comm comm, int variant, IsoNotes *notes, IsoError *error,
                                  IsoCase **input) {
  const IsoTeam team = IsoTeamOf(comm);
  *input = IsoCaseReadVariant(&team, sweep->input, variant, notes, error);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunVariant(Sweep *sweep, int variant, char *message) {
  IsoRunOptions options = *sweep->options;
  IsoNotes notes = {0};
  IsoResult result = {.exit = ISO_EXIT_BAD_INPUT, .status = "bad input", .relative_density = NAN};
  IsoCase *input;
  char *folder = IsoFolderPath(sweep->folder, ISO_SWEEP_RUN_FOLDER, variant + 1);
  PetscFunctionBeginUser;
  options.folder = folder;
  options.quiet = true;
  PetscCall(ReadVariant(sweep, sweep->group, variant, &notes, &result.error, &input));
  if (input) PetscCall(IsoRun(sweep->group, input, &options, &notes, &result));
  if (!input) IsoHistoryRowCreate(sweep->input, &result.row);
  Pack(sweep, &result, message);
  IsoResultDestroy(&result);
  IsoNotesDestroy(&notes);
  if (input) IsoCaseDestroy(input);
  free(folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRow(Sweep *sweep, int variant, const char *message) {
  const int numbers = sweep->row.count + NUM_FIGURES;
  const Verdict *verdict = (const Verdict *)(message + sizeof(double) * numbers);
  IsoTableCell *cells = IsoAllocate((size_t)sweep->input->num_settings + numbers + 3, sizeof *cells), *cell = cells;
  IsoError unused, error;
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(sweep->comm, &rank));
  IsoCase *input = NULL;
  if (rank == 0) PetscCall(ReadVariant(sweep, PETSC_COMM_SELF, variant, NULL, &unused, &input));
  for (int k = 0; k < sweep->input->num_settings; k++) (cell++)->text = input ? input->setting_values[k] : "";
  (cell++)->text = verdict->status;
  for (int k = 0; k < numbers; k++) (cell++)->number = ((const double *)message)[k];
  (cell++)->text = verdict->critical_type;
  cell->number = variant + 1;
  PetscCall(IsoTableAddRow(sweep->table, cells, &sweep->ok, &error));
  PetscCall(PetscPrintf(sweep->comm, "run %d of %d: %s\n", variant + 1, sweep->input->num_variants, verdict->status));
  if (verdict->exit && !sweep->failures++) {
    IsoFail(&sweep->result->error, (IsoSource){0}, "run %d: %s", variant + 1, verdict->error.message);
  }
  sweep->result->exit = PetscMax(sweep->result->exit, (IsoExit)(sweep->ok ? verdict->exit : ISO_EXIT_STOPPED));
  if (!sweep->ok) sweep->result->error = error;
  if (input) IsoCaseDestroy(input);
  free(cells);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each round gives every group a few variants, so that slow ones even out, and then adds their rows in order.
static PetscErrorCode RunRounds(Sweep *sweep, int my_group) {
  const int total = sweep->input->num_variants, round = sweep->num_groups == 1 ? 1 : 4 * sweep->num_groups;
  const size_t size = (MessageSize(sweep) + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  PetscMPIInt rank_in_group;
  bool stop = false;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(sweep->group, &rank_in_group));
  for (int first = 0; sweep->ok && !stop && first < total; first += round) {
    const int count = PetscMin(round, total - first);
    char *messages = IsoAllocate((size_t)count, size);
    for (int k = my_group; k < count; k += sweep->num_groups)
      PetscCall(RunVariant(sweep, first + k, messages + k * size));
    if (rank_in_group > 0) memset(messages, 0, count * size);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, messages, (int)(count * size), MPI_BYTE, MPI_BOR, sweep->comm));
    for (int k = 0; sweep->ok && k < count; k++) PetscCall(AddRow(sweep, first + k, messages + k * size));
    free(messages);
    PetscCall(IsoStopWasAsked(sweep->comm, &stop));
    if (stop && first + count < total && sweep->result->exit == ISO_EXIT_SOLVED) {
      sweep->result->exit = ISO_EXIT_STOPPED;
      IsoFail(&sweep->result->error, (IsoSource){0}, "stopped by a signal after run %d. Go on with -restart.",
              first + count);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Every variant is read before any is solved. They must share the table's columns.
static PetscErrorCode CheckVariants(Sweep *sweep, int my_group) {
  PetscFunctionBeginUser;
  for (int variant = my_group; sweep->ok && variant < sweep->input->num_variants; variant += sweep->num_groups) {
    IsoCase *input;
    PetscCall(ReadVariant(sweep, sweep->group, variant, NULL, &sweep->result->error, &input));
    sweep->ok = input != NULL;
    if (!input) break;
    IsoHistoryRow row;
    IsoHistoryRowCreate(input, &row);
    bool is_alike = row.count == sweep->row.count;
    for (int k = 0; is_alike && k < row.count; k++) is_alike = !strcmp(row.names[k], sweep->row.names[k]);
    sweep->ok = is_alike || IsoFail(&sweep->result->error, (IsoSource){input->path, 0},
                                    "run %d of the sweep has other result columns than the first", variant + 1);
    IsoHistoryRowDestroy(&row);
    IsoCaseDestroy(input);
  }
  PetscCall(IsoAgree(sweep->comm, &sweep->ok, &sweep->result->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoRunSweep(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoResult *result) {
  Sweep sweep = {.comm = comm, .input = input, .options = options, .result = result, .ok = true};
  IsoNotes notes = {0};
  PetscMPIInt rank, ranks;
  PetscInt group_size = 1;
  PetscFunctionBeginUser;
  *result = (IsoResult){0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sweep_ranks", &group_size, NULL));
  sweep.num_groups = (int)PetscMax(1, PetscMin(input->num_variants, ranks / PetscMax(1, group_size)));
  const int my_group = (int)((int64_t)rank * sweep.num_groups / ranks);
  PetscCallMPI(MPI_Comm_split(comm, my_group, rank, &sweep.group));
  IsoHistoryRowCreate(input, &sweep.row);
  PetscCall(CheckVariants(&sweep, my_group));
  if (sweep.ok)
    PetscCall(IsoFolderOpen(comm, options->folder, options->restart, &notes, &sweep.folder, &sweep.ok, &result->error));
  if (sweep.ok && rank == 0) sweep.ok = KeepOldTable(sweep.folder, &notes, &result->error);
  PetscCall(IsoAgree(comm, &sweep.ok, &result->error));
  for (int n = 0; n < notes.count && rank == 0; n++)
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "note: %s\n", notes.lines[n]));
  if (sweep.ok) PetscCall(IsoFolderRecord(sweep.folder, input, &sweep.ok, &result->error));
  if (sweep.ok) PetscCall(CreateTable(&sweep));
  if (sweep.ok) {
    PetscCall(RunRounds(&sweep, my_group));
    PetscCall(PetscPrintf(comm, "the table is %s/%s; each run's summary has its notes\n", sweep.folder->path,
                          ISO_SWEEP_FILE));
  } else {
    result->exit = ISO_EXIT_BAD_INPUT;
  }
  PetscCall(IsoTableDestroy(&sweep.table));
  PetscCall(IsoFolderClose(&sweep.folder));
  PetscCallMPI(MPI_Comm_free(&sweep.group));
  IsoHistoryRowDestroy(&sweep.row);
  IsoNotesDestroy(&notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
