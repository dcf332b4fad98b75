// The lines of a job's log.
#include "base/tensor.h"
#include "run/job.h"

#define MOST_SILENCE 2.0  // seconds without a line, in a search that has something to say

PetscErrorCode IsoJobLog(IsoJob *job, const char *format, ...) {
  char line[1024];
  va_list arguments;
  PetscFunctionBeginUser;
  if (job->options->quiet) PetscFunctionReturn(PETSC_SUCCESS);
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  for (; job->notes_shown < job->notes->count; job->notes_shown++) {
    const char *kind = job->notes->is_warning[job->notes_shown] ? "warning" : "note";
    PetscCall(PetscPrintf(job->comm, "%s: %s\n", kind, job->notes->lines[job->notes_shown]));
  }
  PetscCall(PetscPrintf(job->comm, "%s\n", line));
  job->log_time = MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoJobLogSearch(void *context, bool is_new, const char *line) {
  IsoJob *job = context;
  return is_new || MPI_Wtime() - job->log_time > MOST_SILENCE ? IsoJobLog(job, "  %s", line) : PETSC_SUCCESS;
}

PetscErrorCode IsoJobLogStep(IsoJob *job, int64_t iterations) {
  const double load = job->simulation.path->state.load, elapsed = MPI_Wtime() - job->solve_time;
  char left[48] = "";
  PetscFunctionBeginUser;
  if (load > job->start_load && load < job->input->conditions.schedule.num_legs) {
    (void)snprintf(left, sizeof left, ", about %.3g s left",
                   elapsed * (job->input->conditions.schedule.num_legs - load) / (load - job->start_load));
  }
  PetscCall(IsoJobLog(job, "step %3d  load %-9.6g %3lld iterations  peak stress %-9.4g %.3g s%s%s", job->step, load,
                      (long long)iterations, job->simulation.measures.peaks.von_mises, elapsed, left,
                      job->simulation.path->negative ? "  (unstable)" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FindLargest(int count, const double values[]) {
  int largest = 0;
  for (int k = 1; k < count; k++) {
    if (fabs(values[k]) > fabs(values[largest])) largest = k;
  }
  return largest;
}

// The strain where the stress is largest, and that stress.
static PetscErrorCode LogCriticalStress(IsoJob *job, const IsoCritical *critical) {
  const int entry = FindLargest(9, critical->stress), i = entry / 3 + 1, j = entry % 3 + 1;
  return IsoJobLog(job, "  there the strain F%d%d%s is %.5g, and the stress P%d%d is %.5g", i, j, i == j ? " - 1" : "",
                   critical->gradient[entry] - (i == j), i, j, critical->stress[entry]);
}

// The size of each ramped load, and what each support that moves has reached.
static PetscErrorCode LogCriticalLoads(IsoJob *job, double load) {
  static const char *const names[] = {[ISO_LOAD_FORCE] = "force",
                                      [ISO_LOAD_MOMENT] = "moment",
                                      [ISO_LOAD_PRESSURE] = "pressure",
                                      [ISO_LOAD_BODY_FORCE] = "body force"};
  const IsoConditions *conditions = &job->simulation.conditions;
  const double factor = IsoScheduleAt(&conditions->schedule, load).ramped;
  PetscFunctionBeginUser;
  for (const IsoLoad *given = conditions->loads; given < conditions->loads + conditions->num_loads; given++) {
    if (!given->ramp) continue;
    PetscCall(IsoJobLog(job, "  there the %s in line %d is %.5g", names[given->type], given->at.source.line,
                        factor * IsoNorm(given->value)));
  }
  for (const IsoSupport *held = conditions->supports; held < conditions->supports + conditions->num_supports; held++) {
    if (IsoNorm(held->displacement) == 0) continue;
    PetscCall(IsoJobLog(job, "  there the support in line %d has moved by %.5g", held->at.source.line,
                        factor * IsoNorm(held->displacement)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogReactions(IsoJob *job) {
  PetscFunctionBeginUser;
  for (int p = 0; p < job->input->num_probes; p++) {
    const double *force = job->simulation.measures.readings[p].force;
    const int axis = FindLargest(3, force);
    if (force[axis] != 0)
      PetscCall(IsoJobLog(job, "  there %s.f%c is %.5g", job->input->probes[p].name, "xyz"[axis], force[axis]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogKind(IsoJob *job, const IsoCritical *critical) {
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

PetscErrorCode IsoJobLogCritical(IsoJob *job, const IsoCritical *critical) {
  PetscFunctionBeginUser;
  PetscCall(LogKind(job, critical));
  if (job->input->homogenization.enabled) PetscCall(LogCriticalStress(job, critical));
  PetscCall(LogCriticalLoads(job, critical->load));
  if (!job->input->homogenization.enabled) PetscCall(LogReactions(job));
  PetscFunctionReturn(PETSC_SUCCESS);
}
