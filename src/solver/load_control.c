// Load steps: predictor, cutback, and the bisection that locates critical points.
#include "solver/path.h"

// How closely a critical load is bracketed, relative to the load. A clean bifurcation needs only the first. A limit
// point gets the second, which tells it from the sharp but smooth turn of a nearly perfect structure.
#define RESOLUTION 4e-4
#define FINE_RESOLUTION 1e-4
#define LEAST_STEP 1e-10

typedef enum { ACCEPTED, FAILED, JUMPED, UNSTABLE, WATCHED } Verdict;
static const char *const VERDICT_NAMES[] = {"accepted", "failed", "jumped", "unstable", "unstable to the watcher"};

typedef struct {
  IsoPath *path;
  double target;
  double barrier;     // the least load at which an attempt was turned down
  double resolution;  // to which it is to be bracketed
  bool is_bracketing, wants_fine;
  int successes;  // since then
  Vec origin;     // where this smooth piece of the path began
  double origin_load;
  Vec mode;
} Search;

// On a smooth path a step is hardly longer than the faster of the rates at its two ends makes it. Newton's method may
// instead have crossed a snap-through, and landed on a distant branch that is stable too. A step that ends far beyond
// or behind its prediction is not trusted either: past a buckling load it may have fallen to the wrong side.
static PetscErrorCode HasJumped(IsoPath *path, double step, bool *jumped) {
  const double allowance = 1.5, most_surprise = 3;
  double distance, speed, along;
  bool solved;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(path->scratch, -1, path->state, path->trial));
  PetscCall(IsoStateNorm(path->model, path->scratch, &distance));
  PetscCall(IsoStateNorm(path->model, path->rate, &speed));
  PetscCall(IsoStateDot(path->model, path->scratch, path->rate, &along));
  *jumped = speed > 0 && (along < 0 || distance > most_surprise * step * speed);
  if (*jumped || speed == 0 || distance <= allowance * step * speed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoPathRespond(path, path->trial, path->load, path->scratch, &solved));
  PetscCall(IsoStateNorm(path->model, path->scratch, &speed));
  *jumped = !solved || distance > allowance * step * speed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds the terms of second and third order, which fit the state and the rate at the start of the step before.
static PetscErrorCode Extrapolate(IsoPath *path, double step) {
  const double last = path->last_step, s = step / last, of_offset = s * s * (3 + 2 * s),
               of_turn = s * s * (1 + s) * last;
  const double factors[] = {of_offset, -of_offset, of_offset * last - of_turn, of_turn};
  return VecMAXPY(path->trial, 4, factors, (Vec[]){path->last_state, path->state, path->rate, path->last_rate});
}

