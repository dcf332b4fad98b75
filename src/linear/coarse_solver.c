#include "linear/coarse_solver.h"

#include "linear/direct.h"
#include "linear/options.h"
#include "model/events.h"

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

// No option gets through to the second prefix: see IsoDropUnsafeOptions.
static const char *Prefix(const IsoCoarseSolver *self) { return self->ignores_options ? "rescue_coarse_" : "coarse_"; }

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

// Options that choose or tune a factorisation of PETSc's ask for that one.
static PetscErrorCode ConfigureDirect(IsoCoarseSolver *self) {
  static const char *const patterns[] = {"-coarse_pc_type", "-coarse_pc_factor_*", "-coarse_mat_mumps_*"};
  bool wants_petscs = false;
  PC pc;
  PetscFunctionBeginUser;
  for (int p = 0; p < 3 && !wants_petscs && !self->ignores_options; p++)
    PetscCall(IsoOptionsMatch(patterns[p], &wants_petscs));
  PetscCall(KSPSetType(self->ksp, KSPPREONLY));
  PetscCall(KSPGetPC(self->ksp, &pc));
  if (!wants_petscs) PetscCall(IsoCoarseFactorAttach(pc, self->halt, &self->factor));
  if (!self->factor) PetscCall(IsoDirectConfigure(self->ksp, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateKsp(IsoCoarseSolver *self, bool multilevel) {
  PetscBool is_multilevel;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&self->ksp));
  self->factor = NULL;
  PetscCall(KSPCreate(self->space->mesh->comm, &self->ksp));
  PetscCall(KSPSetOptionsPrefix(self->ksp, Prefix(self)));
  PetscCall(KSPSetOperators(self->ksp, self->space->matrix, self->space->matrix));
  PetscCall(multilevel ? ConfigureMultilevel(self->ksp) : ConfigureDirect(self));
  PetscCall(KSPSetFromOptions(self->ksp));
  PetscCall(IsoDirectPrepare(self->ksp));
  PetscCall(IsoPreferEnergyNorm(self->ksp));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &is_multilevel));
  self->is_multilevel = is_multilevel;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// By the size of the problem, and by the options unless they are ignored.
