// What a job keeps in a checkpoint.
#include "run/restart.h"

#include "output/checkpoint.h"
#include "output/notes.h"

enum { PROGRESS, LAST_ROW, CRITICAL, STEP_START };

// The arrays are left empty.
static IsoCheckpoint Describe(const IsoJob *job, Vec displacement, Vec path_tangent) {
  const IsoPath *path = job->simulation.path;
  const IsoInstant *committed = &path->state.committed;
  IsoCheckpoint checkpoint = {
      .arrays =
          {[PROGRESS] = {.name = "progress"}, [LAST_ROW] = {.name = "last_row"}, [CRITICAL] = {.name = "critical"}},
      .vectors = {{"displacement", displacement, ISO_UNKNOWNS}},
      .fingerprint = job->input->fingerprint,
      .has_first_mesh = job->input->element.has_first_mesh};
  IsoNamedVector *next = checkpoint.vectors + 1;

  // Arc-length continuation has to remember which way it was going.
  if (job->input->steps.arc_length) *next++ = (IsoNamedVector){"path_tangent", path_tangent, ISO_UNKNOWNS};
  if (job->simulation.mesh->total_history > 0) {
    checkpoint.arrays[STEP_START].name = "step_start";
    *next++ = (IsoNamedVector){"old_history", committed->old_history, ISO_HISTORY};
    *next = (IsoNamedVector){"new_history", committed->new_history, ISO_HISTORY};
  }
  return checkpoint;
}

static void Lend(IsoNamedArray *array, int count, double *values) {
  array->count = count;
  array->values = values;
}

IsoNotes IsoJobAllNotes(const IsoJob *job) {
  IsoNotes all = {0};
  IsoNotesMerge(&all, job->notes);
  IsoNotesMerge(&all, &job->earlier_notes);
  return all;
}

PetscErrorCode IsoJobWriteCheckpoint(IsoJob *job) {
  IsoResult *result = job->result;
  const IsoPath *path = job->simulation.path;
  const IsoSchedule *schedule = &job->simulation.conditions.schedule;
  const double start = MPI_Wtime();
  Vec displacement, path_tangent;
  double progress[ISO_NUM_PROGRESS] = {[ISO_STEP] = job->step,
                                       [ISO_ROW_LOAD] = job->row_load,
                                       [ISO_LOAD] = path->state.load,
                                       [ISO_PATH_STEP] = path->step,
                                       [ISO_SWITCH_LOAD] = path->switch_load,
                                       [ISO_NEGATIVE] = (double)path->negative,
                                       [ISO_LARGEST_ENERGY] = path->state.largest_energy,
                                       [ISO_UNREPORTED] = (double)(path->newton->iterations - job->iterations_reported),
                                       [ISO_ENDED] = job->has_ended_at_critical};
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(path->model->mesh, path->rate, &progress[ISO_LOAD_RATE]));

  PetscCall(IsoModelCopyTranslated(path->model, IsoScheduleAt(schedule, path->state.load), 1, IsoCommitted(path),
                                   &displacement));
  PetscCall(IsoModelCopyTranslated(path->model, IsoScheduleRate(schedule, 0), progress[ISO_LOAD_RATE], path->rate,
                                   &path_tangent));

  IsoCheckpoint checkpoint = Describe(job, displacement, path_tangent);
  Lend(&checkpoint.arrays[PROGRESS], ISO_NUM_PROGRESS, progress);
  Lend(&checkpoint.arrays[LAST_ROW], result->row.count, result->row.values);
  Lend(&checkpoint.arrays[CRITICAL], ISO_CRITICAL_SIZE * result->num_critical, (double *)result->critical);
  Lend(&checkpoint.arrays[STEP_START], 1, &job->simulation.path->state.committed.start);
  checkpoint.notes = IsoJobAllNotes(job);
  PetscCall(IsoCheckpointWrite(job->simulation.mesh, job->folder, &checkpoint, &job->ok, &result->error));
  IsoNotesDestroy(&checkpoint.notes);
  PetscCall(VecDestroy(&displacement));
  PetscCall(VecDestroy(&path_tangent));

  job->checkpoint_time = MPI_Wtime();
  job->checkpoint_seconds = job->checkpoint_time - start;
  job->output_seconds += job->checkpoint_seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The row is shorter if the history has gained columns since.
