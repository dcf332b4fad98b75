// Load steps: predictor, cutback, and the bisection that locates critical points.
#include "path/path.h"

// How closely a critical load is bracketed, relative to the load. A clean bifurcation needs only the first. A limit
// point gets the second, which tells it from the sharp but smooth turn of a nearly perfect structure.
#define RESOLUTION 4e-4
#define FINE_RESOLUTION 1e-4
#define LEAST_STEP 1e-10

typedef enum { ACCEPTED, FAILED, JUMPED, UNSTABLE, WATCHED } Verdict;
static const char *const VERDICT_NAMES[] = {"accepted", "not converged", "a jump", "unstable", "unstable to a wave"};

typedef struct {
  IsoPath *path;
  double target;
  double barrier;     // the least load at which an attempt was turned down
  double resolution;  // to which it is to be bracketed
  bool is_bracketing, wants_fine;
  int successes;       // since then
  IsoPathMark origin;  // where this smooth piece of the path began
  Vec mode;
  Vec move;  // a difference of unknowns, or their rate
} Search;

// On a smooth path a step is hardly longer than the faster of the rates at its two ends makes it. Newton's method may
// instead have crossed a snap-through, and landed on a distant branch that is stable too. A step that ends far beyond
// or behind its prediction is not trusted either: past a buckling load it may have fallen to the wrong side.
static PetscErrorCode HasJumped(const Search *search, double step, bool *jumped) {
  IsoPath *path = search->path;
  const double allowance = 1.5, most_surprise = 3;
  double distance, speed, along;
  bool solved;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(search->move, -1, IsoCommitted(path), IsoTrial(path)));
  PetscCall(IsoModelNorm(path->model, search->move, &distance));
  PetscCall(IsoModelNorm(path->model, path->rate, &speed));
  PetscCall(IsoModelDot(path->model, search->move, path->rate, &along));
  *jumped = speed > 0 && (along < 0 || distance > most_surprise * step * speed);
  if (*jumped || speed == 0 || distance <= allowance * step * speed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      IsoTangentRespondToLoad(&path->tangent, &path->state.trial, path->state.load, false, search->move, &solved));
  PetscCall(IsoModelNorm(path->model, search->move, &speed));
  *jumped = !solved || distance > allowance * step * speed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds the terms of second and third order, which fit the state and the rate at the start of the step before.
static PetscErrorCode Extrapolate(IsoPath *path, double step) {
  const double last = path->last_step, s = step / last, of_offset = s * s * (3 + 2 * s),
               of_turn = s * s * (1 + s) * last;
  const double factors[] = {of_offset, -of_offset, of_offset * last - of_turn, of_turn};
  return VecMAXPY(IsoTrial(path), 4, factors,
                  (Vec[]){path->last_unknowns, IsoCommitted(path), path->rate, path->last_rate});
}

