// Solves with the skeleton's matrix, and the test of its stability.
//
// A solver that options have tuned may stop early, or factor another matrix. So its answers are checked, and it is
// never asked about stability. The referee, which takes no such options, does both, and solves what it fails to.
#include "base/random.h"
#include "linear/direct.h"
#include "linear/skeleton.h"
#include "model/events.h"

#define PROBE_TOLERANCE 1e-6
#define ACCURATE_TOLERANCE 1e-10
#define RESIDUAL_MARGIN 100  // on the tolerance, for a true residual: solvers test a preconditioned one

typedef enum { UNDECIDED, SOLVED, INDEFINITE } Finding;

static bool FoundIndefinite(const IsoSkeleton *skeleton) {
  return skeleton->two_level && IsoTwoLevelFoundIndefinite(skeleton->two_level);
}

static PetscErrorCode Run(IsoSkeleton *skeleton, KSP ksp, double tolerance, Finding *finding) {
  KSPConvergedReason reason;
  PetscInt iterations, most;
  PetscFunctionBeginUser;
  *finding = UNDECIDED;
  if (!skeleton->halt.cause) PetscCall(IsoRenewPreconditioner(ksp, &skeleton->halt));
  if (skeleton->halt.cause) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(KSPGetTolerances(skeleton->solver, NULL, NULL, NULL, &most));
  if (ksp != skeleton->solver) most = PetscMax(most, skeleton->most_iterations);
  PetscCall(KSPSetTolerances(ksp, tolerance, 0, 1e12, most));
  PetscCall(KSPSolve(ksp, skeleton->load, skeleton->solution));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  skeleton->iterations += iterations;

  if (reason > 0) *finding = SOLVED;
  if (ksp != skeleton->rescue && (reason == KSP_DIVERGED_INDEFINITE_MAT || FoundIndefinite(skeleton)))
    *finding = INDEFINITE;
  if (skeleton->two_level && *finding == SOLVED)
    IsoTwoLevelReport(skeleton->two_level, -(double)iterations / log10(tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Runs a solver that needs a definite matrix, with a fresh coarse factor if the kept one fails.
static PetscErrorCode RunDefinite(IsoSkeleton *skeleton, KSP ksp, double tolerance, Finding *finding) {
  bool refreshed = false;
  PetscFunctionBeginUser;
  *finding = INDEFINITE;
  if (!FoundIndefinite(skeleton)) PetscCall(Run(skeleton, ksp, tolerance, finding));
  if (*finding != SOLVED && skeleton->two_level) PetscCall(IsoTwoLevelRefresh(skeleton->two_level, &refreshed));
  if (FoundIndefinite(skeleton)) {
    *finding = INDEFINITE;
  } else if (refreshed) {
    PetscCall(Run(skeleton, ksp, tolerance, finding));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// CG with the two-level preconditioner where there is one, and else a factorisation.
static PetscErrorCode NeedReferee(IsoSkeleton *skeleton) {
  PC pc = NULL;
  PetscFunctionBeginUser;
  if (skeleton->referee) PetscFunctionReturn(PETSC_SUCCESS);
  if (skeleton->two_level) PetscCall(KSPGetPC(skeleton->solver, &pc));
  PetscCall(IsoSkeletonCreateKrylov(skeleton, "stability_", KSPCG, pc, &skeleton->referee));
  if (skeleton->two_level) {
    PetscCall(IsoPreferEnergyNorm(skeleton->referee));
  } else {
    PetscCall(IsoDirectConfigure(skeleton->referee, skeleton->symmetric));
    PetscCall(IsoDirectPrepare(skeleton->referee));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureResidual(IsoSkeleton *skeleton, double *relative) {
  Vec residual;
  double of_load;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(skeleton->load, &residual));
  PetscCall(MatResidual(skeleton->matrix, skeleton->load, skeleton->solution, residual));
  PetscCall(VecNorm(residual, NORM_2, relative));
  PetscCall(VecNorm(skeleton->load, NORM_2, &of_load));
  *relative /= of_load;
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Checks what a tuned solver has found. The referee's CG goes on from a solution, and so stops at once on a good one.
static PetscErrorCode Review(IsoSkeleton *skeleton, double tolerance, Finding *finding) {
  double residual = INFINITY;
  PetscFunctionBeginUser;
  if (*finding == SOLVED) PetscCall(MeasureResidual(skeleton, &residual));
  if (!skeleton->two_level && residual <= RESIDUAL_MARGIN * tolerance) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(NeedReferee(skeleton));
  PetscCall(KSPSetInitialGuessNonzero(skeleton->referee, skeleton->two_level && isfinite(residual)));
  PetscCall(RunDefinite(skeleton, skeleton->referee, tolerance, finding));
  PetscCall(KSPSetInitialGuessNonzero(skeleton->referee, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(IsoSkeleton *skeleton, double tolerance, Finding *finding) {
  const double attainable = fmax(tolerance, ACCURATE_TOLERANCE);  // options may ask for any number of digits
  PetscFunctionBeginUser;
  PetscCall(RunDefinite(skeleton, skeleton->solver, tolerance, finding));
  if (skeleton->is_tuned && !skeleton->two_level) IsoHaltForgive(&skeleton->halt);
  if (skeleton->is_tuned) PetscCall(Review(skeleton, attainable, finding));
  skeleton->was_rescued = *finding != SOLVED && skeleton->rescue;
  if (skeleton->was_rescued) PetscCall(Run(skeleton, skeleton->rescue, attainable, finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A failure without a proof of indefiniteness may be that of a tuned coarse solver. Tells whether to try again.
static PetscErrorCode BlameOptions(IsoSkeleton *skeleton, Finding finding, bool *again) {
  PetscFunctionBeginUser;
  *again = false;
  if (finding == UNDECIDED && skeleton->two_level && !skeleton->halt.cause)
    PetscCall(IsoTwoLevelDropOptions(skeleton->two_level, again));
  skeleton->dropped_coarse_options |= *again;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonSolve(IsoSkeleton *skeleton, bool accurate, bool *solved) {
  const double tolerance = accurate ? fmin(skeleton->tolerance, ACCURATE_TOLERANCE) : skeleton->tolerance;
  Finding finding = UNDECIDED;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_SKELETON_SOLVE));
  IsoHaltPoll(&skeleton->mesh->team, &skeleton->halt);
  skeleton->solves += !skeleton->halt.cause;
  for (bool again = !skeleton->halt.cause; again;) {
    PetscCall(Solve(skeleton, tolerance, &finding));
    PetscCall(BlameOptions(skeleton, finding, &again));
  }
  *solved = finding == SOLVED && !skeleton->halt.cause;
  PetscCall(IsoEventEnd(ISO_EVENT_SKELETON_SOLVE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// CG cannot converge for a random load without meeting every direction of negative curvature that the load excites by
// more than the tolerance. With N unknowns, a mode escapes with a probability of about sqrt(N) times the tolerance.
static PetscErrorCode ProbeCurvature(IsoSkeleton *skeleton, PetscInt *negative) {
  const IsoMesh *mesh = skeleton->mesh;
  const int64_t iterations = skeleton->iterations;
  Finding finding = UNDECIDED;
  double *load;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(skeleton->load, &load));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      const double random = IsoUniform((uint64_t)skeleton->solves, (uint64_t)joint->id, (uint64_t)i) - 0.5;
      load[joint->local + i] = skeleton->fixed[joint->local + i] ? 0 : random;
    }
  }
  PetscCall(VecRestoreArray(skeleton->load, &load));

  for (bool again = true; again;) {
    PetscCall(RunDefinite(skeleton, skeleton->referee, PROBE_TOLERANCE, &finding));
    PetscCall(BlameOptions(skeleton, finding, &again));
  }
  skeleton->iterations = iterations;
  *negative = finding != SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonCountNegative(IsoSkeleton *skeleton, PetscInt *negative) {
  PetscFunctionBeginUser;
  *negative = -1;
  if (!skeleton->is_tuned) PetscCall(IsoDirectCountNegative(skeleton->solver, &skeleton->halt, negative));
  if (*negative < 0 && !skeleton->halt.cause) {
    PetscCall(NeedReferee(skeleton));
    PetscCall(skeleton->two_level ? ProbeCurvature(skeleton, negative)
                                  : IsoDirectCountNegative(skeleton->referee, &skeleton->halt, negative));
  }
  if (skeleton->halt.cause) *negative = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