static bool TakeResults(IsoJob *job, IsoNamedArray arrays[]) {
  IsoResult *result = job->result;
  if (arrays[PROGRESS].count != ISO_NUM_PROGRESS || arrays[LAST_ROW].count > result->row.count ||
      arrays[CRITICAL].count % ISO_CRITICAL_SIZE != 0) {
    return IsoCheckpointRefuse(job->folder, "the sizes of its arrays", &result->error);
  }
  memcpy(result->row.values, arrays[LAST_ROW].values, sizeof(double) * arrays[LAST_ROW].count);
  result->num_critical = arrays[CRITICAL].count / ISO_CRITICAL_SIZE;
  result->critical = (IsoCritical *)arrays[CRITICAL].values;
  arrays[CRITICAL].values = NULL;
  return true;
}

// The first format has neither checksums of its arrays nor the notes. The files beside it stand in for both.
static bool CompleteFirstFormat(IsoJob *job, const IsoNamedArray arrays[]) {
  const IsoTeam team = job->folder->team;
  bool ok = true;
  if (team.rank == 0) {
    IsoStoredSummary summary;
    if (!IsoStoredSummaryRead(job->folder->path, &summary)) summary.result.num_critical = 0;
    const char *damaged = IsoJobFindDamage(job, arrays[PROGRESS].values, arrays[LAST_ROW].count, &summary.result);
    ok = !damaged || IsoCheckpointRefuse(job->folder, damaged, &job->result->error);
    IsoNotesMerge(&job->earlier_notes, &summary.notes);
    IsoStoredSummaryDestroy(&summary);
  }
  return IsoTeamReport(&team, ok, 0, &job->earlier_notes, &job->result->error);
}

// A checkpoint holds whole displacements, and version 0.1.0 counted the translation in the path tangent's unit length.
static PetscErrorCode RemoveTranslation(IsoPath *path, const double progress[]) {
  const IsoSchedule *schedule = &path->model->conditions->schedule;
  double norm;
  PetscFunctionBeginUser;
  PetscCall(IsoModelTranslate(path->model, IsoScheduleAt(schedule, progress[ISO_LOAD]), -1, IsoCommitted(path)));
  if (!path->has_rate) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoModelTranslate(path->model, IsoScheduleRate(schedule, 0), -progress[ISO_LOAD_RATE], path->rate));
  PetscCall(IsoModelNorm(path->model, path->rate, &norm));
  if (norm > 0) PetscCall(VecScale(path->rate, 1 / norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeProgress(IsoJob *job, const double progress[]) {
  IsoPath *path = job->simulation.path;
  PetscFunctionBeginUser;
  job->step = (int)progress[ISO_STEP];
  job->row_load = progress[ISO_ROW_LOAD];
  job->iterations_reported = -(int64_t)progress[ISO_UNREPORTED];
  job->has_ended_at_critical = progress[ISO_ENDED] != 0;
  path->step = progress[ISO_PATH_STEP];
  path->switch_load = progress[ISO_SWITCH_LOAD];
  path->negative = (PetscInt)progress[ISO_NEGATIVE];
  path->state.largest_energy = progress[ISO_LARGEST_ENERGY];
  path->has_rate = job->input->steps.arc_length && path->step > 0;
  PetscCall(IsoSetLoad(path->model->mesh, path->state.committed.unknowns, progress[ISO_LOAD]));
  PetscCall(IsoSetLoad(path->model->mesh, path->rate, progress[ISO_LOAD_RATE]));
  PetscCall(RemoveTranslation(path, progress));
  PetscCall(IsoStateRollBack(&path->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoJobReadCheckpoint(IsoJob *job) {
  IsoCheckpoint checkpoint = Describe(job, IsoCommitted(job->simulation.path), job->simulation.path->rate);
  PetscFunctionBeginUser;
  PetscCall(IsoCheckpointRead(job->simulation.mesh, job->folder, &checkpoint, &job->ok, &job->result->error));
  job->earlier_notes = checkpoint.notes;
  job->ok = job->ok && TakeResults(job, checkpoint.arrays);
  if (job->ok && checkpoint.is_first_format) job->ok = CompleteFirstFormat(job, checkpoint.arrays);
  if (job->ok && checkpoint.arrays[STEP_START].count) {
    job->simulation.path->state.committed.start = checkpoint.arrays[STEP_START].values[0];
  }
  if (job->ok) PetscCall(TakeProgress(job, checkpoint.arrays[PROGRESS].values));

  if (!job->ok) {
    // Nothing of a refused checkpoint may reach a sweep's table.
    job->result->num_critical = 0;
    for (int k = 0; k < job->result->row.count; k++) job->result->row.values[k] = NAN;
  }
  for (IsoNamedArray *array = checkpoint.arrays; array->name; array++) free(array->values);
  PetscFunctionReturn(PETSC_SUCCESS);
}
