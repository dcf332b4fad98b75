// One pass over a model's parts: open the vectors, evaluate or report, and sum over the ranks.
#include "model/events.h"
#include "model/model.h"

static PetscErrorCode OpenField(const IsoMesh *mesh, Vec vector, double *ghosted, IsoField *field) {
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(vector, (const double **)&field->owned));
  PetscCall(IsoMeshGather(mesh, field->owned, field->ghosted = ghosted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(IsoModel *model, IsoEvaluation *asked, IsoPartJob *job) {
  const IsoMesh *mesh = model->mesh;
  const IsoInstant *instant = asked->instant;
  double load;
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(mesh, instant->unknowns, &load));
  *job = (IsoPartJob){.time_step = fabs(load - instant->start),
                      .loading = IsoScheduleAt(&model->conditions->schedule, load),
                      .shift = asked->shift,
                      .sink = asked->sink,
                      .peaks = asked->is_final ? &asked->peaks : NULL};
  job->loading.constant = instant->preload;
  if (asked->loading) job->loading = *asked->loading;
  if (!model->mip) asked->previous = NULL;

  PetscCall(OpenField(mesh, instant->unknowns, model->displacement, &job->displacement));
  job->previous = job->displacement;
  if (asked->previous) PetscCall(OpenField(mesh, asked->previous, model->previous, &job->previous));
  PetscCall(VecGetArrayRead(instant->old_history, &job->old_history));
  if (asked->is_final) PetscCall(VecGetArray(instant->new_history, &job->new_history));
  PetscCall(VecGetArrayRead(model->metric, &job->metric));

  if (!asked->force) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecZeroEntries(asked->force));
  PetscCall(VecGetArray(asked->force, &job->force.owned));
  PetscCall(PetscArrayzero(job->force.ghosted = model->force, mesh->ghosted_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(IsoModel *model, const IsoEvaluation *asked, IsoPartJob *job) {
  PetscFunctionBeginUser;
  if (asked->force) PetscCall(IsoMeshScatterAdd(model->mesh, job->force.ghosted, job->force.owned));
  if (asked->force) PetscCall(VecRestoreArray(asked->force, &job->force.owned));
  PetscCall(VecRestoreArrayRead(model->metric, &job->metric));
  if (asked->is_final) PetscCall(VecRestoreArray(asked->instant->new_history, &job->new_history));
  PetscCall(VecRestoreArrayRead(asked->instant->old_history, &job->old_history));
  if (asked->previous) PetscCall(VecRestoreArrayRead(asked->previous, (const double **)&job->previous.owned));
  PetscCall(VecRestoreArrayRead(asked->instant->unknowns, (const double **)&job->displacement.owned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SumUp(const IsoMesh *mesh, const IsoPartJob *job, IsoEvaluation *found) {
  double sums[] = {job->energy, (double)job->negative_pivots, job->has_failed, job->bond_energy};
  IsoTeamReduce(&mesh->team, sums, 4, MPI_DOUBLE, MPI_SUM);
  found->energy = sums[0];
  found->bond_energy = sums[3];
  found->negative_pivots = (PetscInt)sums[1];
  found->valid = sums[2] == 0 && isfinite(found->energy);
  if (found->is_final) {
    IsoTeamReduce(&mesh->team, &found->peaks, sizeof(IsoPeaks) / sizeof(double), MPI_DOUBLE, MPI_MAX);
  }
}

PetscErrorCode IsoModelEvaluate(IsoModel *model, IsoEvaluation *evaluation) {
  const IsoEvent event = evaluation->sink.take ? ISO_EVENT_TANGENT : ISO_EVENT_FORCE;
  const bool is_logged = !evaluation->loads_only;
  IsoPartJob job;
  PetscFunctionBeginUser;
  if (is_logged) PetscCall(IsoEventBegin(event));
  PetscCall(Open(model, evaluation, &job));
  for (int p = evaluation->loads_only ? model->first_load : 0; p < model->num_parts; p++) {
    PetscCall(model->parts[p]->methods->evaluate(model->parts[p], &job));
  }
  PetscCall(Close(model, evaluation, &job));
  SumUp(model->mesh, &job, evaluation);
  if (is_logged) PetscCall(IsoEventEnd(event));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelReport(IsoModel *model, const IsoInstant *instant, const IsoVisitor *visitor) {
  IsoEvaluation plain = {.instant = instant};
  IsoPartJob job;
  PetscFunctionBeginUser;
  PetscCall(Open(model, &plain, &job));
  for (IsoPart **part = model->parts; part < model->parts + model->num_parts; part++) {
    if ((*part)->methods->report && !(*part)->methods->report(*part, &job, visitor)) break;
  }
  PetscCall(Close(model, &plain, &job));
  PetscFunctionReturn(PETSC_SUCCESS);
}
