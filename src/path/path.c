#include "path/path.h"

#include "base/memory.h"
#include "base/tensor.h"

PetscErrorCode IsoPathCreate(IsoModel *model, IsoPathOptions options, IsoPath **path) {
  IsoPath *self = *path = IsoAllocate(1, sizeof *self);
  Vec *vectors[] = {&self->rate, &self->last_unknowns, &self->last_rate};
  PetscFunctionBeginUser;
  *self = (IsoPath){.model = model, .options = options};
  self->options.checks_stability &= model->conditions->is_conservative;
  for (int v = 0; v < 3; v++) PetscCall(IsoMeshCreateVector(model->mesh, ISO_UNKNOWNS, vectors[v]));
  PetscCall(IsoStateCreate(model, &self->state));
  PetscCall(IsoTangentCreate(model, &self->tangent));
  PetscCall(IsoNewtonCreate(&self->state, &self->tangent, &self->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathDestroy(IsoPath **path) {
  IsoPath *self = *path;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *vectors[] = {&self->rate, &self->last_unknowns, &self->last_rate};
  for (int v = 0; v < 3; v++) PetscCall(VecDestroy(vectors[v]));
  PetscCall(IsoNewtonDestroy(&self->newton));
  PetscCall(IsoTangentDestroy(&self->tangent));
  PetscCall(IsoStateDestroy(&self->state));
  free(self);
  *path = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathResume(IsoPath *path) {
  PetscFunctionBeginUser;
  path->last_step = 0;
  PetscCall(IsoStateRollBack(&path->state));
  PetscCall(IsoTangentFormAt(&path->tangent, &path->state.committed, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathCommit(IsoPath *path) {
  path->has_rate = path->is_leaving = false;
  path->last_step = 0;
  return IsoStateCommit(&path->state);
}

static PetscErrorCode CopyInstant(const IsoInstant *from, IsoInstant *to) {
  PetscFunctionBeginUser;
  PetscCall(VecCopy(from->unknowns, to->unknowns));
  PetscCall(VecCopy(from->old_history, to->old_history));
  PetscCall(VecCopy(from->new_history, to->new_history));
  to->start = from->start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathSetMark(const IsoPath *path, IsoPathMark *mark) {
  const IsoInstant *committed = &path->state.committed;
  PetscFunctionBeginUser;
  if (!mark->instant.unknowns) {
    PetscCall(VecDuplicate(committed->unknowns, &mark->instant.unknowns));
    PetscCall(VecDuplicate(committed->old_history, &mark->instant.old_history));
    PetscCall(VecDuplicate(committed->new_history, &mark->instant.new_history));
  }
  *mark = (IsoPathMark){mark->instant, path->state.load, path->step, path->switch_load, path->negative};
  PetscCall(CopyInstant(committed, &mark->instant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathReturn(IsoPath *path, const IsoPathMark *mark) {
  PetscFunctionBeginUser;
  path->step = mark->step;
  path->switch_load = mark->switch_load;
  path->negative = mark->negative;
  path->has_rate = false;
  path->last_step = 0;
  PetscCall(CopyInstant(&mark->instant, &path->state.committed));
  PetscCall(IsoStateRollBack(&path->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathMarkDestroy(IsoPathMark *mark) {
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&mark->instant.unknowns));
  PetscCall(VecDestroy(&mark->instant.old_history));
  PetscCall(VecDestroy(&mark->instant.new_history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathTell(const IsoPath *path, bool is_new, const char *format, ...) {
  char line[256];
  va_list arguments;
  if (!path->hooks.progress) return PETSC_SUCCESS;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  return path->hooks.progress(path->hooks.context, is_new, line);
}

static bool HasUnrampedLoads(const IsoConditions *conditions) {
  for (int l = 0; l < conditions->num_loads; l++) {
    if (!conditions->loads[l].ramp) return true;
  }
  return false;
}

static PetscErrorCode AttemptPreload(IsoPath *path, double preload, IsoPathOutcome *outcome) {
  IsoInstant *committed = &path->state.committed, *trial = &path->state.trial;
  const IsoLoading change = {.constant = preload - committed->preload};
  PetscInt negative = 0;
  bool converged;
  PetscFunctionBeginUser;
  trial->preload = preload;
  PetscCall(IsoTangentRespond(&path->tangent, committed, &change, false, trial->unknowns, &converged));
  PetscCall(VecAXPY(trial->unknowns, 1, committed->unknowns));
  if (converged) PetscCall(IsoNewtonSolve(path->newton, committed->unknowns, (IsoNewtonTerms){0}, &converged));
  if (converged && path->options.checks_stability) PetscCall(IsoTangentCountNegative(&path->tangent, &negative));
  *outcome = !converged ? ISO_PATH_NOT_CONVERGED : negative ? ISO_PATH_NO_STABLE_BRANCH : ISO_PATH_REACHED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathPreload(IsoPath *path, IsoPathOutcome *outcome) {
  const double least_step = 1e-4;
  double *reached = &path->state.committed.preload;
  PetscFunctionBeginUser;
  *outcome = ISO_PATH_REACHED;
  if (HasUnrampedLoads(path->model->conditions)) *reached = 0;
  for (double step = 1; *reached < 1 && step > least_step; step *= *outcome == ISO_PATH_REACHED ? 1.5 : 0.5) {
    PetscCall(AttemptPreload(path, fmin(1, *reached + step), outcome));
    if (IsoPathIsHalted(path)) break;
    PetscCall(*outcome == ISO_PATH_REACHED ? IsoPathCommit(path) : IsoPathResume(path));
  }
  if (IsoPathIsHalted(path)) *outcome = ISO_PATH_HALTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathReport(IsoPath *path, IsoCriticalType type, double load, Vec mode, double eigenvalue) {
  const int most = type == ISO_BIFURCATION ? PetscMax(1, path->options.most_modes) : 1;
  int count = 1;
  PetscFunctionBeginUser;
  if (!path->hooks.critical || IsoPathIsHalted(path)) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *modes = IsoAllocate((size_t)most, sizeof(Vec));
  PetscCall(VecDuplicate(mode, &modes[0]));
  PetscCall(VecCopy(mode, modes[0]));
  if (most > 1) PetscCall(IsoFindTwinModes(&path->tangent, eigenvalue, most, modes, &count));
  path->is_leaving = !IsoPathIsHalted(path);
  if (path->is_leaving) PetscCall(path->hooks.critical(path->hooks.context, type, load, count, modes));
  for (int k = 0; k < count; k++) PetscCall(VecDestroy(&modes[k]));
  free(modes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathScaleKick(const IsoPath *path, Vec mode, double *factor) {
  const IsoMesh *mesh = path->model->mesh;
  const IsoContinuum *continuum = mesh->structure->continuum;
  const double share = 0.25;  // of the half thickness
  double sums[2] = {0, (double)mesh->num_struts}, largest;
  PetscFunctionBeginUser;
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    sums[0] += fmin(IsoNorm(strut->net + 3), IsoNorm(strut->net + 6));
  }
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    if (joint->type != ISO_JOINT_CHUNK) continue;
    sums[0] += sqrt(joint->area / M_PI);
    sums[1]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, mesh->comm));
  PetscCall(VecNorm(mode, NORM_INFINITY, &largest));
  *factor = share * fmin(sums[1] > 0 ? sums[0] / sums[1] : INFINITY, continuum ? continuum->thickness / 2 : INFINITY) /
            largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}