// A cubic predictor saves an iteration where the path is nearly straight. Elsewhere it would stretch slender struts in
// a way that MIP cannot see through, as it does with the linear one. The first correction's work tells which holds.
static PetscErrorCode Accept(IsoPath *path, double load, bool is_searching) {
  const IsoNewton *newton = path->newton;
  const double step = load - path->state.load;
  const bool is_smooth =
      !is_searching && load != floor(load) && newton->first_work <= (path->last_step > 0 ? 1e-2 : 1) * newton->energy;
  PetscFunctionBeginUser;
  if (is_smooth) PetscCall(VecCopy(IsoCommitted(path), path->last_unknowns));
  if (is_smooth) PetscCall(VecCopy(path->rate, path->last_rate));
  PetscCall(IsoPathCommit(path));
  path->last_step = is_smooth ? step : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attempt(const Search *search, double load, Verdict *verdict) {
  IsoPath *path = search->path;
  PetscInt negative = 0;
  bool converged, jumped = false, stable = true;
  PetscFunctionBeginUser;
  if (load - path->state.load > 1.5 * path->last_step) path->last_step = 0;
  PetscCall(VecWAXPY(IsoTrial(path), load - path->state.load, path->rate, IsoCommitted(path)));
  if (path->last_step > 0) PetscCall(Extrapolate(path, load - path->state.load));
  PetscCall(IsoModelImposeLoad(path->model, load, IsoTrial(path)));
  Vec origin = path->last_step > 0 ? IsoTrial(path) : IsoCommitted(path);
  PetscCall(IsoNewtonSolve(path->newton, origin, (IsoNewtonTerms){0}, &converged));
  if (converged && path->options.checks_stability) {
    PetscCall(IsoTangentCountNegative(&path->tangent, &negative));
    if (!negative) PetscCall(HasJumped(search, load - path->state.load, &jumped));
  }
  *verdict = !converged ? FAILED : negative ? UNSTABLE : jumped ? JUMPED : ACCEPTED;
  if (*verdict == ACCEPTED && path->hooks.watch && !IsoPathIsHalted(path))
    PetscCall(path->hooks.watch(path->hooks.context, &path->state.trial, &stable));
  if (!stable) *verdict = WATCHED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartPiece(Search *search) {
  PetscFunctionBeginUser;
  PetscCall(IsoPathSetMark(search->path, &search->origin));
  search->barrier = INFINITY;
  search->is_bracketing = search->wants_fine = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Towards a limit point the mode's amplitude grows much faster than it has on average.
static PetscErrorCode IsRunningAway(const Search *search, bool *running) {
  IsoPath *path = search->path;
  double speed, distance;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(search->move, -1, search->origin.instant.unknowns, IsoCommitted(path)));
  PetscCall(IsoModelDot(path->model, search->mode, search->move, &distance));
  PetscCall(IsoModelDot(path->model, search->mode, path->rate, &speed));
  *running = fabs(speed) * (path->state.load - search->origin.load) > 1.5 * fabs(distance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Leave(Search *search, double eigenvalue, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  bool found = false;
  PetscFunctionBeginUser;
  // A little way on, the instability is strong enough to leave quickly, and no far branch is reached by chance.
  for (int attempt = 0; attempt < 3 && !found && !IsoPathIsHalted(path); attempt++) {
    const double load = fmin(search->target, fmax(search->barrier, path->state.load * (1 + 0.02 / pow(4, attempt))));
    path->step = 2 * (load - path->state.load);
    PetscCall(IsoPathRelax(path, load, search->mode, eigenvalue, &found));
  }
  if (!found) *outcome = ISO_PATH_NO_STABLE_BRANCH;
  if (found) PetscCall(IsoPathCommit(path));
  if (found) PetscCall(StartPiece(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Right on a bifurcation, Newton's method may fail on the singular tangent. A little further it finds the unstable
// branch.
static PetscErrorCode LookBeyond(Search *search, Verdict *verdict) {
  IsoPath *path = search->path;
  const double load = search->barrier * (1 + 4 * RESOLUTION);
  Verdict beyond = FAILED;
  PetscFunctionBeginUser;
  if (ceil(load) == ceil(search->barrier)) PetscCall(Attempt(search, load, &beyond));
  if (beyond == UNSTABLE) *verdict = UNSTABLE;
  PetscCall(IsoPathResume(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The barrier is as close as it needs to be: finds out what it is, and gets past it.
static PetscErrorCode Resolve(Search *search, Verdict verdict, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const double load = (path->state.load + search->barrier) / 2;
  IsoModeInfo mode = {0};
  bool running = false;
  PetscFunctionBeginUser;
  if (verdict == WATCHED) {
    PetscCall(path->hooks.critical(path->hooks.context, ISO_WATCHED, load, 0, NULL));
    if (IsoPathIsHalted(path)) PetscFunctionReturn(PETSC_SUCCESS);
    path->hooks.watch = NULL;
    path->step = search->target - path->state.load;
    if (path->options.stops_at_critical) *outcome = ISO_PATH_AT_CRITICAL;
    PetscCall(StartPiece(search));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (path->options.checks_stability) {
    PetscCall(IsoPathResume(path));
    // The rate tells which side of the mode is preferred, so the solver's error must not.
    PetscCall(IsoTangentRespondToLoad(&path->tangent, &path->state.committed, path->state.load, true, path->rate,
                                      &path->has_rate));
    if (path->has_rate) PetscCall(IsoFindMode(&path->tangent, 0, path->rate, search->mode, &mode));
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
  if (path->options.stops_at_critical) *outcome = ISO_PATH_AT_CRITICAL;
  if (!path->options.stops_at_critical) PetscCall(Leave(search, mode.eigenvalue, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutBack(Search *search, double load, Verdict verdict, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const bool is_clean = verdict == WATCHED || (verdict == UNSTABLE && !search->wants_fine);
  const double gap = load - path->state.load;
  PetscFunctionBeginUser;
  search->is_bracketing = verdict != FAILED || load == search->barrier || search->is_bracketing;
  search->barrier = load;
  search->successes = 0;
  path->step = gap / 2;
  search->resolution = is_clean ? RESOLUTION : FINE_RESOLUTION;
  PetscCall(IsoPathTell(path, false, "cutting back: the step from load %.6g to %.6g is %s", path->state.load, load,
                        VERDICT_NAMES[verdict]));
  if (gap <= fmax(search->resolution * path->state.load, LEAST_STEP)) {
    PetscCall(Resolve(search, verdict, outcome));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Bisects towards a barrier, and now and then tries it again: from afar, a long step may have been all that was wrong.
static void ChooseNextStep(Search *search, double taken) {
  IsoPath *path = search->path;
  const double gap = search->barrier - path->state.load;
  search->successes++;
  if (gap <= 0) {
    search->barrier = INFINITY;
    search->is_bracketing = search->wants_fine = false;
    search->successes++;
  }
  if (search->is_bracketing) {
    path->step = search->successes % 3 == 0 || gap <= search->resolution * path->state.load ? gap : gap / 2;
  } else if (search->successes > 1) {
    path->step = fmax(path->step, 2 * taken);
  }
}

static PetscErrorCode Step(Search *search, IsoPathOutcome *outcome) {
  IsoPath *path = search->path;
  const double start = path->state.load, limit = fmin(search->target, search->barrier);
  const double load = start + 1.01 * path->step >= limit ? limit : start + path->step;
  Verdict verdict = FAILED;
  PetscFunctionBeginUser;
  if (!path->has_rate)
    PetscCall(
        IsoTangentRespondToLoad(&path->tangent, &path->state.committed, start, false, path->rate, &path->has_rate));
  if (!path->has_rate) {
    *outcome = ISO_PATH_NOT_CONVERGED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Attempt(search, load, &verdict));
  if (IsoPathIsHalted(path)) PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(VecDuplicate(path->rate, &search.mode));
  PetscCall(VecDuplicate(path->rate, &search.move));
  if (path->step == 0) path->step = target - path->state.load;
  PetscCall(StartPiece(&search));

  *outcome = ISO_PATH_REACHED;
  while (*outcome == ISO_PATH_REACHED && path->state.load < target) {
    IsoHaltPoll(&path->model->mesh->team, IsoPathHalt(path));
    if (!IsoPathIsHalted(path)) PetscCall(Step(&search, outcome));
    if (IsoPathIsHalted(path)) *outcome = ISO_PATH_HALTED;
  }
  // What a barrier is can be told only from the way that led to it.
  if (*outcome == ISO_PATH_HALTED && isfinite(search.barrier)) PetscCall(IsoPathReturn(path, &search.origin));

  PetscCall(IsoPathMarkDestroy(&search.origin));
  PetscCall(VecDestroy(&search.mode));
  PetscCall(VecDestroy(&search.move));
  PetscFunctionReturn(PETSC_SUCCESS);
}
