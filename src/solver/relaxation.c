// Leaving an unstable state at a fixed load, as an overdamped structure would.
//
// Each step minimises the potential plus shift / 2 |u - anchor|^2, with a shift just large enough to make that problem
// convex. Such steps run away from saddles and into minima, so they need not know how many modes are critical, nor
// whether the branch beyond is stable. The shift falls until plain Newton converges on a stable state.
#include "solver/path.h"

#define MOST_STEPS 300

typedef struct {
  IsoPath *path;
  Vec anchor, origin;  // the state so far; and the one that it was predicted from, for MIP
  Vec kick;
  double shift;
} Relaxation;

// Solves from the anchor into the path's trial state.
static PetscErrorCode Solve(Relaxation *self, double shift, bool *converged, bool *stable) {
  IsoPath *path = self->path;
  const IsoNewtonTerms terms = {
      .anchor = shift > 0 ? self->anchor : NULL, .shift = shift, .needs_default_search = true};
  PetscInt negative = 1;
  PetscFunctionBeginUser;
  PetscCall(VecCopy(self->anchor, path->trial));
  PetscCall(IsoNewtonSolve(path->newton, self->origin, path->trial, terms, converged));
  if (*converged) PetscCall(IsoModelCountNegative(path->model, &negative));
  *stable = !negative;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Kick(Relaxation *self, Vec mode) {
  double factor;
  PetscFunctionBeginUser;
  PetscCall(IsoPathScaleKick(self->path, mode, &factor));
  PetscCall(VecAXPY(self->anchor, factor, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Newton's method has found a saddle, in `trial`. Symmetry can hold the steps on it, so they get a push.
static PetscErrorCode LeaveSaddle(Relaxation *self, uint64_t seed) {
  IsoPath *path = self->path;
  IsoModeInfo info = {0};
  bool valid;
  PetscFunctionBeginUser;
  PetscCall(VecWAXPY(path->scratch, -1, path->trial, self->anchor));
  PetscCall(IsoModelTangent(path->model, self->anchor, self->anchor, self->shift, &valid));
  if (valid) PetscCall(IsoFindMode(path->model, seed, path->scratch, self->kick, &info));
  if (info.found) PetscCall(Kick(self, self->kick));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The shift keeps the predictor bounded along the modes that are about to give way.
static PetscErrorCode Predict(Relaxation *self, double load, Vec mode, bool *predicted) {
  IsoPath *path = self->path;
  PetscFunctionBeginUser;
  PetscCall(IsoModelTangent(path->model, path->state, path->state, self->shift, predicted));
  if (*predicted) PetscCall(IsoPathRespond(path, path->state, path->load, self->anchor, predicted));
  PetscCall(VecAYPX(self->anchor, load - path->load, path->state));
  PetscCall(IsoPathImposeLoad(path, self->anchor, load));
  PetscCall(VecCopy(path->state, self->origin));
  PetscCall(Kick(self, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Descend(Relaxation *self, bool *found) {
  IsoPath *path = self->path;
  double last_move = 0;
  int failures = 0;
  PetscFunctionBeginUser;
  for (int step = 0; step < MOST_STEPS && failures < 15 && !*found; step++) {
    bool converged, stable;
    double move;
    PetscCall(Solve(self, self->shift, &converged, &stable));
    PetscCall(PetscInfo(NULL, "relaxation step %d: shift %g, converged %d, stable %d\n", step, self->shift, converged,
                        stable));
    if (!stable) {
      self->shift *= 3;
      failures++;
      last_move = 0;
      continue;
    }
    PetscCall(VecWAXPY(path->scratch, -1, self->anchor, path->trial));
    PetscCall(IsoStateNorm(path->model, path->scratch, &move));
    PetscCall(VecCopy(path->trial, self->anchor));
    PetscCall(VecCopy(path->trial, self->origin));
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
  Vec *vectors[] = {&self.anchor, &self.origin, &self.kick};
  bool predicted;
  PetscFunctionBeginUser;
  for (int v = 0; v < 3; v++) PetscCall(VecDuplicate(path->state, vectors[v]));
  *found = false;
  PetscCall(Predict(&self, load, mode, &predicted));
  if (predicted) PetscCall(Descend(&self, found));
  for (int v = 0; v < 3; v++) PetscCall(VecDestroy(vectors[v]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