// A cubic predictor saves an iteration where the path is nearly straight. Elsewhere it would stretch slender struts in
// a way that MIP cannot see through, as it does with the linear one. The first correction's work tells which holds.
static PetscErrorCode Accept(IsoPath *path, double load, bool is_searching) {
  const IsoNewton *newton = path->newton;
  const double step = load - path->load;
  const bool is_smooth =
      !is_searching && load != floor(load) && newton->first_work <= (path->last_step > 0 ? 1e-2 : 1) * newton->energy;
  PetscFunctionBeginUser;
  if (is_smooth) PetscCall(VecCopy(path->state, path->last_state));
  if (is_smooth) PetscCall(VecCopy(path->rate, path->last_rate));
  PetscCall(IsoPathCommit(path));
  path->last_step = is_smooth ? step : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attempt(IsoPath *path, double load, Verdict *verdict) {
  PetscInt negative = 0;
  bool converged, jumped = false, stable = true;
  PetscFunctionBeginUser;
  if (load - path->load > 1.5 * path->last_step) path->last_step = 0;
  PetscCall(VecWAXPY(path->trial, load - path->load, path->rate, path->state));
  if (path->last_step > 0) PetscCall(Extrapolate(path, load - path->load));
  PetscCall(IsoPathImposeLoad(path, path->trial, load));
  Vec origin = path->last_step > 0 ? path->trial : path->state;
  PetscCall(IsoNewtonSolve(path->newton, origin, path->trial, (IsoNewtonTerms){0}, &converged));
  if (converged && path->checks_stability) {
    PetscCall(IsoModelCountNegative(path->model, &negative));
    if (!negative) PetscCall(HasJumped(path, load - path->load, &jumped));
  }
  *verdict = !converged ? FAILED : negative ? UNSTABLE : jumped ? JUMPED : ACCEPTED;
  if (*verdict == ACCEPTED && path->hooks.watch)
    PetscCall(path->hooks.watch(path->hooks.context, path->trial, &stable));
  if (!stable) *verdict = WATCHED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartPiece(Search *search) {
  PetscFunctionBeginUser;
  PetscCall(VecCopy(search->path->state, search->origin));
  search->origin_load = search->path->load;
  search->barrier = INFINITY;
  search->is_bracketing = search->wants_fine = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Towards a limit point the mode's amplitude grows much faster than it has on average.
static PetscErrorCode IsRunningAway(const Search *search, bool *running) {
  IsoPath *path = search->path;
  double speed, distance;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(path->scratch, -1, search->origin, path->state));
  PetscCall(IsoStateDot(path->model, search->mode, path->scratch, &distance));
  PetscCall(IsoStateDot(path->model, search->mode, path->rate, &speed));
  *running = fabs(speed) * (path->load - search->origin_load) > 1.5 * fabs(distance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Leave(Search *search, double eigenvalue, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  bool found = false;
  PetscFunctionBeginUser;
  // A little way on, the instability is strong enough to leave quickly, and no far branch is reached by chance.
  for (int attempt = 0; attempt < 3 && !found; attempt++) {
    const double load = fmin(search->target, fmax(search->barrier, path->load * (1 + 0.02 / pow(4, attempt))));
    path->step = 2 * (load - path->load);
    PetscCall(IsoPathRelax(path, load, search->mode, eigenvalue, &found));
  }
  if (!found) *outcome = ISO_PATH_NO_STABLE_BRANCH;
  if (found) PetscCall(IsoPathCommit(path));
  PetscCall(StartPiece(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Right on a bifurcation, Newton's method may fail on the singular tangent. A little further it finds the unstable
// branch.
static PetscErrorCode LookBeyond(Search *search, Verdict *verdict) {
  IsoPath *path = search->path;
  const double load = search->barrier * (1 + 4 * RESOLUTION);
  Verdict beyond = FAILED;
  PetscFunctionBeginUser;
  if (ceil(load) == ceil(search->barrier)) PetscCall(Attempt(path, load, &beyond));
  if (beyond == UNSTABLE) *verdict = UNSTABLE;
  PetscCall(IsoPathResume(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The barrier is as close as it needs to be: finds out what it is, and gets past it.
static PetscErrorCode Resolve(Search *search, Verdict verdict, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const double load = (path->load + search->barrier) / 2;
  IsoModeInfo mode = {0};
  bool running = false;
  PetscFunctionBeginUser;
  if (verdict == WATCHED) {
    PetscCall(path->hooks.critical(path->hooks.context, ISO_WATCHED, load, 0, NULL));
    path->hooks.watch = NULL;
    path->step = search->target - path->load;
    if (path->stops_at_critical) *outcome = ISO_PATH_AT_CRITICAL;
    PetscCall(StartPiece(search));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (path->checks_stability) {
    const IsoLoading rate = IsoLoadingRate(path->model->mesh->input, path->load);
    PetscCall(IsoPathResume(path));
    // The rate tells which side of the mode is preferred, so the solver's error must not.
    PetscCall(IsoModelRespond(path->model, path->state, &rate, true, path->rate, &path->has_rate));
    PetscCall(IsoStateSetLoad(path->model, path->rate, 1));
    if (path->has_rate) PetscCall(IsoFindMode(path->model, 0, path->rate, search->mode, &mode));
  }
  if (mode.found && mode.cosine > ISO_SIGNIFICANT_COSINE) PetscCall(IsRunningAway(search, &running));
  if (verdict == UNSTABLE && running && !search->wants_fine) {
    search->wants_fine = true;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (mode.found && verdict != UNSTABLE && !running) PetscCall(LookBeyond(search, &verdict));
  if (!mode.found || (verdict == FAILED && !running)) {
    *outcome = ISO_PATH_NOT_CONVERGED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const bool is_limit = verdict != UNSTABLE;  // the path goes on through a bifurcation, and not through a limit point
  PetscCall(IsoPathReport(path, is_limit ? ISO_LIMIT_POINT : ISO_BIFURCATION, load, search->mode, mode.eigenvalue));
  if (path->stops_at_critical) *outcome = ISO_PATH_AT_CRITICAL;
  if (!path->stops_at_critical) PetscCall(Leave(search, mode.eigenvalue, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutBack(Search *search, double load, Verdict verdict, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const bool is_clean = verdict == WATCHED || (verdict == UNSTABLE && !search->wants_fine);
  const double gap = load - path->load;
  PetscFunctionBeginUser;
  search->is_bracketing = verdict != FAILED || load == search->barrier || search->is_bracketing;
  search->barrier = load;
  search->successes = 0;
  path->step = gap / 2;
  search->resolution = is_clean ? RESOLUTION : FINE_RESOLUTION;
  if (gap <= fmax(search->resolution * path->load, LEAST_STEP)) {
    PetscCall(Resolve(search, verdict, outcome));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Bisects towards a barrier, and now and then tries it again: from afar, a long step may have been all that was wrong.
static void ChooseNextStep(Search *search, double taken) {
  IsoPath *path = search->path;
  const double gap = search->barrier - path->load;
  search->successes++;
  if (gap <= 0) {
    search->barrier = INFINITY;
    search->is_bracketing = search->wants_fine = false;
    search->successes++;
  }
  if (search->is_bracketing) {
    path->step = search->successes % 3 == 0 || gap <= search->resolution * path->load ? gap : gap / 2;
  } else if (search->successes > 1) {
    path->step = fmax(path->step, 2 * taken);
  }
}

static PetscErrorCode Step(Search *search, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const double start = path->load, limit = fmin(search->target, search->barrier);
  const double load = start + 1.01 * path->step >= limit ? limit : start + path->step;
  Verdict verdict = FAILED;
  PetscFunctionBeginUser;
  if (!path->has_rate) PetscCall(IsoPathRespond(path, path->state, start, path->rate, &path->has_rate));
  if (!path->has_rate) {
    *outcome = ISO_PATH_NOT_CONVERGED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Attempt(path, load, &verdict));
  PetscCall(PetscInfo(NULL, "load step from %.8g to %.8g: %s\n", start, load, VERDICT_NAMES[verdict]));
  if (verdict == ACCEPTED) {
    PetscCall(Accept(path, load, isfinite(search->barrier)));
    ChooseNextStep(search, load - start);
  } else {
    path->last_step = 0;
    PetscCall(CutBack(search, load, verdict, outcome));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathAdvance(IsoPath *path, double target, IsoPathOutcome *outcome) {
  Search search = {.path = path, .target = target, .successes = 1};
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(path->state, &search.origin));
  PetscCall(VecDuplicate(path->state, &search.mode));
  PetscCall(StartPiece(&search));
  if (path->step == 0) path->step = target - path->load;
  *outcome = ISO_PATH_REACHED;
  while (*outcome == ISO_PATH_REACHED && path->load < target) {
    bool interrupted = false;
    if (path->hooks.interrupted) PetscCall(path->hooks.interrupted(path->hooks.context, &interrupted));
    if (interrupted) *outcome = ISO_PATH_INTERRUPTED;
    if (!interrupted) PetscCall(Step(&search, outcome));
  }
  PetscCall(VecDestroy(&search.origin));
  PetscCall(VecDestroy(&search.mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}
