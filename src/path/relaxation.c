// Leaving an unstable state at a fixed load, as an overdamped structure would.
//
// Each step minimises the potential plus shift / 2 |u - anchor|^2, with a shift just large enough to make that problem
// convex. Such steps run away from saddles and into minima, so they need not know how many modes are critical, nor
// whether the branch beyond is stable. The shift falls until plain Newton converges on a stable state.
#include "path/path.h"

#define MOST_STEPS 300
#define WALL_FACTOR 1e6   // on the first shift that served: the steps now creep towards an inverted element
#define KICK_SHRINK 0.25  // of a push that has inverted an element
#define PATIENCE 2        // failed steps, after which the push is to blame and not the shift
#define MOST_SHRINKS 6    // which leave next to nothing of it

typedef struct {
  IsoPath *path;
  Vec anchor, origin;  // the state so far; and the one that it was predicted from, for MIP
  Vec kick, move;
  Vec pushed_along;  // the mode of the last push, borrowed, while the anchor still holds that push
  double push;       // its factor
  double shift;
} Relaxation;

// Solves from the anchor into the path's trial state.
static PetscErrorCode Solve(Relaxation *self, double shift, bool *converged, bool *stable) {
  IsoPath *path = self->path;
  const IsoNewtonTerms terms = {
      .anchor = shift > 0 ? self->anchor : NULL, .shift = shift, .needs_default_search = true};
  PetscInt negative = 1;
  PetscFunctionBeginUser;
  PetscCall(VecCopy(self->anchor, IsoTrial(path)));
  PetscCall(IsoNewtonSolve(path->newton, self->origin, terms, converged));
  if (*converged) PetscCall(IsoTangentCountNegative(&path->tangent, &negative));
  *stable = !negative && !IsoPathIsHalted(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Whether Newton's method can start from the anchor: it inverts no element, nor does its MIP strain.
static PetscErrorCode IsAnchorValid(Relaxation *self, bool *valid) {
  IsoInstant anchor = self->path->state.trial;
  IsoEvaluation mixed = {.instant = &anchor, .previous = self->origin, .force = self->move};
  PetscFunctionBeginUser;
  anchor.unknowns = self->anchor;
  PetscCall(IsoModelEvaluate(self->path->model, &mixed));
  *valid = mixed.valid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShrinkKick(Relaxation *self) {
  PetscFunctionBeginUser;
  PetscCall(VecAXPY(self->anchor, (KICK_SHRINK - 1) * self->push, self->pushed_along));
  self->push *= KICK_SHRINK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A push that suits a long wave may be far too much for a short one, so it shrinks until the anchor is valid.
static PetscErrorCode Kick(Relaxation *self, Vec mode) {
  bool valid = false;
  PetscFunctionBeginUser;
  self->pushed_along = mode;
  PetscCall(IsoPathScaleKick(self->path, mode, &self->push));
  PetscCall(VecAXPY(self->anchor, self->push, mode));

  for (int attempt = 0; attempt < MOST_SHRINKS && !valid; attempt++) {
    PetscCall(IsAnchorValid(self, &valid));
    if (!valid) PetscCall(ShrinkKick(self));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Newton's method has found a saddle, in `trial`. Symmetry can hold the steps on it, so they get a push.
static PetscErrorCode LeaveSaddle(Relaxation *self, uint64_t seed) {
  IsoPath *path = self->path;
  IsoModeInfo info = {0};
  IsoInstant anchor = path->state.trial;
  IsoEvaluation shifted = {.instant = &anchor, .shift = self->shift};
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(self->move, -1, IsoTrial(path), self->anchor));
  anchor.unknowns = self->anchor;
  PetscCall(IsoTangentForm(&path->tangent, &shifted));
  if (shifted.valid) PetscCall(IsoFindMode(&path->tangent, seed, self->move, self->kick, &info));
  if (info.found) PetscCall(Kick(self, self->kick));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The shift keeps the predictor bounded along the modes that are about to give way.
static PetscErrorCode Predict(Relaxation *self, double load, Vec mode, bool *predicted) {
  IsoPath *path = self->path;
  PetscFunctionBeginUser;
  PetscCall(IsoTangentFormAt(&path->tangent, &path->state.committed, self->shift));
  PetscCall(IsoTangentRespondToLoad(&path->tangent, &path->state.committed, path->state.load, false, self->anchor,
                                    predicted));
  PetscCall(VecAYPX(self->anchor, load - path->state.load, IsoCommitted(path)));
  PetscCall(IsoModelImposeLoad(path->model, load, self->anchor));
  PetscCall(VecCopy(IsoCommitted(path), self->origin));
  PetscCall(Kick(self, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(Relaxation *self, bool *found) {
  IsoPath *path = self->path;
  double last_move = 0, most_shift = INFINITY;
  int failures = 0;
  PetscFunctionBeginUser;
  for (int step = 0; step < MOST_STEPS && failures < 15 && !*found && !IsoPathIsHalted(path); step++) {
    bool converged, stable;
    double move;
    PetscCall(Solve(self, self->shift, &converged, &stable));
    PetscCall(PetscInfo(NULL, "relaxation step %d: shift %g, converged %d, stable %d\n", step, self->shift, converged,
                        stable));
    PetscCall(IsoPathTell(path, false, "relaxation step %d, energy %.6g", step + 1, path->newton->energy));
    if (self->shift > most_shift) break;
    if (!converged && self->pushed_along && failures >= PATIENCE) PetscCall(ShrinkKick(self));
    if (!stable) {
      self->shift *= 3;
      failures++;
      last_move = 0;
      continue;
    }
    self->pushed_along = NULL;
    if (isinf(most_shift)) most_shift = WALL_FACTOR * self->shift;
    PetscCall(VecWAXPY(self->move, -1, self->anchor, IsoTrial(path)));
    PetscCall(IsoModelNorm(path->model, self->move, &move));
    PetscCall(VecCopy(IsoTrial(path), self->anchor));
    PetscCall(VecCopy(IsoTrial(path), self->origin));
    if (move < 0.8 * last_move) {
      PetscCall(Solve(self, 0, &converged, found));
      if (converged && !*found) PetscCall(LeaveSaddle(self, (uint64_t)step + 1));
      move = 0;
    }
    self->shift /= failures ? 1.2 : 2;
    last_move = move;
    failures = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPathRelax(IsoPath *path, double load, Vec mode, double eigenvalue, bool *found) {
  // The eigenvalue is that just before the critical point; at `load` it is negative and tens of times larger.
  Relaxation self = {.path = path, .shift = 100 * fabs(eigenvalue)};
  Vec *vectors[] = {&self.anchor, &self.origin, &self.kick, &self.move};
  bool predicted;
  PetscFunctionBeginUser;
  for (int v = 0; v < 4; v++) PetscCall(VecDuplicate(IsoCommitted(path), vectors[v]));
  *found = false;
  PetscCall(IsoPathTell(path, true, "relaxing to a stable state at load %.5g", load));
  PetscCall(Predict(&self, load, mode, &predicted));
  if (predicted) PetscCall(Descend(&self, found));
  for (int v = 0; v < 4; v++) PetscCall(VecDestroy(vectors[v]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
