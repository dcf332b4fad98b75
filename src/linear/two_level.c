#include "linear/two_level.h"

#include "base/memory.h"
#include "linear/joint_blocks.h"
#include "model/events.h"

struct IsoTwoLevel {
  const IsoMesh *mesh;
  Mat matrix;  // borrowed
  IsoJointBlocks blocks;
  IsoCoarseSpace space;
  IsoCoarseSolver coarse;
  Vec residual;
  bool is_fresh, is_worn;  // the coarse factor is that of the present matrix; or has ceased to work well
  bool blocks_definite;
  double fresh_rate;  // iterations per digit when the factor was fresh
};

// residual = load - matrix * solution.
static PetscErrorCode UpdateResidual(IsoTwoLevel *self, Vec load, Vec solution) {
  PetscFunctionBeginUser;
  PetscCall(MatMult(self->matrix, solution, self->residual));
  PetscCall(VecAYPX(self->residual, -1, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Overwrites the residual.
static PetscErrorCode Smooth(IsoTwoLevel *self, Vec solution) {
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(self->residual, &values));
  IsoJointBlocksSolve(&self->blocks, values);
  PetscCall(VecRestoreArray(self->residual, &values));
  PetscCall(VecAXPY(solution, 1, self->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(IsoTwoLevel *self, void (*apply)(const IsoCoarseSpace *, const double *, double *),
                               Vec from, Vec to) {
  const double *source;
  double *target;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArray(to, &target));
  apply(&self->space, source, target);
  PetscCall(VecRestoreArray(to, &target));
  PetscCall(VecRestoreArrayRead(from, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec load, Vec solution) {
  IsoTwoLevel *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecZeroEntries(solution));
  PetscCall(VecCopy(load, self->residual));
  PetscCall(Smooth(self, solution));
  PetscCall(UpdateResidual(self, load, solution));
  PetscCall(Transfer(self, IsoCoarseSpaceRestrict, self->residual, self->coarse.load));
  PetscCall(IsoCoarseSolverSolve(&self->coarse));
  PetscCall(Transfer(self, IsoCoarseSpaceProlong, self->coarse.solution, solution));
  PetscCall(UpdateResidual(self, load, solution));
  PetscCall(Smooth(self, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer) {
  IsoTwoLevel *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(KSPView(self->coarse.ksp, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelCreate(const IsoModel *model, Mat matrix, PC pc, IsoHalt *halt, IsoTwoLevel **two_level) {
  IsoTwoLevel *self = *two_level = IsoAllocate(1, sizeof *self);
  PetscFunctionBeginUser;
  *self = (IsoTwoLevel){.mesh = model->mesh, .matrix = matrix, .is_worn = true};
  PetscCall(IsoCoarseSpaceCreate(model, &self->space));
  IsoJointBlocksCreate(&self->space, &self->blocks);
  PetscCall(MatCreateVecs(matrix, &self->residual, NULL));
  PetscCall(IsoCoarseSolverCreate(&self->space, halt, &self->coarse));
  PetscCall(PCShellSetName(pc, "twolevel: block Jacobi over joints, and their rigid motions as the coarse space"));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetView(pc, View));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelDestroy(IsoTwoLevel **two_level) {
  IsoTwoLevel *self = *two_level;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  IsoJointBlocksDestroy(&self->blocks);
  PetscCall(IsoCoarseSpaceDestroy(&self->space));
  PetscCall(IsoCoarseSolverDestroy(&self->coarse));
  PetscCall(VecDestroy(&self->residual));
  free(self);
  *two_level = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelBegin(IsoTwoLevel *self, const double *unknowns) {
  return IsoCoarseSpaceBegin(&self->space, unknowns);
}

PetscErrorCode IsoTwoLevelAdd(IsoTwoLevel *self, IsoBlock block) { return IsoCoarseSpaceAdd(&self->space, block); }

PetscErrorCode IsoTwoLevelEnd(IsoTwoLevel *self, bool valid) {
  bool refreshed;
  PetscFunctionBeginUser;
  PetscCall(IsoCoarseSpaceEnd(&self->space));
  self->is_fresh = false;
  if (!valid) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoEventBegin(ISO_EVENT_JOINT_BLOCKS));
  self->blocks_definite = true;
  PetscCall(IsoJointBlocksFactor(&self->blocks, self->matrix, &self->blocks_definite));
  PetscCall(IsoEventEnd(ISO_EVENT_JOINT_BLOCKS));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &self->blocks_definite, 1, MPI_C_BOOL, MPI_LAND, self->mesh->comm));

  if (self->is_worn || self->coarse.is_multilevel || !self->coarse.is_definite)
    PetscCall(IsoTwoLevelRefresh(self, &refreshed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelRefresh(IsoTwoLevel *self, bool *refreshed) {
  PetscFunctionBeginUser;
  *refreshed = !self->is_fresh;
  if (self->is_fresh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoCoarseSolverRenew(&self->coarse));
  self->is_fresh = true;
  self->is_worn = false;
  self->fresh_rate = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelDropOptions(IsoTwoLevel *self, bool *dropped) {
  PetscFunctionBeginUser;
  *dropped = self->coarse.is_tuned;
  if (!*dropped) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoCoarseSolverDropOptions(&self->coarse));
  self->is_fresh = false;
  PetscCall(IsoTwoLevelRefresh(self, dropped));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoTwoLevelReport(IsoTwoLevel *self, double iterations_per_digit) {
  if (self->is_fresh) self->fresh_rate = fmax(self->fresh_rate, iterations_per_digit);
  if (!self->is_fresh && iterations_per_digit > 1.3 * self->fresh_rate + 0.5) self->is_worn = true;
}

bool IsoTwoLevelFoundIndefinite(const IsoTwoLevel *self) {
  return !self->blocks_definite || (self->is_fresh && !self->coarse.is_definite);
}
