#include "solver/path.h"

#include "base/memory.h"

PetscErrorCode IsoPathCreate(IsoModel *model, IsoPath **path) {
  const IsoStability *stability = &model->mesh->input->stability;
  IsoPath *self = *path = IsoAllocate(1, sizeof *self);
  Vec *vectors[] = {&self->state, &self->rate, &self->trial, &self->scratch, &self->last_state, &self->last_rate};
  PetscFunctionBeginUser;
  *self = (IsoPath){.model = model,
                    .checks_stability = stability->check && model->skeleton.symmetric,
                    .stops_at_critical = stability->stop};
  for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++) PetscCall(IsoMeshCreateState(model->mesh, vectors[v]));
  PetscCall(IsoNewtonCreate(model, &self->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathDestroy(IsoPath **path) {
  IsoPath *self = *path;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *vectors[] = {&self->state, &self->rate, &self->trial, &self->scratch, &self->last_state, &self->last_rate};
  for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++) PetscCall(VecDestroy(vectors[v]));
  PetscCall(IsoNewtonDestroy(&self->newton));
  free(self);
  *path = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathResume(IsoPath *path) {
  bool valid;
  PetscFunctionBeginUser;
  path->last_step = 0;
  PetscCall(IsoStateGetLoad(path->model, path->state, &path->load));
  PetscCall(IsoModelTangent(path->model, path->state, path->state, 0, &valid));
  PetscCheck(valid, path->model->mesh->comm, PETSC_ERR_PLIB, "A converged state has an inverted element");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathCommit(IsoPath *path) {
  PetscFunctionBeginUser;
  PetscCall(VecCopy(path->trial, path->state));
  PetscCall(IsoStateGetLoad(path->model, path->state, &path->load));
  path->has_rate = false;
  path->last_step = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathImposeLoad(const IsoPath *path, Vec state, double load) {
  IsoLoading loading;
  PetscFunctionBeginUser;
  PetscCall(IsoStateSetLoad(path->model, state, load));
  PetscCall(IsoModelGetLoading(path->model, state, &loading));
  PetscCall(IsoStatePrescribe(path->model, &loading, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathRespond(IsoPath *path, Vec state, double load, Vec response, bool *solved) {
  const IsoLoading rate = IsoLoadingRate(path->model->mesh->input, load);
  PetscFunctionBeginUser;
  PetscCall(IsoModelRespond(path->model, state, &rate, false, response, solved));
  PetscCall(IsoStateSetLoad(path->model, response, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasUnrampedLoads(const IsoCase *input) {
  for (int l = 0; l < input->num_loads; l++) {
    if (!input->loads[l].ramp) return true;
  }
  return false;
}

PetscErrorCode IsoPathPreload(IsoPath *path, IsoPathOutcome *outcome) {
  IsoModel *model = path->model;
  double reached = HasUnrampedLoads(model->mesh->input) ? 0 : 1, step = 1;
  PetscFunctionBeginUser;
  *outcome = ISO_PATH_REACHED;
  while (reached < 1 && step > 1e-4) {
    bool converged;
    PetscInt negative = 0;
    model->preload = fmin(1, reached + step);
    PetscCall(IsoModelRespond(model, path->state, &(IsoLoading){.constant = model->preload - reached}, false,
                              path->trial, &converged));
    PetscCall(VecAXPY(path->trial, 1, path->state));
    if (converged) PetscCall(IsoNewtonSolve(path->newton, path->state, path->trial, (IsoNewtonTerms){0}, &converged));
    if (converged && path->checks_stability) PetscCall(IsoModelCountNegative(model, &negative));
    *outcome = !converged ? ISO_PATH_NOT_CONVERGED : negative ? ISO_PATH_NO_STABLE_BRANCH : ISO_PATH_REACHED;
    if (*outcome == ISO_PATH_REACHED) {
      reached = model->preload;
      step *= 1.5;
      PetscCall(IsoPathCommit(path));
    } else {
      model->preload = reached;
      step /= 2;
      PetscCall(IsoPathResume(path));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathReport(IsoPath *path, IsoCriticalType type, double load, Vec mode, double eigenvalue) {
  const int most = type == ISO_BIFURCATION ? PetscMax(1, path->model->mesh->input->stability.modes) : 1;
  int count = 1;
  PetscFunctionBeginUser;
  if (!path->hooks.critical) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *modes = IsoAllocate((size_t)most, sizeof(Vec));
  PetscCall(VecDuplicate(mode, &modes[0]));
  PetscCall(VecCopy(mode, modes[0]));
  if (most > 1) PetscCall(IsoFindTwinModes(path->model, eigenvalue, most, modes, &count));
  PetscCall(path->hooks.critical(path->hooks.context, type, load, count, modes));
  for (int k = 0; k < count; k++) PetscCall(VecDestroy(&modes[k]));
  free(modes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathScaleKick(const IsoPath *path, Vec mode, double *factor) {
  const IsoMesh *mesh = path->model->mesh;
  double sums[2] = {0}, largest;
  PetscFunctionBeginUser;
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const double *width = strut->net + 3, *height = strut->net + 6;
    sums[0] += fmin(hypot(hypot(width[0], width[1]), width[2]), hypot(hypot(height[0], height[1]), height[2]));
    sums[1]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, mesh->comm));
  PetscCall(VecNorm(mode, NORM_INFINITY, &largest));
  const IsoContinuum *continuum = mesh->structure->continuum;
  *factor = 0.25 * (continuum ? continuum->thickness / 2 : sums[0] / sums[1]) / largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}
