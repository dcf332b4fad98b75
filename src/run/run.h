// One simulation, from a case to a folder of results.
#pragma once

#include "analysis/critical.h"
#include "analysis/moduli.h"
#include "output/folder.h"
#include "run/history.h"

typedef enum { ISO_EXIT_SOLVED, ISO_EXIT_STOPPED, ISO_EXIT_BAD_INPUT } IsoExit;

typedef struct {
  const char *folder;
  IsoFolderUse use;    // ISO_FOLDER_INSPECT goes with `check`
  double rank_memory;  // the bytes that this rank may count on
  bool check;
  bool quiet;  // no progress lines
} IsoRunOptions;

// What a run found. It is the same on all ranks.
typedef struct {
  IsoExit exit;
  const char *status;  // as in summary.json; static
  IsoError error;      // why the exit is not ISO_EXIT_SOLVED
  IsoHistoryRow row;
  double relative_density;
  bool has_stiffness;
  double stiffness[36], moduli[ISO_NUM_MODULI];
  int num_critical;
  IsoCritical *critical;
  bool has_error_estimate;
  double error_estimate;  // the largest relative change of a result in a finer solve
} IsoResult;

// Collective. `notes` holds those of reading the case. It gains those of the run, from before any restart too.
PetscErrorCode IsoRun(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoNotes *notes,
                      IsoResult *result);
void IsoResultDestroy(IsoResult *result);

// Collective. Runs every variant of a case on groups of ranks, and writes the table.
PetscErrorCode IsoRunSweep(MPI_Comm comm, const IsoCase *input, const IsoRunOptions *options, IsoResult *result);

// From now on SIGTERM, SIGINT and SIGUSR1 end the program at once, with status 1 and, if it `speaks`, a message.
void IsoCatchStopSignals(bool speaks);
// To be called before any result is touched. From then on those signals make runs write a checkpoint and stop.
void IsoDeferStopSignals(void);
