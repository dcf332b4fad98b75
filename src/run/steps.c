// The load steps of a job.
#include "analysis/effective.h"
#include "base/memory.h"
#include "model/events.h"
#include "run/doubts.h"

static PetscErrorCode WriteModes(IsoJob *job, double load, int num_modes, Vec modes[]) {
  PetscFunctionBeginUser;
  job->output_seconds -= MPI_Wtime();
  for (int k = 0; job->ok && k < num_modes && job->input->output.fields != ISO_FIELDS_NONE; k++) {
    IsoInstant mode = job->simulation.path->state.committed;
    mode.unknowns = modes[k];
    PetscCall(
        IsoFieldsWriteMode(job->fields, job->result->num_critical, k + 1, load, &mode, &job->ok, &job->result->error));
  }
  job->output_seconds += MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WatchWaves(void *context, const IsoInstant *trial, bool *stable) {
  return IsoBlochTest(((IsoJob *)context)->simulation.bloch, trial, stable);
}

// Bloch analysis ends at the first critical point, of whatever kind.
static void StopWatching(IsoJob *job) {
  job->simulation.path->hooks.watch = NULL;
  if (!job->input->stability.stop) IsoDoubtBeyondBloch(job);
}

// A resumed state has passed before. Testing it again gives the analysis something close to compare with.
static PetscErrorCode StartWatching(IsoJob *job) {
  IsoPath *path = job->simulation.path;
  IsoState undeformed;
  bool stable;
  PetscFunctionBeginUser;
  if (job->result->num_critical) {
    StopWatching(job);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IsoStateCreate(path->model, &undeformed));
  PetscCall(WatchWaves(job, &undeformed.committed, &stable));
  PetscCall(IsoStateDestroy(&undeformed));
  if (job->folder->is_resumed) PetscCall(WatchWaves(job, &path->state.committed, &stable));
  path->hooks.watch = WatchWaves;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordCritical(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]) {
  IsoJob *job = context;
  IsoResult *result = job->result;
  IsoMeasures *measures = &job->simulation.measures;
  IsoCritical critical = {.load = load,
                          .kind = type == ISO_LIMIT_POINT ? ISO_CRITICAL_LIMIT : ISO_CRITICAL_BIFURCATION,
                          .modes = num_modes};
  PetscFunctionBeginUser;
  PetscCall(IsoMeasure(measures, &job->simulation.path->state));
  PetscCall(PetscArraycpy(critical.gradient, measures->gradient, 9));
  PetscCall(PetscArraycpy(critical.stress, measures->stress, 9));
  if (type == ISO_WATCHED) PetscCall(IsoBlochDescribe(job->simulation.bloch, &critical));
  if (IsoPathIsHalted(job->simulation.path)) PetscFunctionReturn(PETSC_SUCCESS);

  result->critical = IsoResize(result->critical, (size_t)result->num_critical + 1, sizeof critical);
  result->critical[result->num_critical++] = critical;
  PetscCall(IsoJobLogCritical(job, &critical));
  if (job->simulation.path->hooks.watch) StopWatching(job);
  if (num_modes) PetscCall(IsoDoubtMode(job, load, modes[0]));
  PetscCall(WriteModes(job, load, num_modes, modes));
  if (!job->ok) IsoPathHalt(job->simulation.path)->cause = ISO_HALT_ASKED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFields(IsoJob *job) {
  const IsoPath *path = job->simulation.path;
  const IsoLoading loading = IsoScheduleAt(&job->simulation.conditions.schedule, path->state.load);
  IsoInstant shown = path->state.committed;
  PetscFunctionBeginUser;
  job->output_seconds -= MPI_Wtime();
  PetscCall(IsoStagePush(ISO_STAGE_OUTPUT));
  // A load that may turn back cannot serve as a time.
  const double time = job->input->steps.arc_length ? job->step : path->state.load;
  PetscCall(IsoModelCopyTranslated(path->model, loading, 1, IsoCommitted(path), &shown.unknowns));
  PetscCall(IsoFieldsWriteStep(job->fields, job->step, time, &shown, &job->ok, &job->result->error));
  PetscCall(VecDestroy(&shown.unknowns));
  PetscCall(PetscLogStagePop());
  job->output_seconds += MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsPastBloch(const IsoJob *job) {
  const IsoCritical *first = job->result->critical;
  return job->result->num_critical && first->kind >= ISO_CRITICAL_BLOCH &&
         job->simulation.path->state.load > first->load;
}

// A halt while dP/dF is found leaves the step without its row.
static PetscErrorCode WriteStep(IsoJob *job, bool is_last) {
  IsoPath *path = job->simulation.path;
  const IsoMeasures *measures = &job->simulation.measures;
  double tangent[81];
  bool solved = true;
  PetscFunctionBeginUser;
  PetscCall(IsoMeasure(&job->simulation.measures, &path->state));
  if (job->input->homogenization.tangent)
    PetscCall(IsoEffectiveTangent(&path->tangent, &path->state.committed, tangent, &solved));
  job->lacks_row = IsoPathIsHalted(path);
  if (job->lacks_row) PetscFunctionReturn(PETSC_SUCCESS);
  if (!solved) IsoNote(job->notes, "dP/dF could not be found at load %g, and is left empty", path->state.load);
  IsoDoubtBonds(job);
  if (is_last || path->state.load == floor(path->state.load)) PetscCall(IsoDoubtState(job));

  const IsoStepFacts facts = {.step = ++job->step,
                              .load = job->row_load = path->state.load,
                              .iterations = path->newton->iterations - job->iterations_reported,
                              .unstable_modes = path->options.checks_stability ? path->negative : -1,
                              .is_past_bloch = IsPastBloch(job),
                              .tangent = tangent};
  job->iterations_reported = path->newton->iterations;
  job->peaks.von_mises = fmax(job->peaks.von_mises, measures->peaks.von_mises);
  job->peaks.strain = fmax(job->peaks.strain, measures->peaks.strain);
  IsoHistoryRowFill(&job->result->row, job->input, &facts, measures);
  job->ok = IsoTableAddNumbers(job->history, job->result->row.values, &job->result->error);
  if (job->ok && job->input->output.fields == ISO_FIELDS_ALL) PetscCall(WriteFields(job));
  PetscCall(IsoJobLogStep(job, facts.iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A checkpoint follows every step, as long as they take less than a twentieth of the time.
static PetscErrorCode CheckpointIfDue(IsoJob *job) {
  bool is_due = MPI_Wtime() - job->checkpoint_time > 20 * job->checkpoint_seconds;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&is_due, 1, MPI_C_BOOL, 0, job->comm));
  if (is_due && job->ok) PetscCall(IsoJobWriteCheckpoint(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSteps(IsoJob *job, IsoPathOutcome *outcome) {
  IsoPath *path = job->simulation.path;
  const IsoSteps *steps = &job->input->steps;
  PetscFunctionBeginUser;
  while (job->ok && *outcome == ISO_PATH_REACHED && path->state.load < job->input->conditions.schedule.num_legs) {
    if (steps->arc_length && job->step >= steps->max_steps) break;
    if (steps->arc_length) {
      PetscCall(IsoPathContinue(path, 1.0 / steps->count, outcome));
    } else {
      PetscCall(IsoPathAdvance(path, (floor(path->state.load * steps->count + 1e-9) + 1) / steps->count, outcome));
    }
    // Where the path ends early, its last state is a result too. A halted one goes on from the checkpoint.
    const bool has_ended = *outcome != ISO_PATH_REACHED && *outcome != ISO_PATH_HALTED;
    if (job->ok && (*outcome == ISO_PATH_REACHED || (has_ended && path->state.load != job->row_load)))
      PetscCall(WriteStep(job, has_ended));
    if (job->lacks_row) *outcome = ISO_PATH_HALTED;
    if (*outcome == ISO_PATH_REACHED && path->state.load < job->input->conditions.schedule.num_legs)
      PetscCall(CheckpointIfDue(job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(IsoJob *job, IsoPathOutcome *outcome) {
  IsoPath *path = job->simulation.path;
  PetscFunctionBeginUser;
  path->hooks = (IsoPathHooks){.critical = RecordCritical, .progress = IsoJobLogSearch, .context = job};
  IsoNoteUnexamined(job);
  job->solve_time = job->checkpoint_time = MPI_Wtime();
  if (job->input->stability.bloch) PetscCall(StartWatching(job));
  PetscCall(IsoPathResume(path));
  job->start_load = path->state.load;

  *outcome = job->has_ended_at_critical ? ISO_PATH_AT_CRITICAL : ISO_PATH_REACHED;
  if (!job->folder->is_resumed) PetscCall(IsoPathPreload(path, outcome));
  if (job->step == 0 && job->input->output.fields == ISO_FIELDS_ALL && path->state.load == 0)
    PetscCall(WriteFields(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoJobSolve(IsoJob *job) {
  IsoPath *path = job->simulation.path;
  IsoPathOutcome outcome;
  PetscFunctionBeginUser;
  PetscCall(Start(job, &outcome));
  PetscCall(TakeSteps(job, &outcome));
  job->has_ended_at_critical = outcome == ISO_PATH_AT_CRITICAL;
  if (outcome == ISO_PATH_HALTED && path->is_leaving) job->result->num_critical--;

  if (job->ok && job->input->output.fields == ISO_FIELDS_LAST && path->state.load == job->row_load)
    PetscCall(WriteFields(job));
  if (job->ok && path->state.committed.preload == 1 && !job->lacks_row) PetscCall(IsoJobWriteCheckpoint(job));
  IsoDoubtLaws(job);
  if (job->ok) IsoJobConclude(job, outcome);
  PetscFunctionReturn(PETSC_SUCCESS);
}
