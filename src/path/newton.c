#include "path/newton.h"

#include "base/memory.h"
#include "linear/options.h"

#define MOST_STALLS 4
#define RELAXATION_TOLERANCE 1e-4  // of the work, relative to the solve's first; such a state is only a way point
#define ROUNDING 1e-13             // of displacements, relative to the largest
#define LEAST_ENERGY 1e-6          // of the largest so far. Below it the structure has come back to rest
#define LEAST_MOVE 1e-3            // of the largest displacement. A larger correction is never the last
#define NEAR_FACTOR 1e4            // on the work that is aimed at: two digits short, and in reach of one correction
#define REMAINDER_MARGIN 1e-2      // on that work, for an error that is estimated and not measured

static IsoInstant TrialWith(const IsoNewton *self, Vec unknowns) {
  IsoInstant instant = self->state->trial;
  instant.unknowns = unknowns;
  return instant;
}

// Forms the tangent along with the force if SNES is going to ask for it. The last force of a solve is the exact one.
static PetscErrorCode FormForce(IsoNewton *self, IsoNewtonNext next, Vec unknowns, Vec force, bool *valid) {
  const IsoInstant instant = TrialWith(self, unknowns);
  IsoEvaluation mixed = {.instant = &instant, .previous = self->current, .force = force, .shift = self->terms.shift};
  const IsoEvaluation *found = &mixed;
  PetscFunctionBeginUser;
  if (self->has_tangent && !self->kept_tangent) {
    PetscCall(IsoTangentForm(self->tangent, &mixed));
    self->tangent_is_valid = mixed.valid;
  } else if (next == ISO_NEXT_NOTHING && !self->terms.anchor) {
    PetscCall(IsoStateEvaluate(self->state, &instant, &found));
    PetscCall(VecCopy(found->force, force));
  } else {
    PetscCall(IsoModelEvaluate(self->model, &mixed));
  }
  self->energy = found->energy;
  *valid = found->valid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormResidual(SNES snes, Vec unknowns, Vec residual, void *context) {
  IsoNewton *self = context;
  bool valid = false;
  PetscFunctionBeginUser;
  const IsoNewtonNext next = self->next;
  self->next = ISO_NEXT_UNKNOWN;
  self->has_tangent = next == ISO_NEXT_TANGENT || next == ISO_NEXT_SAME_TANGENT;
  self->kept_tangent = next == ISO_NEXT_SAME_TANGENT;
  PetscCall(FormForce(self, next, unknowns, residual, &valid));

  if (self->terms.anchor) {
    PetscCall(VecWAXPY(self->pull, -1, self->terms.anchor, unknowns));
    PetscCall(VecPointwiseMult(self->pull, self->pull, self->model->metric));
    PetscCall(VecAXPY(residual, self->terms.shift, self->pull));
  }
  PetscCall(IsoModelKeepFree(self->model, residual));
  if (!valid) PetscCall(SNESSetFunctionDomainError(snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Line searches evaluate trial points in any order, so MIP advances only here, from one accepted iterate to the next.
static PetscErrorCode AcceptIterate(SNES snes, PetscInt iteration) {
  IsoNewton *self;
  Vec unknowns;
  PetscFunctionBeginUser;
  (void)iteration;
  PetscCall(SNESGetApplicationContext(snes, &self));
  PetscCall(SNESGetSolution(snes, &unknowns));
  Vec oldest = self->previous;
  self->previous = self->current;
  self->current = oldest;
  PetscCall(VecCopy(unknowns, self->current));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec unknowns, Mat jacobian, Mat preconditioner, void *context) {
  IsoNewton *self = context;
  const IsoInstant instant = TrialWith(self, unknowns);
  IsoEvaluation mixed = {.instant = &instant, .previous = self->previous, .shift = self->terms.shift};
  PetscFunctionBeginUser;
  (void)snes, (void)preconditioner;
  if (!self->has_tangent) {
    PetscCall(IsoTangentForm(self->tangent, &mixed));
    self->tangent_is_valid = mixed.valid;
  }
  self->has_tangent = false;
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A change of the load moves the residual as the response that it asks for does, with the opposite sign.
static PetscErrorCode MultiplyJacobian(Mat jacobian, Vec vector, Vec product) {
  IsoNewton *self;
  Vec rest;
  double load;
  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(jacobian, &self));
  if (!self->terms.normal) PetscFunctionReturn(IsoTangentMultiply(self->tangent, vector, product));
  PetscCall(IsoGetLoad(self->model->mesh, vector, &load));
  PetscCall(VecDuplicate(vector, &rest));
  PetscCall(VecWAXPY(rest, -load, self->response, vector));
  PetscCall(IsoTangentMultiply(self->tangent, rest, product));
  PetscCall(VecDestroy(&rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds as much of the response to the load as makes a correction orthogonal to the normal.
static PetscErrorCode Border(IsoNewton *self, Vec correction, bool *solved) {
  const IsoInstant instant = TrialWith(self, self->current);
  double load, along, response_along;
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(self->model->mesh, self->current, &load));
  PetscCall(IsoTangentRespondToLoad(self->tangent, &instant, load, false, self->response, solved));
  PetscCall(IsoModelDot(self->model, self->terms.normal, correction, &along));
  PetscCall(IsoModelDot(self->model, self->terms.normal, self->response, &response_along));
  *solved &= isfinite(along / response_along);
  if (*solved) PetscCall(VecAXPY(correction, -along / response_along, self->response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveCondensed(PC pc, Vec residual, Vec correction) {
  IsoNewton *self;
  bool solved = false;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(VecCopy(residual, correction));
  if (self->tangent_is_valid) PetscCall(IsoTangentSolve(self->tangent, correction, false, &solved));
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
  PetscCall(KSPView(self->tangent->skeleton.solver, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// How near the last correction's starting point was to equilibrium.
typedef enum { FAR, NEAR, CONVERGED } Progress;

// `size` is the largest displacement.
static Progress Judge(const IsoNewton *self, double size) {
  const IsoMesh *mesh = self->model->mesh;
  if (self->terms.anchor && self->work <= RELAXATION_TOLERANCE * self->first_work) return CONVERGED;

  // Near a critical point a large move costs no work.
  const double least_energy = LEAST_ENERGY * self->state->largest_energy;
  if (self->energy > least_energy && !self->terms.normal && !(self->step_size <= LEAST_MOVE * size)) return FAR;

  // A motion that is rigid, or has come back to nothing, has no energy of its own to compare with.
  const double noise = ROUNDING * size / mesh->structure->extent;
  const double goal = self->tolerance * self->tolerance * fmax(self->energy, least_energy);
  if (self->work <= fmax(goal, mesh->modulus * mesh->material_volume * noise * noise)) return CONVERGED;
  if (!(self->work <= NEAR_FACTOR * goal)) return FAR;

  // A small correction that follows a far larger one leaves an error which is smaller again by at least that ratio.
  const double remaining = self->work * self->work / self->last_work;
  return remaining <= REMAINDER_MARGIN * goal ? CONVERGED : NEAR;
}

static PetscErrorCode GetProgress(IsoNewton *self, Progress *progress) {
  const IsoMesh *mesh = self->model->mesh;
  double size, load;
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(mesh, self->current, &load));
  PetscCall(IsoSetLoad(mesh, self->current, 0));
  PetscCall(VecNorm(self->current, NORM_INFINITY, &size));
  PetscCall(IsoSetLoad(mesh, self->current, load));
  *progress = Judge(self, size);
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
  Vec unknowns, residual, correction;
  Progress progress = FAR;
  double length = self->stalls >= 2 ? 0.5 : 1, norm = INFINITY;
  PetscFunctionBeginUser;
  PetscCall(SNESLineSearchGetVecs(search, &unknowns, &residual, &correction, NULL, NULL));
  PetscCall(GetProgress(self, &progress));
  self->next = ForeseeNext(self, progress);
  for (int halving = 0; halving <= most_halvings && !isfinite(norm); halving++) {
    length *= halving ? 0.5 : 1;
    PetscCall(VecWAXPY(unknowns, -length, correction, self->current));
    if (self->terms.normal) PetscCall(IsoModelFollowLoad(self->model, unknowns));
    PetscCall(SNESComputeFunction(self->snes, unknowns, residual));
    PetscCall(VecNorm(residual, NORM_2, &norm));
  }
  PetscCall(SNESLineSearchSetLambda(search, length));
  PetscCall(SNESLineSearchComputeNorms(search));
  PetscCall(
      SNESLineSearchSetReason(search, isfinite(norm) ? SNES_LINESEARCH_SUCCEEDED : SNES_LINESEARCH_FAILED_NANORINF));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConvergence(SNES snes, PetscInt iteration, PetscReal unknowns_norm, PetscReal step_norm,
                                      PetscReal residual_norm, SNESConvergedReason *reason, void *context) {
  IsoNewton *self = context;
  Progress progress = FAR;
  PetscFunctionBeginUser;
  (void)unknowns_norm, (void)step_norm;
  *reason = isfinite(residual_norm) ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_FUNCTION_NANORINF;
  if (*reason || iteration == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetProgress(self, &progress));
  PetscCall(PetscInfo(snes, "work of the correction over the energy: %g\n", self->work / self->energy));
  if (iteration == 1) self->first_work = self->work;
  self->last_work = self->work;

  self->stalls = self->work < self->least_work ? 0 : self->stalls + 1;
  self->least_work = fmin(self->least_work, self->work);
  // Where the tangent of a large model is indefinite, a correction that has grown rarely leads back, and costs much.
  const bool is_lost = self->stalls && self->tangent->skeleton.two_level && self->tangent->skeleton.was_rescued;
  if (self->stalls >= MOST_STALLS || is_lost) *reason = SNES_DIVERGED_LOCAL_MIN;
  if (progress == CONVERGED) *reason = SNES_CONVERGED_FNORM_RELATIVE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpLinearSolver(IsoNewton *self) {
  const IsoMesh *mesh = self->model->mesh;
  KSP ksp;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(mesh->comm, mesh->num_unknowns, mesh->num_unknowns, PETSC_DECIDE, PETSC_DECIDE, self,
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

PetscErrorCode IsoNewtonCreate(IsoState *state, IsoTangent *tangent, IsoNewton **newton) {
  IsoModel *model = state->model;
  IsoNewton *self = *newton = IsoAllocate(1, sizeof *self);
  Vec *vectors[] = {&self->residual, &self->current, &self->previous, &self->pull, &self->response};
  bool has_chosen_search;
  PetscFunctionBeginUser;
  *self = (IsoNewton){.model = model, .state = state, .tangent = tangent};
  for (int v = 0; v < 5; v++) PetscCall(IsoMeshCreateVector(model->mesh, ISO_UNKNOWNS, vectors[v]));
  PetscCall(SNESCreate(model->mesh->comm, &self->snes));
  PetscCall(SNESSetType(self->snes, SNESNEWTONLS));
  PetscCall(SNESSetApplicationContext(self->snes, self));
  PetscCall(SNESSetFunction(self->snes, self->residual, FormResidual, self));
  PetscCall(SNESSetUpdate(self->snes, AcceptIterate));
  PetscCall(SetUpLinearSolver(self));
  PetscCall(SNESSetTolerances(self->snes, 0, ISO_NEWTON_TOLERANCE, 0, ISO_NEWTON_ITERATIONS, PETSC_MAX_INT));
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
  PetscCall(SNESGetTolerances(self->snes, NULL, &self->tolerance, NULL, &self->most_iterations, NULL));
  PetscCall(IsoOptionsMatch("-snes_linesearch_*", &has_chosen_search));
  if (has_chosen_search) PetscCall(VecDuplicate(self->residual, &self->prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoNewtonDestroy(IsoNewton **newton) {
  IsoNewton *self = *newton;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  Vec *vectors[] = {&self->residual, &self->current, &self->previous, &self->pull, &self->response};
  for (int v = 0; v < 5; v++) PetscCall(VecDestroy(vectors[v]));
  for (int s = 0; s < 2; s++) PetscCall(SNESLineSearchDestroy(&self->searches[s]));
  PetscCall(VecDestroy(&self->prediction));
  PetscCall(MatDestroy(&self->jacobian));
  PetscCall(SNESDestroy(&self->snes));
  free(self);
  *newton = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoNewtonDoubtOptions(const IsoNewton *self, IsoNotes *notes) {
  if (self->tolerance > ISO_NEWTON_TOLERANCE) {
    IsoWarn(notes,
            "with -snes_rtol %g results may be off by that share, and critical loads by %.2g%%, if they are found at "
            "all; leave the option out for a final run",
            self->tolerance, 100 * fmin(1, sqrt(NEAR_FACTOR) * self->tolerance));
  }
  if (self->most_iterations < ISO_NEWTON_ITERATIONS) {
    IsoWarn(notes,
            "with -snes_max_it %d a solve that is cut short may pass for a limit point, or for the end of the path; "
            "the default is %d",
            (int)self->most_iterations, ISO_NEWTON_ITERATIONS);
  }
}

static PetscErrorCode Iterate(IsoNewton *self, Vec origin, IsoNewtonTerms terms, bool *converged) {
  Vec unknowns = self->state->trial.unknowns;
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
  PetscCall(SNESSolve(self->snes, NULL, unknowns));
  PetscCall(SNESGetConvergedReason(self->snes, &reason));
  PetscCall(SNESGetIterationNumber(self->snes, &iterations));
  self->iterations += iterations + 1;
  // Only our own test may declare success. A search that looks for a lower residual norm fails at rounding level, which
  // is no failure if the correction was negligible.
  *converged = reason == SNES_CONVERGED_FNORM_RELATIVE;
  if (!*converged && isfinite(self->work)) {
    Progress progress = FAR;
    PetscCall(GetProgress(self, &progress));
    *converged = progress == CONVERGED;
    if (*converged) PetscCall(VecCopy(self->current, unknowns));
  }
  if (*converged) self->state->largest_energy = fmax(self->state->largest_energy, self->energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The failure of a search that options chose would otherwise pass for the end of the path.
PetscErrorCode IsoNewtonSolve(IsoNewton *self, Vec origin, IsoNewtonTerms terms, bool *converged) {
  Vec unknowns = self->state->trial.unknowns;
  const bool has_second_try = self->prediction && !terms.needs_default_search;
  PetscFunctionBeginUser;
  *converged = false;
  if (self->tangent->skeleton.halt.cause) PetscFunctionReturn(PETSC_SUCCESS);
  if (has_second_try) PetscCall(VecCopy(unknowns, self->prediction));
  PetscCall(Iterate(self, origin, terms, converged));
  if (*converged || !has_second_try || self->tangent->skeleton.halt.cause) PetscFunctionReturn(PETSC_SUCCESS);

  terms.needs_default_search = true;
  PetscCall(VecCopy(self->prediction, unknowns));
  PetscCall(Iterate(self, origin, terms, converged));
  PetscFunctionReturn(PETSC_SUCCESS);
}
