#include "run/command.h"

#ifdef ISO_HAVE_SLEPC
#include <slepcsys.h>
#define Initialize SlepcInitialize
#define Finalize SlepcFinalize
#else
#define Initialize PetscInitialize
#define Finalize PetscFinalize
#endif

#include "base/memory.h"
#include "linear/options.h"
#include "run/run.h"
#include "run/simulation.h"

static const char HELP[] =
    "isobeam " ISO_VERSION
    ": slender structures and strut lattices at finite strain\n\n"
    "usage: [mpirun -n N] isobeam CASE.yaml [options]\n\n"
    "  -output_dir DIR    where results go (default: the case's name plus .out)\n"
    "  -set a.b=2,c.d=3   override keys of the case\n"
    "  -check             validate, report size and memory, write the undeformed shape; solve nothing\n"
    "  -restart           go on from the results in the output folder; with -check, only test that they fit\n"
    "  -sweep_ranks N     the least ranks for each run of a sweep (default: 1)\n"
    "  -memory_limit GB   refuse models that need more (default: the nodes' memory)\n"
    "  -output_buffer MB  what each rank gathers before all write together (default: 32)\n"
    "  -kernel NAME       generic, avx2 or avx512 (default: the best that the CPU runs)\n"
    "  -version           print the version\n\n"
    "PETSc's options tune the solve: -snes_monitor, -snes_linesearch_type, -ksp_type, -pc_type, -log_view and so on.\n"
    "With a case, -help lists them all. Exit status: 0 solved, 1 stopped early, 2 bad input.\n\n";

// Each rank has a core of its own, so threads of the BLAS would only fight over them.
extern void openblas_set_num_threads(int count) __attribute__((weak));  // NOLINT(readability-identifier-naming)

static char *DefaultFolder(const char *case_path) {
  const char *name = strrchr(case_path, '/') ? strrchr(case_path, '/') + 1 : case_path, *dot = strrchr(name, '.');
  const size_t length = dot && dot != name ? (size_t)(dot - name) : strlen(name);
  return IsoFormat("%.*s.out", (int)length, name);
}

// PETSc keeps only the last of repeated options, and a lost -set would be a wrong result. So they are joined here.
static char *JoinOverrides(int argc, char **argv, const char *from_petsc) {
  size_t size = from_petsc ? strlen(from_petsc) + 1 : 1, used = 0;
  for (int i = 1; i < argc; i++) size += strlen(argv[i]) + 1;
  char *joined = IsoAllocate(size, 1);
  for (int i = 1; i + 1 < argc; i++) {
    if (!strcmp(argv[i], "-set"))
      used += (size_t)snprintf(joined + used, size - used, "%s%s", used ? "," : "", argv[i + 1]);
  }
  if (!used && from_petsc) (void)snprintf(joined, size, "%s", from_petsc);
  return joined;
}

