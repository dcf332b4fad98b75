#include "solver/two_level.h"

#include "base/memory.h"
#include "base/random.h"
#include "solver/coarse_space.h"
#include "solver/direct.h"
#include "solver/events.h"
#include "solver/joint_blocks.h"

// A strut couples two joints, so block Jacobi has eigenvalues up to 2, and any damping below 1 keeps the cycle
// definite.
#define DAMPING 0.8

struct IsoTwoLevel {
  const IsoMesh *mesh;
  Mat matrix;  // borrowed
  IsoJointBlocks blocks;
  IsoCoarseSpace space;
  KSP coarse;
  Vec residual, coarse_load, coarse_solution;
  bool is_fresh, is_worn;  // the coarse factor is that of the present matrix; or has ceased to work well
  bool is_multilevel, is_on_trial;
  bool blocks_definite, coarse_definite;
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
  PetscCall(VecAXPY(solution, DAMPING, self->residual));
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
  KSPConvergedReason reason;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecZeroEntries(solution));
  PetscCall(VecCopy(load, self->residual));
  PetscCall(Smooth(self, solution));
  PetscCall(UpdateResidual(self, load, solution));
  PetscCall(Transfer(self, IsoCoarseSpaceRestrict, self->residual, self->coarse_load));
  PetscCall(IsoEventBegin(ISO_EVENT_COARSE_SOLVE));
  PetscCall(KSPSolve(self->coarse, self->coarse_load, self->coarse_solution));
  PetscCall(IsoEventEnd(ISO_EVENT_COARSE_SOLVE));
  PetscCall(KSPGetConvergedReason(self->coarse, &reason));
  if (reason == KSP_DIVERGED_INDEFINITE_MAT) self->coarse_definite = false;
  PetscCall(Transfer(self, IsoCoarseSpaceProlong, self->coarse_solution, solution));
  PetscCall(UpdateResidual(self, load, solution));
  PetscCall(Smooth(self, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer) {
  IsoTwoLevel *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(KSPView(self->coarse, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPreferEnergyNorm(KSP ksp) {
  const char *prefix;
  PetscBool is_cg, is_chosen;
  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &is_cg));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-ksp_norm_type", &is_chosen));
  if (is_cg && !is_chosen) PetscCall(KSPSetNormType(ksp, KSP_NORM_NATURAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The inner CG is accurate enough for the outer one to see a fixed preconditioner.
static PetscErrorCode ConfigureMultilevel(KSP ksp) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-2, 0, 1e12, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCGAMG));
  PetscCall(PCGAMGSetCoarseEqLim(pc, 3000));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCoarseSolver(IsoTwoLevel *self, bool multilevel) {
  PetscBool is_multilevel;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&self->coarse));
  PetscCall(KSPCreate(self->mesh->comm, &self->coarse));
  PetscCall(KSPSetOptionsPrefix(self->coarse, "coarse_"));
  PetscCall(KSPSetOperators(self->coarse, self->space.matrix, self->space.matrix));
  PetscCall(multilevel ? ConfigureMultilevel(self->coarse) : IsoDirectConfigure(self->coarse, true));
  PetscCall(KSPSetFromOptions(self->coarse));
  PetscCall(IsoDirectPrepare(self->coarse));
  PetscCall(IsoPreferEnergyNorm(self->coarse));
  PetscCall(KSPGetPC(self->coarse, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &is_multilevel));
  self->is_multilevel = is_multilevel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseCoarseSolver(IsoTwoLevel *self) {
  PetscInt size, direct_limit = ISO_COARSE_DIRECT_LIMIT, fallback_limit = ISO_COARSE_FALLBACK_LIMIT;
  PetscBool is_chosen;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-coarse_direct_limit", &direct_limit, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-coarse_fallback_limit", &fallback_limit, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-coarse_pc_type", &is_chosen));
  PetscCall(MatGetSize(self->space.matrix, &size, NULL));
  PetscCall(CreateCoarseSolver(self, size > direct_limit));
  self->is_on_trial = self->is_multilevel && !is_chosen && size <= fallback_limit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Replaces multigrid by a factorisation if a random load takes it more iterations than that would cost.
static PetscErrorCode TryMultilevel(IsoTwoLevel *self) {
  const PetscInt break_even = 20;
  KSPConvergedReason reason;
  PetscInt most;
  double tolerance, *load;
  PetscFunctionBeginUser;
  self->is_on_trial = false;
  PetscCall(VecZeroEntries(self->coarse_load));
  PetscCall(VecGetArray(self->coarse_load, &load));
  for (PetscInt i = 0; i < 6 * self->mesh->num_owned_joints; i++) {
    load[i] = IsoUniform(0, (uint64_t)self->mesh->joints[i / 6].id, (uint64_t)i % 6) - 0.5;
  }
  PetscCall(VecRestoreArray(self->coarse_load, &load));
  PetscCall(KSPGetTolerances(self->coarse, &tolerance, NULL, NULL, &most));
  PetscCall(KSPSetTolerances(self->coarse, tolerance, 0, 1e12, break_even));
  PetscCall(KSPSolve(self->coarse, self->coarse_load, self->coarse_solution));
  PetscCall(KSPSetTolerances(self->coarse, tolerance, 0, 1e12, most));
  PetscCall(KSPGetConvergedReason(self->coarse, &reason));
  if (reason < 0) PetscCall(CreateCoarseSolver(self, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelCreate(const IsoMesh *mesh, Mat matrix, PC pc, IsoTwoLevel **two_level) {
  IsoTwoLevel *self = *two_level = IsoAllocate(1, sizeof *self);
  PetscFunctionBeginUser;
  *self = (IsoTwoLevel){.mesh = mesh, .matrix = matrix, .is_worn = true};
  IsoJointBlocksCreate(mesh, &self->blocks);
  PetscCall(IsoCoarseSpaceCreate(mesh, &self->space));
  PetscCall(MatCreateVecs(matrix, &self->residual, NULL));
  PetscCall(MatCreateVecs(self->space.matrix, &self->coarse_solution, &self->coarse_load));
  PetscCall(ChooseCoarseSolver(self));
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
  PetscCall(KSPDestroy(&self->coarse));
  PetscCall(VecDestroy(&self->residual));
  PetscCall(VecDestroy(&self->coarse_load));
  PetscCall(VecDestroy(&self->coarse_solution));
  free(self);
  *two_level = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelBegin(IsoTwoLevel *self, const double *state, const bool fixed[]) {
  return IsoCoarseSpaceBegin(&self->space, state, fixed);
}

PetscErrorCode IsoTwoLevelAdd(IsoTwoLevel *self, int count, const PetscInt nodes[], const double *values) {
  return IsoCoarseSpaceAdd(&self->space, count, nodes, values);
}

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

  if (self->is_worn || self->is_multilevel || !self->coarse_definite) PetscCall(IsoTwoLevelRefresh(self, &refreshed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoTwoLevelRefresh(IsoTwoLevel *self, bool *refreshed) {
  PetscInt negative;
  PetscFunctionBeginUser;
  *refreshed = !self->is_fresh;
  if (self->is_fresh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoEventBegin(ISO_EVENT_COARSE_FACTOR));
  if (self->is_multilevel) PetscCall(IsoCoarseSpaceSetNearNullSpace(&self->space));
  PetscCall(KSPSetReusePreconditioner(self->coarse, PETSC_FALSE));
  if (self->is_on_trial) PetscCall(TryMultilevel(self));
  PetscCall(IsoRenewPreconditioner(self->coarse));
  PetscCall(IsoDirectCountNegative(self->coarse, &negative));
  PetscCall(KSPSetReusePreconditioner(self->coarse, PETSC_TRUE));
  PetscCall(IsoEventEnd(ISO_EVENT_COARSE_FACTOR));
  self->coarse_definite = negative <= 0;
  self->is_fresh = true;
  self->is_worn = false;
  self->fresh_rate = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoTwoLevelReport(IsoTwoLevel *self, double iterations_per_digit) {
  if (self->is_fresh) self->fresh_rate = fmax(self->fresh_rate, iterations_per_digit);
  if (!self->is_fresh && iterations_per_digit > 1.3 * self->fresh_rate + 0.5) self->is_worn = true;
}

bool IsoTwoLevelFoundIndefinite(const IsoTwoLevel *self) {
  return !self->blocks_definite || (self->is_fresh && !self->coarse_definite);
}