static PetscErrorCode Choose(IsoCoarseSolver *self) {
  const IsoMesh *mesh = self->space->mesh;
  PetscInt size, fallback_limit = ISO_COARSE_FALLBACK_LIMIT;
  PetscInt direct_limit = IsoCoarseDirectLimit(mesh->structure, mesh->team.size);
  PetscBool is_chosen, is_exact;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-coarse_direct_limit", &direct_limit, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-coarse_fallback_limit", &fallback_limit, NULL));
  PetscCall(PetscOptionsHasName(NULL, Prefix(self), "-pc_type", &is_chosen));
  PetscCall(MatGetSize(self->space->matrix, &size, NULL));
  PetscCall(CreateKsp(self, size > direct_limit));
  self->is_on_trial = self->is_multilevel && !is_chosen && size <= fallback_limit;

  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCCHOLESKY, &is_exact));
  PetscCall(IsoOptionsTuneSolver(Prefix(self), &self->is_tuned));
  self->is_tuned |= is_chosen && !is_exact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSolverCreate(IsoCoarseSpace *space, IsoHalt *halt, IsoCoarseSolver *self) {
  PetscFunctionBeginUser;
  *self = (IsoCoarseSolver){.space = space, .halt = halt};
  PetscCall(MatCreateVecs(space->matrix, &self->solution, &self->load));
  PetscCall(Choose(self));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSolverDropOptions(IsoCoarseSolver *self) {
  self->ignores_options = true;
  self->widenings = 0;
  return Choose(self);
}

PetscErrorCode IsoCoarseSolverDestroy(IsoCoarseSolver *self) {
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&self->ksp));
  PetscCall(VecDestroy(&self->load));
  PetscCall(VecDestroy(&self->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each widening lets the Chebyshev smoothers reach further beyond their estimates of the largest eigenvalue.
static PetscErrorCode WidenSmoothers(IsoCoarseSolver *self) {
  PetscInt levels;
  KSP smoother;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PCMGGetLevels(pc, &levels));
  for (PetscInt level = 1; self->widenings && level < levels; level++) {
    PetscCall(PCMGGetSmoother(pc, level, &smoother));
    PetscCall(KSPChebyshevEstEigSet(smoother, 0, 0.1, 0, 1.1 * pow(1.3, self->widenings)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Smoothing a joint's six motions together halves the iterations on lattices that bend. GAMG makes its smoothers as it
// is set up, so an option is the one way to choose them.
static PetscErrorCode RenewMultilevel(IsoCoarseSolver *self) {
  char option[64];
  PetscBool is_chosen;
  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(option, sizeof option, "-%smg_levels_pc_type", Prefix(self)));
  PetscCall(IsoCoarseSpaceSetNearNullSpace(self->space));
  PetscCall(PetscOptionsHasName(NULL, NULL, option, &is_chosen));
  if (!is_chosen) PetscCall(PetscOptionsSetValue(NULL, option, PCPBJACOBI));
  PetscCall(IsoRenewPreconditioner(self->ksp, self->halt));
  if (!is_chosen) PetscCall(PetscOptionsClearValue(NULL, option));
  PetscCall(WidenSmoothers(self));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Replaces multigrid by a factorisation if a random load takes it more iterations than that would cost.
static PetscErrorCode TryMultilevel(IsoCoarseSolver *self) {
  const PetscInt break_even = 20;
  KSPConvergedReason reason;
  PetscInt most;
  double tolerance, *load;
  PetscFunctionBeginUser;
  self->is_on_trial = false;
  PetscCall(VecGetArray(self->load, &load));
  IsoCoarseSpaceSetRandom(self->space, load);
  PetscCall(VecRestoreArray(self->load, &load));
  PetscCall(KSPGetTolerances(self->ksp, &tolerance, NULL, NULL, &most));
  PetscCall(KSPSetTolerances(self->ksp, tolerance, 0, 1e12, break_even));
  PetscCall(KSPSolve(self->ksp, self->load, self->solution));
  PetscCall(KSPSetTolerances(self->ksp, tolerance, 0, 1e12, most));
  PetscCall(KSPGetConvergedReason(self->ksp, &reason));
  if (reason < 0) PetscCall(CreateKsp(self, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSolverRenew(IsoCoarseSolver *self) {
  PetscInt negative;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_COARSE_FACTOR));
  PetscCall(KSPSetReusePreconditioner(self->ksp, PETSC_FALSE));
  if (self->is_multilevel) PetscCall(RenewMultilevel(self));
  if (self->is_on_trial) PetscCall(TryMultilevel(self));
  PetscCall(IsoRenewPreconditioner(self->ksp, self->halt));
  PetscCall(IsoDirectCountNegative(self->ksp, self->halt, &negative));
  if (self->factor) negative = IsoCoarseFactorCountNegative(self->factor);
  PetscCall(KSPSetReusePreconditioner(self->ksp, PETSC_TRUE));
  PetscCall(IsoEventEnd(ISO_EVENT_COARSE_FACTOR));
  if (self->is_tuned) IsoHaltForgive(self->halt);
  self->is_definite = negative <= 0 || self->is_tuned;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// An estimate that misses the largest eigenvalue makes multigrid indefinite. Its CG then gives up at once, and the
// skeleton's takes ten times the iterations.
PetscErrorCode IsoCoarseSolverSolve(IsoCoarseSolver *self) {
  const int most_widenings = 3;
  KSPConvergedReason reason;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_COARSE_SOLVE));
  for (;;) {
    PetscCall(KSPSolve(self->ksp, self->load, self->solution));
    PetscCall(KSPGetConvergedReason(self->ksp, &reason));
    if (reason != KSP_DIVERGED_INDEFINITE_PC || !self->is_multilevel || self->widenings == most_widenings) break;
    self->widenings++;
    PetscCall(WidenSmoothers(self));
  }
  PetscCall(IsoEventEnd(ISO_EVENT_COARSE_SOLVE));
  if (reason == KSP_DIVERGED_INDEFINITE_MAT) self->is_definite = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}
