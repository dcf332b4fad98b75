#include "linear/tangent.h"

#include "base/memory.h"
#include "model/events.h"

PetscErrorCode IsoTangentCreate(IsoModel *model, IsoTangent *self) {
  PetscFunctionBeginUser;
  *self = (IsoTangent){.model = model,
                       .fixed_columns = {model->constraints.fixed, .with_reactions = model->conditions->is_homogenized},
                       .given = IsoAllocate((size_t)model->mesh->ghosted_size, sizeof(double)),
                       .found = IsoAllocate((size_t)model->mesh->ghosted_size, sizeof(double))};
  PetscCall(IsoSkeletonCreate(model, &self->skeleton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentDestroy(IsoTangent *self) {
  PetscFunctionBeginUser;
  PetscCall(IsoSkeletonDestroy(&self->skeleton));
  free(self->fixed_columns.entries);
  free(self->given);
  free(self->found);
  *self = (IsoTangent){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBlock(void *context, IsoBlock block) {
  IsoTangent *self = context;
  PetscFunctionBeginUser;
  if (self->observer.take) PetscCall(self->observer.take(self->observer.context, block));
  IsoFixedColumnsAdd(&self->fixed_columns, block);
  PetscCall(IsoSkeletonAdd(&self->skeleton, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentForm(IsoTangent *self, IsoEvaluation *evaluation) {
  PetscFunctionBeginUser;
  self->observer = evaluation->sink;
  self->fixed_columns.count = 0;
  evaluation->sink = (IsoSink){AddBlock, self};
  PetscCall(IsoSkeletonBegin(&self->skeleton, evaluation->instant->unknowns));
  PetscCall(IsoModelEvaluate(self->model, evaluation));
  PetscCall(IsoSkeletonEnd(&self->skeleton, evaluation->valid));
  evaluation->sink = self->observer;
  self->negative_pivots = evaluation->negative_pivots;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentFormAt(IsoTangent *self, const IsoInstant *instant, double shift) {
  IsoEvaluation exact = {.instant = instant, .shift = shift};
  PetscFunctionBeginUser;
  PetscCall(IsoTangentForm(self, &exact));
  PetscCheck(exact.valid, self->model->mesh->comm, PETSC_ERR_PLIB, "A converged state has an inverted element");
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Forms the skeleton's load: its own, that of the prescribed displacements, and that carried from the interiors.
static PetscErrorCode Condense(IsoTangent *self, double *vector) {
  const IsoModel *model = self->model;
  const IsoMesh *mesh = model->mesh;
  const bool *fixed = model->constraints.fixed;
  double *load;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(self->skeleton.load, &load));
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) load[i] = fixed[i] ? -vector[i] : 0;
  PetscCall(IsoMeshGather(mesh, load, self->given));
  PetscCall(PetscArrayzero(self->found, mesh->ghosted_size));
  IsoFixedColumnsMultiply(&self->fixed_columns, self->given, self->found);

  for (IsoPart *const *part = model->parts; part < model->parts + model->num_parts; part++) {
    if ((*part)->methods->condense) (*part)->methods->condense(*part, (IsoField){vector, self->found});
  }

  PetscCall(PetscArraycpy(load, vector, mesh->skeleton_size));
  PetscCall(IsoMeshScatterAdd(mesh, self->found, load));
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) load[i] = fixed[i] ? 0 : load[i];
  PetscCall(VecRestoreArray(self->skeleton.load, &load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Expand(IsoTangent *self, double *vector) {
  const IsoModel *model = self->model;
  const double *solution;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(self->skeleton.solution, &solution));
  for (PetscInt i = 0; i < model->mesh->skeleton_size; i++) {
    if (!model->constraints.fixed[i]) vector[i] = solution[i];
  }
  PetscCall(VecRestoreArrayRead(self->skeleton.solution, &solution));

  PetscCall(IsoMeshGather(model->mesh, vector, self->given));
  for (IsoPart *const *part = model->parts; part < model->parts + model->num_parts; part++) {
    if ((*part)->methods->expand) (*part)->methods->expand(*part, (IsoField){vector, self->given});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentSolve(IsoTangent *self, Vec vector, bool accurate, bool *solved) {
  double *values, norm;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(vector, &values));
  PetscCall(IsoEventBegin(ISO_EVENT_INTERIOR_SOLVE));
  PetscCall(Condense(self, values));
  PetscCall(IsoEventEnd(ISO_EVENT_INTERIOR_SOLVE));

  PetscCall(VecNorm(self->skeleton.load, NORM_2, &norm));
  *solved = norm == 0;
  PetscCall(VecZeroEntries(self->skeleton.solution));
  if (norm > 0 && isfinite(norm)) PetscCall(IsoSkeletonSolve(&self->skeleton, accurate, solved));

  PetscCall(IsoEventBegin(ISO_EVENT_INTERIOR_SOLVE));
  if (*solved) PetscCall(Expand(self, values));
  PetscCall(IsoEventEnd(ISO_EVENT_INTERIOR_SOLVE));
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentMultiply(IsoTangent *self, Vec vector, Vec product) {
  const IsoModel *model = self->model;
  IsoField from = {.ghosted = self->given}, to = {.ghosted = self->found};
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(vector, (const double **)&from.owned));
  PetscCall(VecGetArray(product, &to.owned));
  PetscCall(IsoSkeletonMultiply(&self->skeleton, from.owned, to.owned));

  PetscCall(IsoMeshGather(model->mesh, from.owned, from.ghosted));
  PetscCall(PetscArrayzero(to.ghosted, model->mesh->ghosted_size));
  for (IsoPart *const *part = model->parts; part < model->parts + model->num_parts; part++) {
    if ((*part)->methods->multiply) (*part)->methods->multiply(*part, from, to);
  }
  PetscCall(IsoMeshScatterAdd(model->mesh, to.ghosted, to.owned));

  PetscCall(VecRestoreArray(product, &to.owned));
  PetscCall(VecRestoreArrayRead(vector, (const double **)&from.owned));
  PetscCall(IsoModelKeepFree(model, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentReact(IsoTangent *self, Vec solution, double *reactions) {
  const IsoMesh *mesh = self->model->mesh;
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(solution, &values));
  PetscCall(IsoMeshGather(mesh, values, self->given));
  PetscCall(VecRestoreArrayRead(solution, &values));
  PetscCall(PetscArrayzero(self->found, mesh->ghosted_size));
  PetscCall(PetscArrayzero(reactions, mesh->skeleton_size));
  IsoFixedColumnsReact(&self->fixed_columns, self->given, self->found);
  PetscCall(IsoMeshScatterAdd(mesh, self->found, reactions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentRespond(IsoTangent *self, const IsoInstant *instant, const IsoLoading *rate, bool accurate,
                                 Vec response, bool *solved) {
  IsoEvaluation loads = {.instant = instant, .loading = rate, .loads_only = true, .force = response};
  PetscFunctionBeginUser;
  PetscCall(IsoModelEvaluate(self->model, &loads));
  PetscCall(VecScale(response, -1));
  PetscCall(IsoModelPrescribeRate(self->model, instant->unknowns, rate, response));
  PetscCall(IsoTangentSolve(self, response, accurate, solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentRespondToLoad(IsoTangent *self, const IsoInstant *instant, double load, bool accurate,
                                       Vec response, bool *solved) {
  const IsoLoading rate = IsoScheduleRate(&self->model->conditions->schedule, load);
  PetscFunctionBeginUser;
  PetscCall(IsoTangentRespond(self, instant, &rate, accurate, response, solved));
  PetscCall(IsoSetLoad(self->model->mesh, response, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTangentCountNegative(IsoTangent *self, PetscInt *negative) {
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_STABILITY));
  PetscCall(IsoSkeletonCountNegative(&self->skeleton, negative));
  *negative += self->negative_pivots;
  PetscCall(IsoEventEnd(ISO_EVENT_STABILITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
