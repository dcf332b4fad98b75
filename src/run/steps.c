// The load steps of a job.
#include "analysis/effective.h"
#include "base/memory.h"
#include "model/events.h"
#include "run/job.h"

// Where a held end blocks Poisson's contraction, elements far longer than the section overshoot it. The lateral
// compression that they leave can twist a strut that is in truth stable.
static PetscErrorCode DoubtTwist(IsoJob *job, double load, Vec mode) {
  double share;
  PetscFunctionBeginUser;
  PetscCall(IsoModeBendingShare(job->simulation.mesh, mode, &share));
  if (share < 0.1) {
    IsoNote(job->notes,
            "the mode at load %.5g only twists or distorts sections. On very slender struts that can be an artefact of "
            "the mesh: trust it only if it stays with more elements, or with poisson 0",
            load);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  const IsoCritical *first = job->result->critical;
  job->simulation.path->hooks.watch = NULL;
  if (job->input->stability.stop) return;
  if (first->kind >= ISO_CRITICAL_BLOCH) {
    IsoNote(job->notes,
            "results beyond load %.5g lie past a Bloch instability: they keep the period of this volume, but a large "
            "lattice would have buckled",
            first->load);
  } else {
    IsoNote(job->notes, "modes longer than the periodic volume were examined only up to load %.5g", first->load);
  }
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

static PetscErrorCode LogCritical(IsoJob *job, const IsoCritical *critical) {
  const double *k = critical->wave_vector, *repeat = critical->repeat, *normal = critical->normal;
  const bool snaps =
      critical->kind == ISO_CRITICAL_LIMIT && !job->input->steps.arc_length && !job->input->stability.stop;
  if (critical->kind == ISO_CRITICAL_BLOCH) {
    return IsoJobLog(
        job, "critical load %.5g: Bloch wave (%.4g, %.4g, %.4g) turns a period, held by repeat [%.0f, %.0f, %.0f]",
        critical->load, k[0], k[1], k[2], repeat[0], repeat[1], repeat[2]);
  }
  if (critical->kind == ISO_CRITICAL_LONG_WAVE) {
    return IsoJobLog(job, "critical load %.5g: long wave along (%.4g, %.4g, %.4g), which no finite repeat holds",
                     critical->load, normal[0], normal[1], normal[2]);
  }
  return IsoJobLog(job, "critical load %.5g: %s, %g mode%s%s", critical->load,
                   ISO_CRITICAL_KIND_NAMES[(int)critical->kind], critical->modes, critical->modes == 1 ? "" : "s",
                   snaps ? "; snapping through to a stable state" : "");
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
  result->critical = IsoResize(result->critical, (size_t)result->num_critical + 1, sizeof critical);
  result->critical[result->num_critical++] = critical;
  PetscCall(LogCritical(job, &critical));
  if (job->simulation.path->hooks.watch) StopWatching(job);
  if (num_modes) PetscCall(DoubtTwist(job, load, modes[0]));
  PetscCall(WriteModes(job, load, num_modes, modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsInterrupted(void *context, bool *interrupted) {
  IsoJob *job = context;
  PetscFunctionBeginUser;
  PetscCall(IsoStopWasAsked(job->comm, interrupted));
  *interrupted |= !job->ok;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogProgress(IsoJob *job, int64_t iterations) {
  const double load = job->simulation.path->state.load, elapsed = MPI_Wtime() - job->solve_time;
  char left[48] = "";
  PetscFunctionBeginUser;
  if (load > job->start_load && load < job->input->conditions.schedule.num_legs) {
    (void)snprintf(left, sizeof left, ", about %.3g s left",
                   elapsed * (job->input->conditions.schedule.num_legs - load) / (load - job->start_load));
  }
  PetscCall(IsoJobLog(job, "step %3d  load %-9.6g %3lld iterations  %.3g s%s%s", job->step, load, (long long)iterations,
                      elapsed, left, job->simulation.path->negative ? "  (unstable)" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFields(IsoJob *job) {
  const IsoPath *path = job->simulation.path;
  PetscFunctionBeginUser;
  job->output_seconds -= MPI_Wtime();
  PetscCall(IsoStagePush(ISO_STAGE_OUTPUT));
  // A load that may turn back cannot serve as a time.
  const double time = job->input->steps.arc_length ? job->step : path->state.load;
  PetscCall(IsoFieldsWriteStep(job->fields, job->step, time, &path->state.committed, &job->ok, &job->result->error));
  PetscCall(PetscLogStagePop());
  job->output_seconds += MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The springs of bonds are so stiff that they store energy only if they are forced apart.
static void DoubtBonds(IsoJob *job) {
  const double most_share = 0.01;
  const IsoMeasures *measures = &job->simulation.measures;
  const double energy = fmax(measures->energy, job->simulation.path->state.largest_energy);
  if (job->has_doubted_bonds || measures->bond_energy <= most_share * energy) return;
  job->has_doubted_bonds = true;
  IsoWarn(job->notes,
          "couplings or ties are forced apart, and hold %.2g%% of the energy at load %g, so forces may be wrong by any "
          "factor. Look for supports that hold a part of a coupling's place in another way than the coupling moves",
          100 * measures->bond_energy / energy, job->simulation.path->state.load);
}

static PetscErrorCode WriteStep(IsoJob *job) {
  IsoPath *path = job->simulation.path;
  double tangent[81];
  bool solved = true;
  const IsoStepFacts facts = {.step = ++job->step,
                              .load = job->row_load = path->state.load,
                              .iterations = path->newton->iterations - job->iterations_reported,
                              .unstable_modes = path->options.checks_stability ? path->negative : -1,
                              .tangent = tangent};
  PetscFunctionBeginUser;
  job->iterations_reported = path->newton->iterations;
  PetscCall(IsoMeasure(&job->simulation.measures, &path->state));
  DoubtBonds(job);
  if (job->input->homogenization.tangent)
    PetscCall(IsoEffectiveTangent(&path->tangent, &path->state.committed, tangent, &solved));
  if (!solved) IsoNote(job->notes, "dP/dF could not be found at load %g, and is left empty", path->state.load);
  IsoHistoryRowFill(&job->result->row, job->input, &facts, &job->simulation.measures);
  PetscCall(IsoTableAddNumbers(job->history, job->result->row.values, &job->ok, &job->result->error));
  if (job->ok && job->input->output.fields == ISO_FIELDS_ALL) PetscCall(WriteFields(job));
  PetscCall(LogProgress(job, facts.iterations));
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
    // Where the path ends early, its last state is a result too. An interrupted one goes on from the checkpoint.
    const bool has_ended = *outcome != ISO_PATH_REACHED && *outcome != ISO_PATH_INTERRUPTED;
    if (job->ok && (*outcome == ISO_PATH_REACHED || (has_ended && path->state.load != job->row_load)))
      PetscCall(WriteStep(job));
    if (*outcome == ISO_PATH_REACHED && path->state.load < job->input->conditions.schedule.num_legs)
      PetscCall(CheckpointIfDue(job));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Stop(IsoJob *job, const char *status, const char *what, const char *advice) {
  job->result->exit = ISO_EXIT_STOPPED;
  job->result->status = status;
  IsoFail(&job->result->error, (IsoSource){job->input->path, 0}, "%s load %.6g. The steps so far are in %s. %s", what,
          job->simulation.path->state.load, job->folder->path, advice);
}

static void Conclude(IsoJob *job, IsoPathOutcome outcome) {
  job->result->status = outcome == ISO_PATH_AT_CRITICAL ? "critical" : "solved";
  if (outcome == ISO_PATH_INTERRUPTED) {
    Stop(job, "interrupted", "stopped by a signal at", "Go on with -restart.");
  } else if (outcome == ISO_PATH_NOT_CONVERGED) {
    Stop(job, "not converged", "no equilibrium was found beyond",
         "Try steps.arc_length if the load passes a peak, material.model neo_hooke under strong compression, or more "
         "elements; -snes_monitor -snes_converged_reason show what fails.");
  } else if (outcome == ISO_PATH_NO_STABLE_BRANCH) {
    Stop(job, "no stable branch", "no stable state was found beyond",
         "The structure may collapse there. Try steps.arc_length, an imperfection, or stability.on_critical stop.");
  } else if (outcome == ISO_PATH_REACHED &&
             job->simulation.path->state.load < job->input->conditions.schedule.num_legs) {
    Stop(job, "step limit", "steps.max_steps were used up at", "Raise it, or lower steps.count for longer steps.");
  }
}

static void NoteAssumptions(IsoJob *job) {
  const IsoCase *input = job->input;
  if (input->stability.check && !job->simulation.path->options.checks_stability) {
    IsoNote(job->notes, "stability is not checked, because follower loads have no potential");
  }
  if (job->simulation.structure->is_periodic && !input->stability.bloch) {
    IsoNote(job->notes,
            "buckling modes longer than the periodic volume were not examined; where struts are compressed they "
            "usually come first (stability: {bloch: true} finds them)");
  }
}

PetscErrorCode IsoJobSolve(IsoJob *job) {
  IsoPath *path = job->simulation.path;
  IsoPathOutcome outcome = job->has_ended_at_critical ? ISO_PATH_AT_CRITICAL : ISO_PATH_REACHED;
  PetscFunctionBeginUser;
  path->hooks = (IsoPathHooks){.critical = RecordCritical, .interrupted = IsInterrupted, .context = job};
  NoteAssumptions(job);
  job->solve_time = job->checkpoint_time = MPI_Wtime();
  if (job->input->stability.bloch) PetscCall(StartWatching(job));
  PetscCall(IsoPathResume(path));
  job->start_load = path->state.load;
  if (!job->folder->is_resumed) PetscCall(IsoPathPreload(path, &outcome));
  const bool is_preloaded = path->state.committed.preload == 1;
  if (job->step == 0 && job->input->output.fields == ISO_FIELDS_ALL && path->state.load == 0)
    PetscCall(WriteFields(job));
  PetscCall(TakeSteps(job, &outcome));
  job->has_ended_at_critical = outcome == ISO_PATH_AT_CRITICAL;
  if (job->ok && job->input->output.fields == ISO_FIELDS_LAST && path->state.load == job->row_load)
    PetscCall(WriteFields(job));
  if (job->ok && is_preloaded) PetscCall(IsoJobWriteCheckpoint(job));
  if (job->ok) Conclude(job, outcome);
  if (job->ok && !is_preloaded) {
    IsoFail(
        &job->result->error, (IsoSource){job->input->path, 0},
        "no stable equilibrium was found beyond %.3g of the loads with `ramp: false`; ramp them to follow what happens",
        path->state.committed.preload);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
