// Arc-length continuation: predict along the path's tangent, and correct in the plane normal to it (Riks).
// Length is measured on the displacements alone, by IsoModelNorm.
#include "path/path.h"

#define RESOLUTION 4e-4      // of a critical load, relative
#define LEAST_COSINE 0.8     // between the tangents at the two ends of a step
#define LEAST_FRACTION 1e-7  // of a full step

typedef struct {
  IsoPath *path;
  Vec tangent;  // at the trial state
  Vec mode;
  PetscInt negative;
  double load, load_rate, cosine;  // of the trial state and its tangent
} Trial;

// The unit tangent at an instant, turned along `forward` if that is given.
static PetscErrorCode FindTangent(IsoPath *path, const IsoInstant *instant, Vec forward, Vec tangent, bool *solved) {
  double load, norm, along = 1;
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(path->model->mesh, instant->unknowns, &load));
  PetscCall(IsoTangentRespondToLoad(&path->tangent, instant, load, false, tangent, solved));
  PetscCall(IsoModelNorm(path->model, tangent, &norm));
  if (forward) PetscCall(IsoModelDot(path->model, tangent, forward, &along));
  *solved &= norm > 0;
  if (*solved) PetscCall(VecScale(tangent, copysign(1 / norm, along)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Comes back along the chord to the full load, and solves there.
static PetscErrorCode Land(Trial *trial, bool *converged) {
  IsoPath *path = trial->path;
  const double share = (1 - path->state.load) / (trial->load - path->state.load);
  PetscFunctionBeginUser;
  PetscCall(VecAXPBY(IsoTrial(path), 1 - share, share, IsoCommitted(path)));
  PetscCall(IsoModelImposeLoad(path->model, trial->load = 1, IsoTrial(path)));
  PetscCall(IsoNewtonSolve(path->newton, IsoCommitted(path), (IsoNewtonTerms){0}, converged));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attempt(Trial *trial, Vec direction, double length, bool *converged) {
  IsoPath *path = trial->path;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(IsoTrial(path), length, direction, IsoCommitted(path)));
  PetscCall(IsoModelFollowLoad(path->model, IsoTrial(path)));
  // The line searches of PETSc move straight, and would stretch a coupling that is being turned.
  const IsoNewtonTerms terms = {.normal = direction, .needs_default_search = path->model->mesh->num_handles > 0};
  PetscCall(IsoNewtonSolve(path->newton, IsoCommitted(path), terms, converged));
  PetscCall(IsoGetLoad(path->model->mesh, IsoTrial(path), &trial->load));
  if (*converged && trial->load > 1) PetscCall(Land(trial, converged));
  if (*converged) PetscCall(FindTangent(path, &path->state.trial, direction, trial->tangent, converged));
  if (!*converged) PetscFunctionReturn(PETSC_SUCCESS);
  if (path->options.checks_stability) PetscCall(IsoTangentCountNegative(&path->tangent, &trial->negative));
  if (path->tangent.skeleton.two_level) trial->negative = PetscMin(trial->negative, 1);
  PetscCall(IsoGetLoad(path->model->mesh, trial->tangent, &trial->load_rate));
  PetscCall(IsoModelDot(path->model, trial->tangent, direction, &trial->cosine));
  *converged = !IsoPathIsHalted(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(Trial *trial) {
  IsoPath *path = trial->path;
  PetscFunctionBeginUser;
  PetscCall(IsoPathCommit(path));
  PetscCall(VecCopy(trial->tangent, path->rate));
  path->has_rate = true;
  path->negative = trial->negative;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Steps along the mode. The load follows, up or down, as the new branch has it.
static PetscErrorCode SwitchBranch(Trial *trial, IsoPathOutcome *outcome) {
  double length;
  bool converged = false;
  PetscFunctionBeginUser;
  PetscCall(IsoPathScaleKick(trial->path, trial->mode, &length));
  for (int attempt = 0; attempt < 6 && !converged && !IsoPathIsHalted(trial->path); attempt++) {
    trial->path->step = length / pow(2, attempt);
    PetscCall(IsoPathTell(trial->path, !attempt, "turning onto the mode, try %d", attempt + 1));
    PetscCall(Attempt(trial, trial->mode, trial->path->step, &converged));
  }
  if (converged) PetscCall(Accept(trial));
  if (!converged) *outcome = ISO_PATH_NO_STABLE_BRANCH;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PassCritical(Trial *trial, bool is_limit, IsoPathOutcome *outcome) {
  IsoPath *path = trial->path;
  // Just after a multiple mode, its twin is still all but neutral, and leads to no branch of its own.
  const bool is_twin = fabs(path->state.load - path->switch_load) < 1e-2 * fabs(path->state.load);
  IsoModeInfo info;
  PetscFunctionBeginUser;
  PetscCall(IsoPathResume(path));
  PetscCall(IsoFindMode(&path->tangent, 0, path->rate, trial->mode, &info));
  PetscCall(IsoPathReport(path, is_limit ? ISO_LIMIT_POINT : ISO_BIFURCATION, (path->state.load + trial->load) / 2,
                          trial->mode, info.eigenvalue));
  if (IsoPathIsHalted(path)) PetscFunctionReturn(PETSC_SUCCESS);
  if (path->options.stops_at_critical) {
    *outcome = ISO_PATH_AT_CRITICAL;
  } else if (!is_limit && !path->negative && info.found && !is_twin) {
    path->switch_load = path->state.load;
    PetscCall(SwitchBranch(trial, outcome));
  } else {
    PetscCall(Accept(trial));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Covers one full step, or ends just past a critical point on the way.
static PetscErrorCode Walk(Trial *trial, double full, IsoPathOutcome *outcome) {
  IsoPath *path = trial->path;
  double length = full, ahead = full;
  bool is_bracketing = false;
  PetscFunctionBeginUser;
  path->step = 1.5 * full;
  while (length > LEAST_FRACTION * full && !IsoPathIsHalted(path)) {
    bool converged;
    double load_rate;
    PetscCall(IsoGetLoad(path->model->mesh, path->rate, &load_rate));
    PetscCall(Attempt(trial, path->rate, length, &converged));
    const bool is_smooth = converged && (trial->cosine > LEAST_COSINE || length < 1e-3 * full);
    const bool turns = load_rate * trial->load_rate < 0;
    const double spread = length * fmax(fabs(load_rate), fabs(trial->load_rate));
    const bool is_close = spread <= RESOLUTION * fabs(path->state.load) || length < 1e-5 * full;
    if (is_smooth && !turns && trial->negative == path->negative) {
      PetscCall(Accept(trial));
      ahead -= length;
      if (!is_bracketing || path->state.load == 1 || ahead <= 0) PetscFunctionReturn(PETSC_SUCCESS);
      if (!is_close) length /= 2;
    } else if (is_smooth && is_close) {
      PetscCall(PassCritical(trial, turns, outcome));
      PetscFunctionReturn(PETSC_SUCCESS);
    } else {
      PetscCall(IsoPathTell(path, false, "shortening the step from load %.6g", path->state.load));
      is_bracketing |= is_smooth;
      length /= 2;
      if (!is_bracketing) path->step = length;
    }
  }
  *outcome = ISO_PATH_NOT_CONVERGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A halt undoes the step, with any parts of it that were accepted.
static PetscErrorCode TakeStep(IsoPath *path, double length, IsoPathOutcome *outcome) {
  Trial trial = {.path = path};
  IsoPathMark start = {0};
  PetscFunctionBeginUser;
  PetscCall(IsoPathSetMark(path, &start));
  PetscCall(VecCopy(path->rate, path->last_rate));
  PetscCall(VecDuplicate(IsoCommitted(path), &trial.tangent));
  PetscCall(VecDuplicate(IsoCommitted(path), &trial.mode));
  PetscCall(Walk(&trial, length, outcome));

  if (IsoPathIsHalted(path)) {
    *outcome = ISO_PATH_HALTED;
    PetscCall(IsoPathReturn(path, &start));
    PetscCall(VecCopy(path->last_rate, path->rate));
  }
  PetscCall(IsoPathMarkDestroy(&start));
  PetscCall(VecDestroy(&trial.tangent));
  PetscCall(VecDestroy(&trial.mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathContinue(IsoPath *path, double load_step, IsoPathOutcome *outcome) {
  double load_rate, size;
  PetscFunctionBeginUser;
  if (!path->has_rate) PetscCall(FindTangent(path, &path->state.committed, NULL, path->rate, &path->has_rate));
  *outcome = IsoPathIsHalted(path) ? ISO_PATH_HALTED : path->has_rate ? ISO_PATH_REACHED : ISO_PATH_NOT_CONVERGED;
  if (*outcome != ISO_PATH_REACHED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoGetLoad(path->model->mesh, path->rate, &load_rate));
  PetscCall(IsoModelNorm(path->model, IsoCommitted(path), &size));
  // Where the load hardly changes, the displacement so far bounds the step instead.
  double length = load_step / fabs(load_rate);
  if (path->step > 0)
    length = fmin(fmin(length, path->step), size * fmax(load_step, fmin(1, load_step / fabs(path->state.load))));
  PetscCall(TakeStep(path, length, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}
