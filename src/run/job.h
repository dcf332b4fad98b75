// A run in progress, and the parts of it that have files of their own. All functions are collective.
#pragma once

#include "output/fields.h"
#include "output/table.h"
#include "run/changes.h"
#include "run/run.h"
#include "run/simulation.h"

#define ISO_SUMMARY_FORMAT 1

typedef struct {
  MPI_Comm comm;
  const IsoCase *input;
  const IsoRunOptions *options;
  IsoResult *result;
  IsoNotes *notes;
  int notes_shown;
  IsoNotes earlier_notes;  // from before a restart; those of the set-up are in `notes` again
  bool ok;  // cleared, with the result's error set, by input that is refused or a file that cannot be written

  IsoSimulation simulation;
  IsoFolder *folder;
  IsoTable *history;
  IsoFields *fields;

  int step;                     // rows of the history
  double row_load;              // of the last of them
  int64_t iterations_reported;  // Newton iterations that those rows account for
  bool has_ended_at_critical;
  bool lacks_row;                           // for the committed step, which must then not go into a checkpoint
  IsoPeaks peaks;                           // of all rows
  bool watches_twist, watches_compression;  // a warning may yet be due
  bool has_doubted_bonds;

  char finer_settings[160];  // of the error estimate, as for -set
  IsoChanges changes;        // that they brought

  double start_time, solve_time;  // when the job, and its steps, began
  double start_load;
  double log_time;  // of its last line
  double output_seconds;
  double stability_seconds;                    // that earlier jobs of this process spent
  double checkpoint_time, checkpoint_seconds;  // when the last one was written, and how long that took
} IsoJob;

// Prints a line on rank 0, after any notes that are still to be shown.
PetscErrorCode IsoJobLog(IsoJob *job, const char *format, ...) __attribute__((format(printf, 2, 3)));
// An IsoPathHooks.progress, with the job as its context.
PetscErrorCode IsoJobLogSearch(void *context, bool is_new, const char *line);
// These are for the committed step, which has been measured.
PetscErrorCode IsoJobLogStep(IsoJob *job, int64_t iterations);
PetscErrorCode IsoJobLogCritical(IsoJob *job, const IsoCritical *critical);

// Both set the result's exit, status and error. `when` goes on from "stopped".
void IsoJobConclude(IsoJob *job, IsoPathOutcome outcome);
void IsoJobHalt(IsoJob *job, const IsoHalt *halt, const char *when);

// The load steps, with their rows, fields and checkpoints. Sets the result's exit and status.
PetscErrorCode IsoJobSolve(IsoJob *job);
PetscErrorCode IsoJobWriteCheckpoint(IsoJob *job);
PetscErrorCode IsoJobReadCheckpoint(IsoJob *job);
// Not collective. The notes with the earlier ones, none of those twice. The caller destroys them.
IsoNotes IsoJobAllNotes(const IsoJob *job);
void IsoJobWriteSummary(IsoJob *job);
// The files that the case's `output.export` asks for.
void IsoJobExport(IsoJob *job);
// Refuses a case that one of those files could not stand for.
void IsoJobCheckExport(IsoJob *job);

extern const char *const ISO_CRITICAL_KIND_NAMES[];
