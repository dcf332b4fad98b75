// How a job ends: its status, and if it stops early, the cause and the advice that fits this case.
#include "run/doubts.h"

typedef struct {
  char text[400];
} Advice;

static void Suggest(Advice *advice, bool fits, const char *remedy) {
  const size_t used = strlen(advice->text);
  if (fits) (void)snprintf(advice->text + used, sizeof advice->text - used, "%s%s", used ? "; or " : "Try ", remedy);
}

static bool AllowsArcLength(const IsoCase *input) {
  return !input->steps.arc_length && !input->stability.bloch && input->conditions.schedule.num_legs == 1;
}

static bool IsPerfect(const IsoCase *input) { return input->stability.mode_imperfection == 0; }

static Advice AdviseOnEquilibrium(const IsoJob *job) {
  const IsoCase *input = job->input;
  Advice advice = {""};
  Suggest(&advice, job->simulation.path->newton->most_iterations < ISO_NEWTON_ITERATIONS, "a higher -snes_max_it");
  Suggest(&advice, IsoIsPastLinearLaw(job), "material.model neo_hooke, since svk gives way under strong compression");
  Suggest(&advice, AllowsArcLength(input), "steps.arc_length, if the load passes a peak");
  Suggest(&advice, input->steps.arc_length && job->result->num_critical && IsPerfect(input), "an imperfection");
  Suggest(&advice, true, "more elements. -snes_monitor -snes_converged_reason show what fails");
  return advice;
}

static Advice AdviseOnBranch(const IsoJob *job) {
  const IsoCase *input = job->input;
  Advice advice = {""};
  Suggest(&advice, IsoIsPastLinearLaw(job), "material.model neo_hooke");
  Suggest(&advice, AllowsArcLength(input), "steps.arc_length, to follow a collapse");
  Suggest(&advice, IsPerfect(input), "an imperfection");
  Suggest(&advice, true, "stability.on_critical stop, to end there");
  return advice;
}

static void Stop(IsoJob *job, const char *status, const char *what, const char *advice) {
  job->result->exit = ISO_EXIT_STOPPED;
  job->result->status = status;
  IsoFail(&job->result->error, (IsoSource){job->input->path, 0}, "%s load %.6g. The steps so far are in %s. %s.", what,
          job->simulation.path->state.load, job->folder->path, advice);
}

void IsoJobHalt(IsoJob *job, const IsoHalt *halt, const char *when) {
  static const char *const statuses[] = {
      [ISO_HALT_ASKED] = "interrupted", [ISO_HALT_MEMORY] = "out of memory", [ISO_HALT_SOLVER] = "solver failed"};
  const IsoSource source = {job->input->path, 0};
  job->result->exit = ISO_EXIT_STOPPED;
  job->result->status = statuses[halt->cause];
  if (halt->cause == ISO_HALT_ASKED) {
    IsoFail(&job->result->error, source, "stopped by a signal %s. Go on with -restart.", when);
  } else {
    IsoFail(&job->result->error, source, "stopped %s. %s. Then go on with -restart.", when, halt->error.message);
  }
}

void IsoJobConclude(IsoJob *job, IsoPathOutcome outcome) {
  const IsoState *state = &job->simulation.path->state;
  job->result->status = outcome == ISO_PATH_AT_CRITICAL ? "critical" : "solved";
  if (outcome == ISO_PATH_HALTED) {
    char *when = IsoFormat("at load %.6g. The steps so far are in %s", state->load, job->folder->path);
    IsoJobHalt(job, IsoPathHalt(job->simulation.path), when);
    free(when);
    return;
  }

  if (outcome == ISO_PATH_NOT_CONVERGED) {
    Stop(job, "not converged", "no equilibrium was found beyond", AdviseOnEquilibrium(job).text);
  } else if (outcome == ISO_PATH_NO_STABLE_BRANCH) {
    Stop(job, "no stable branch", "no stable state was found beyond", AdviseOnBranch(job).text);
  } else if (outcome == ISO_PATH_REACHED && state->load < job->input->conditions.schedule.num_legs) {
    Stop(job, "step limit", "steps.max_steps were used up at",
         job->input->steps.count > 1 ? "Raise it, or lower steps.count for longer steps" : "Raise it");
  }
  if (state->committed.preload < 1) {
    IsoFail(
        &job->result->error, (IsoSource){job->input->path, 0},
        "no stable equilibrium was found beyond %.3g of the loads with `ramp: false`; ramp them to follow what happens",
        state->committed.preload);
  }
}
