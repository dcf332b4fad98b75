// What a job keeps in a checkpoint.
#include "output/checkpoint.h"
#include "run/job.h"

enum {
  STEP,
  ROW_LOAD,
  LOAD,
  PATH_STEP,
  NEGATIVE,
  LARGEST_ENERGY,
  UNREPORTED,
  ENDED,
  LOAD_RATE,
  SWITCH_LOAD,
  NUM_SCALARS
};
enum { CRITICAL_SIZE = sizeof(IsoCritical) / sizeof(double) };

// Arc-length continuation has to remember which way it was going.
static IsoCheckpoint Describe(const IsoJob *job, double scalars[NUM_SCALARS]) {
  const IsoResult *result = job->result;
  const IsoPath *path = job->simulation.path;
  IsoCheckpoint checkpoint = {
      .arrays = {{"progress", NUM_SCALARS, scalars},
                 {"last_row", result->row.count, result->row.values},
                 {"critical", CRITICAL_SIZE * result->num_critical, (double *)result->critical}},
      .states = {{"displacement", path->state}}};
  if (job->input->steps.arc_length) checkpoint.states[1] = (IsoNamedState){"path_tangent", path->rate};
  return checkpoint;
}

PetscErrorCode IsoJobWriteCheckpoint(IsoJob *job) {
  const IsoPath *path = job->simulation.path;
  const double start = MPI_Wtime();
  double scalars[NUM_SCALARS] = {[STEP] = job->step,
                                 [ROW_LOAD] = job->row_load,
                                 [LOAD] = path->load,
                                 [PATH_STEP] = path->step,
                                 [SWITCH_LOAD] = path->switch_load,
                                 [NEGATIVE] = (double)path->negative,
                                 [LARGEST_ENERGY] = path->newton->largest_energy,
                                 [UNREPORTED] = (double)(path->newton->iterations - job->iterations_reported),
                                 [ENDED] = job->has_ended_at_critical};
  PetscFunctionBeginUser;
  PetscCall(IsoStateGetLoad(path->model, path->rate, &scalars[LOAD_RATE]));
  const IsoCheckpoint checkpoint = Describe(job, scalars);
  PetscCall(IsoCheckpointWrite(job->simulation.mesh, job->folder, &checkpoint, &job->ok, &job->result->error));
  job->checkpoint_time = MPI_Wtime();
  job->checkpoint_seconds = job->checkpoint_time - start;
  job->output_seconds += job->checkpoint_seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoJobReadCheckpoint(IsoJob *job) {
  IsoPath *path = job->simulation.path;
  double scalars[NUM_SCALARS];
  IsoCheckpoint checkpoint = Describe(job, scalars);
  PetscFunctionBeginUser;
  PetscCall(IsoCheckpointRead(job->simulation.mesh, job->folder, &checkpoint, &job->ok, &job->result->error));
  job->result->critical = (IsoCritical *)checkpoint.arrays[2].values;
  if (!job->ok) PetscFunctionReturn(PETSC_SUCCESS);
  job->result->num_critical = checkpoint.arrays[2].count / CRITICAL_SIZE;
  job->step = (int)scalars[STEP];
  job->row_load = scalars[ROW_LOAD];
  job->iterations_reported = -(int64_t)scalars[UNREPORTED];
  job->has_ended_at_critical = scalars[ENDED] != 0;
  path->step = scalars[PATH_STEP];
  path->switch_load = scalars[SWITCH_LOAD];
  path->negative = (PetscInt)scalars[NEGATIVE];
  path->newton->largest_energy = scalars[LARGEST_ENERGY];
  path->has_rate = job->input->steps.arc_length && path->step > 0;
  PetscCall(IsoStateSetLoad(path->model, path->state, scalars[LOAD]));
  PetscCall(IsoStateSetLoad(path->model, path->rate, scalars[LOAD_RATE]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