static PetscErrorCode WarnOfUnusedOptions(void) {
  PetscInt count;
  char **names, **values;
  PetscBool petsc_will_tell;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-options_left", &petsc_will_tell));
  if (petsc_will_tell) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    // These are read only when PETSc ends.
    if (!strncmp(names[i], "log_", 4) || !strncmp(names[i], "options_", 8) || !strncmp(names[i], "malloc_", 7) ||
        !strcmp(names[i], "memory_view") || !strcmp(names[i], "objects_dump") || !strcmp(names[i], "citations")) {
      continue;
    }
    PetscCall(
        PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "isobeam: warning: nothing read the option -%s\n", names[i]));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCall(PetscOptionsSetValue(NULL, "-options_left", "0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropUnsafeOptions(void) {
  IsoNotes dropped = {0};
  PetscFunctionBeginUser;
  PetscCall(IsoDropUnsafeOptions(&dropped));
  for (int n = 0; n < dropped.count; n++) {
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "isobeam: warning: %s\n", dropped.lines[n]));
  }
  IsoNotesDestroy(&dropped);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunCase(const char *path, const char *overrides, const IsoRunOptions *options,
                              IsoResult *result) {
  IsoNotes notes = {0};
  const IsoTeam world = IsoTeamOf(PETSC_COMM_WORLD);
  PetscFunctionBeginUser;
  IsoCase *input = IsoCaseRead(&world, path, overrides, 0, &notes, &result->error);
  if (input && input->num_variants) PetscCall(IsoRunSweep(PETSC_COMM_WORLD, input, options, result));
  if (input && !input->num_variants) PetscCall(IsoRun(PETSC_COMM_WORLD, input, options, &notes, result));
  IsoCaseDestroy(input);
  IsoNotesDestroy(&notes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A check of a restart must not write its own summary over that of the results which it checks.
static IsoFolderUse ChooseUse(bool restart, const IsoRunOptions *options) {
  const IsoTeam world = IsoTeamOf(PETSC_COMM_WORLD);
  if (!restart) return ISO_FOLDER_START;
  return options->check && IsoFolderHasResults(&world, options->folder) ? ISO_FOLDER_INSPECT : ISO_FOLDER_RESUME;
}

static PetscErrorCode Dispatch(int argc, char **argv, IsoResult *result) {
  const char *folder = NULL, *overrides = NULL;
  PetscBool check = PETSC_FALSE, restart = PETSC_FALSE, has_folder, has_overrides;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-check", &check, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-restart", &restart, NULL));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-output_dir", &folder, &has_folder));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-set", &overrides, &has_overrides));
  if ((has_folder && !folder) || (has_overrides && !overrides)) {
    IsoFail(&result->error, (IsoSource){0}, "%s needs a value", has_folder && !folder ? "-output_dir" : "-set");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  char *default_folder = DefaultFolder(argv[1]), *joined = JoinOverrides(argc, argv, overrides);
  IsoRunOptions options = {.folder = folder ? folder : default_folder, .check = check};
  options.use = ChooseUse(restart, &options);
  // Among all ranks, since the groups of a sweep share their nodes.
  PetscCall(IsoMeasureRankMemory(PETSC_COMM_WORLD, &options.rank_memory));
  PetscCall(DropUnsafeOptions());
  PetscCall(RunCase(argv[1], has_overrides ? joined : NULL, &options, result));
  if (result->exit != ISO_EXIT_BAD_INPUT && !check) PetscCall(WarnOfUnusedOptions());
  free(default_folder);
  free(joined);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasArgument(int argc, char **argv, const char *name) {
  for (int i = 1; i < argc; i++) {
    if (argv[i][0] == '-' && !strcmp(argv[i] + (argv[i][1] == '-'), name)) return true;
  }
  return false;
}

// PETSc's complaints about the value of an option are bad input, and get one line in place of a stack trace.
static PetscErrorCode HandleError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context) {
  const bool is_about_option =
      code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_USER || strstr(file, "options.c");
  PetscMPIInt rank = 0;
  if (type != PETSC_ERROR_INITIAL || !is_about_option) {
    return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) (void)fprintf(stderr, "isobeam: a PETSc option is wrong: %s\n", message);
  MPI_Finalize();
  exit(ISO_EXIT_BAD_INPUT);
}

int IsoMain(int argc, char **argv) {
  const bool has_case = argc > 1 && argv[1][0] != '-';
  if (HasArgument(argc, argv, "-version")) return printf("isobeam %s\n", ISO_VERSION) < 0;
  if (!has_case && (HasArgument(argc, argv, "-help") || HasArgument(argc, argv, "-h"))) return fputs(HELP, stdout) < 0;
  if (openblas_set_num_threads) openblas_set_num_threads(1);
  IsoCatchStopSignals(true);
  PetscCall(Initialize(&argc, &argv, NULL, HELP));
  IsoCatchStopSignals(IsoTeamOf(PETSC_COMM_WORLD).rank == 0);  // again, since PETSc may have taken some of them
  PetscCall(PetscPushErrorHandler(HandleError, NULL));
  IsoResult result = {.exit = ISO_EXIT_BAD_INPUT};
  IsoFail(&result.error, (IsoSource){0}, "the first argument must be a case file; see isobeam -help");
  if (has_case) PetscCallAbort(PETSC_COMM_WORLD, Dispatch(argc, argv, &result));
  IsoDeferStopSignals();
  if (result.exit) PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "isobeam: %s\n", result.error.message));
  IsoResultDestroy(&result);
  PetscCall(PetscPopErrorHandler());
  PetscCall(Finalize());
  return (int)result.exit;
}
