#include "solver/newton.h"

#include "base/memory.h"

#define MOST_STALLS 4
#define RELAXATION_TOLERANCE 1e-4  // of the work, relative to the solve's first; such a state is only a way point

static PetscErrorCode FormResidual(SNES snes, Vec state, Vec residual, void *context) {
  IsoNewton *self = context;
  PetscInt lag;
  bool valid;
  PetscFunctionBeginUser;
  PetscCall(SNESGetLagJacobian(snes, &lag));
  const IsoNewtonNext next = self->next;
  self->next = ISO_NEXT_UNKNOWN;
  self->has_tangent = (next == ISO_NEXT_TANGENT || next == ISO_NEXT_SAME_TANGENT) && lag == 1;
  self->kept_tangent = next == ISO_NEXT_SAME_TANGENT;
  if (self->has_tangent && !self->kept_tangent) {
    PetscCall(
        IsoModelForceAndTangent(self->model, state, self->current, self->terms.shift, residual, &self->energy, &valid));
    self->tangent_is_valid = valid;
  } else if (next == ISO_NEXT_NOTHING && !self->terms.anchor) {
    Vec force;
    PetscCall(IsoModelExactForce(self->model, state, &force, &self->energy, &valid));
    PetscCall(VecCopy(force, residual));
  } else {
    PetscCall(IsoModelForce(self->model, state, self->current, residual, &self->energy, &valid));
  }
  if (self->terms.anchor) {
    PetscCall(VecWAXPY(self->scratch, -1, self->terms.anchor, state));
    PetscCall(VecPointwiseMult(self->scratch, self->scratch, self->model->masses));
    PetscCall(VecAXPY(residual, self->terms.shift, self->scratch));
  }
  PetscCall(IsoStateKeepFree(self->model, residual));
  if (!valid) PetscCall(SNESSetFunctionDomainError(snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Line searches evaluate trial points in any order, so MIP advances only here, from one accepted iterate to the next.
static PetscErrorCode AcceptIterate(SNES snes, PetscInt iteration) {
  IsoNewton *self;
  Vec state;
  PetscFunctionBeginUser;
  (void)iteration;
  PetscCall(SNESGetApplicationContext(snes, &self));
  PetscCall(SNESGetSolution(snes, &state));
  Vec oldest = self->previous;
  self->previous = self->current;
  self->current = oldest;
  PetscCall(VecCopy(state, self->current));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec state, Mat jacobian, Mat preconditioner, void *context) {
  IsoNewton *self = context;
  PetscFunctionBeginUser;
  (void)snes, (void)preconditioner;
  if (!self->has_tangent)
    PetscCall(IsoModelTangent(self->model, state, self->previous, self->terms.shift, &self->tangent_is_valid));
  self->has_tangent = false;
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A change of the load moves the residual as the response that it asks for does, with the opposite sign.
static PetscErrorCode MultiplyJacobian(Mat jacobian, Vec vector, Vec product) {
  IsoNewton *self;
  double load;
  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(jacobian, &self));
  PetscCall(IsoStateGetLoad(self->model, vector, &load));
  if (self->terms.normal) PetscCall(VecAYPX(self->scratch, -load, vector));
  PetscCall(IsoModelMultiply(self->model, self->terms.normal ? self->scratch : vector, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds as much of the response to the load as makes a correction orthogonal to the normal. Leaves that response in
// `scratch`.
static PetscErrorCode Border(IsoNewton *self, Vec correction, bool *solved) {
  double load, along, response_along;
  PetscFunctionBeginUser;
  PetscCall(IsoStateGetLoad(self->model, self->current, &load));
  const IsoLoading rate = IsoLoadingRate(self->model->mesh->input, load);
  PetscCall(IsoModelRespond(self->model, self->current, &rate, false, self->scratch, solved));
  PetscCall(IsoStateSetLoad(self->model, self->scratch, 1));
  PetscCall(IsoStateDot(self->model, self->terms.normal, correction, &along));
  PetscCall(IsoStateDot(self->model, self->terms.normal, self->scratch, &response_along));
  *solved &= isfinite(along / response_along);
  if (*solved) PetscCall(VecAXPY(correction, -along / response_along, self->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCondensed(PC pc, Vec residual, Vec correction) {
  IsoNewton *self;
  bool solved = false;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecCopy(residual, correction));
  if (self->tangent_is_valid) PetscCall(IsoModelSolve(self->model, correction, false, &solved));
  if (solved && self->terms.normal) PetscCall(Border(self, correction, &solved));
  PetscCall(VecDot(correction, residual, &self->work));
  PetscCall(VecNorm(correction, NORM_INFINITY, &self->step_size));
  self->work = solved ? fabs(self->work) : INFINITY;
  PetscCall(PCSetFailedReason(pc, isfinite(self->work) ? PC_NOERROR : PC_SUBPC_ERROR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCondensed(PC pc, PetscViewer viewer) {
  IsoNewton *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(KSPView(self->model->skeleton.solver, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// How near the last correction's starting point was to equilibrium.
typedef enum { FAR, NEAR, CONVERGED } Progress;

static PetscErrorCode GetProgress(IsoNewton *self, Progress *progress) {
  const IsoMesh *mesh = self->model->mesh;
  double tolerance, size, load;
  PetscFunctionBeginUser;
  PetscCall(SNESGetTolerances(self->snes, NULL, &tolerance, NULL, NULL, NULL));
  PetscCall(IsoStateGetLoad(self->model, self->current, &load));
  PetscCall(IsoStateSetLoad(self->model, self->current, 0));
  PetscCall(VecNorm(self->current, NORM_INFINITY, &size));
  PetscCall(IsoStateSetLoad(self->model, self->current, load));
  // A motion that is rigid, or has come back to nothing, has no energy of its own to compare with.
  const double noise = 1e-13 * size / mesh->structure->extent;
  const double floor = mesh->input->materials[0].young * mesh->material_volume * noise * noise;
  const double energy = fmax(self->energy, 1e-6 * self->largest_energy);
  const double goal = tolerance * tolerance * energy;
  // Near a critical point a large move costs no work.
  const bool has_moved =
      self->energy > 1e-6 * self->largest_energy && !self->terms.normal && !(self->step_size <= 1e-3 * size);
  const bool is_near = self->work <= 1e4 * goal;
  // A small correction that follows a far larger one leaves an error which is smaller again by at least that ratio.
  const double remaining = self->work * self->work / self->last_work;
  const bool is_small = self->work <= fmax(goal, floor) || (is_near && remaining <= 1e-2 * goal);
  *progress = has_moved ? FAR : is_small ? CONVERGED : is_near ? NEAR : FAR;
  if (self->terms.anchor && self->work <= RELAXATION_TOLERANCE * self->first_work) *progress = CONVERGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A solve may end on the tangent of a near point in any case, so one such tangent can serve a second correction. Not
// so the first of a solve, whose MIP stress lags by a whole load step, nor by arc length, which nears singular points.
static IsoNewtonNext ForeseeNext(const IsoNewton *self, Progress progress) {
  if (progress == CONVERGED) return ISO_NEXT_NOTHING;
  const bool keeps =
      progress == NEAR && self->last_work > 0 && !self->kept_tangent && !self->stalls && !self->terms.normal;
  return keeps ? ISO_NEXT_SAME_TANGENT : ISO_NEXT_TANGENT;
}

// The default search. MIP's first full step raises the residual norm a millionfold and is still the right one, so the
// step is shortened only to keep the elements valid, and once Newton's method has stopped making progress.
static PetscErrorCode SearchLine(SNESLineSearch search, void *context) {
  const int most_halvings = 4;
  IsoNewton *self = context;
  Vec state, residual, correction;
  Progress progress = FAR;
  double length = self->stalls >= 2 ? 0.5 : 1, norm = INFINITY;
  PetscFunctionBeginUser;
  PetscCall(SNESLineSearchGetVecs(search, &state, &residual, &correction, NULL, NULL));
  PetscCall(GetProgress(self, &progress));
  self->next = ForeseeNext(self, progress);
  for (int halving = 0; halving <= most_halvings && !isfinite(norm); halving++) {
    length *= halving ? 0.5 : 1;
    PetscCall(VecWAXPY(state, -length, correction, self->current));
    PetscCall(SNESComputeFunction(self->snes, state, residual));
    PetscCall(VecNorm(residual, NORM_2, &norm));
  }
  PetscCall(SNESLineSearchSetLambda(search, length));
  PetscCall(SNESLineSearchComputeNorms(search));
  PetscCall(
      SNESLineSearchSetReason(search, isfinite(norm) ? SNES_LINESEARCH_SUCCEEDED : SNES_LINESEARCH_FAILED_NANORINF));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConvergence(SNES snes, PetscInt iteration, PetscReal state_norm, PetscReal step_norm,
                                      PetscReal residual_norm, SNESConvergedReason *reason, void *context) {
  IsoNewton *self = context;
  double absolute;
  Progress progress = FAR;
  PetscFunctionBeginUser;
  (void)state_norm, (void)step_norm;
  *reason = isfinite(residual_norm) ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_FUNCTION_NANORINF;
  if (*reason || iteration == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESGetTolerances(snes, &absolute, NULL, NULL, NULL, NULL));
  PetscCall(GetProgress(self, &progress));
  PetscCall(PetscInfo(snes, "work of the correction over the energy: %g\n", self->work / self->energy));
  if (iteration == 1) self->first_work = self->work;
  self->last_work = self->work;

  self->stalls = self->work < self->least_work ? 0 : self->stalls + 1;
  self->least_work = fmin(self->least_work, self->work);
  // Where the tangent of a large model is indefinite, a correction that has grown rarely leads back, and costs much.
  const bool is_lost = self->stalls && self->model->skeleton.two_level && self->model->skeleton.was_rescued;
  if (self->stalls >= MOST_STALLS || is_lost) *reason = SNES_DIVERGED_LOCAL_MIN;
  if (residual_norm < absolute) *reason = SNES_CONVERGED_FNORM_ABS;
  if (progress == CONVERGED) *reason = SNES_CONVERGED_FNORM_RELATIVE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpLinearSolver(IsoNewton *self) {
  const IsoMesh *mesh = self->model->mesh;
  KSP ksp;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(mesh->comm, mesh->state_size, mesh->state_size, PETSC_DECIDE, PETSC_DECIDE, self,
                           &self->jacobian));
  PetscCall(MatShellSetOperation(self->jacobian, MATOP_MULT, (void (*)(void))MultiplyJacobian));
  PetscCall(SNESSetJacobian(self->snes, self->jacobian, self->jacobian, FormJacobian, self));
  PetscCall(SNESGetKSP(self->snes, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "condensed_"));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "static condensation of the struts' interiors, around this solver of the skeleton"));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetApply(pc, SolveCondensed));
  PetscCall(PCShellSetView(pc, ViewCondensed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoNewtonCreate(IsoModel *model, IsoNewton **newton) {
  IsoNewton *self = *newton = IsoAllocate(1, sizeof *self);
  Vec *vectors[] = {&self->residual, &self->current, &self->previous, &self->scratch};
  PetscFunctionBeginUser;
  self->model = model;
  for (int v = 0; v < 4; v++) PetscCall(IsoMeshCreateState(model->mesh, vectors[v]));
  PetscCall(SNESCreate(model->mesh->comm, &self->snes));
  PetscCall(SNESSetType(self->snes, SNESNEWTONLS));
  PetscCall(SNESSetApplicationContext(self->snes, self));
  PetscCall(SNESSetFunction(self->snes, self->residual, FormResidual, self));
  PetscCall(SNESSetUpdate(self->snes, AcceptIterate));
  PetscCall(SetUpLinearSolver(self));
  PetscCall(SNESSetTolerances(self->snes, 0, 1e-6, 0, 25, PETSC_MAX_INT));
  PetscCall(SNESSetConvergenceTest(self->snes, TestConvergence, self, NULL));
  for (int s = 1; s >= 0; s--) {
    PetscCall(SNESLineSearchCreate(model->mesh->comm, &self->searches[s]));
    PetscCall(SNESLineSearchSetSNES(self->searches[s], self->snes));
    PetscCall(SNESLineSearchSetFunction(self->searches[s], SNESComputeFunction));
    PetscCall(SNESLineSearchSetType(self->searches[s], SNESLINESEARCHSHELL));
    PetscCall(SNESLineSearchShellSetApply(self->searches[s], SearchLine, self));
  }
  PetscCall(SNESSetLineSearch(self->snes, self->searches[0]));
  PetscCall(SNESSetFromOptions(self->snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoNewtonDestroy(IsoNewton **newton) {
  IsoNewton *self = *newton;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *vectors[] = {&self->residual, &self->current, &self->previous, &self->scratch};
  for (int v = 0; v < 4; v++) PetscCall(VecDestroy(vectors[v]));
  for (int s = 0; s < 2; s++) PetscCall(SNESLineSearchDestroy(&self->searches[s]));
  PetscCall(MatDestroy(&self->jacobian));
  PetscCall(SNESDestroy(&self->snes));
  free(self);
  *newton = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoNewtonSolve(IsoNewton *self, Vec origin, Vec state, IsoNewtonTerms terms, bool *converged) {
  SNESConvergedReason reason;
  PetscInt iterations;
  KSP ksp;
  PC pc;
  PetscFunctionBeginUser;
  self->terms = terms;
  self->work = self->least_work = INFINITY;
  self->first_work = self->last_work = 0;
  self->next = ISO_NEXT_TANGENT;
  self->stalls = 0;
  PetscCall(SNESGetKSP(self->snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(VecCopy(origin, self->current));
  PetscCall(SNESSetLineSearch(self->snes, self->searches[terms.needs_default_search]));
  PetscCall(SNESSolve(self->snes, NULL, state));
  PetscCall(SNESGetConvergedReason(self->snes, &reason));
  PetscCall(SNESGetIterationNumber(self->snes, &iterations));
  self->iterations += iterations + 1;
  // Only our own test may declare success. A search that looks for a lower residual norm fails at rounding level, which
  // is no failure if the correction was negligible.
  *converged = reason == SNES_CONVERGED_FNORM_RELATIVE || reason == SNES_CONVERGED_FNORM_ABS;
  if (!*converged && isfinite(self->work)) {
    Progress progress = FAR;
    PetscCall(GetProgress(self, &progress));
    *converged = progress == CONVERGED;
    if (*converged) PetscCall(VecCopy(self->current, state));
  }
  if (*converged) self->largest_energy = fmax(self->largest_energy, self->energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}
