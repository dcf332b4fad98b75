// Following the path of equilibrium: by load, on stable states; or by arc length. All functions are collective.
#pragma once

#include "solver/modes.h"
#include "solver/newton.h"

typedef enum {
  ISO_PATH_REACHED,
  ISO_PATH_AT_CRITICAL,  // the case asks to stop there
  ISO_PATH_INTERRUPTED,
  ISO_PATH_NOT_CONVERGED,
  ISO_PATH_NO_STABLE_BRANCH,
} IsoPathOutcome;

typedef enum { ISO_BIFURCATION, ISO_LIMIT_POINT, ISO_WATCHED } IsoCriticalType;

// Any of the functions may be NULL.
typedef struct {
  // A critical point lies at `load`, just beyond the path's state. A watched one has no modes.
  PetscErrorCode (*critical)(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]);
  // A further test of stability, on a state whose tangent the model holds. The first load at which it fails is located
  // and reported; the path then goes on unwatched.
  PetscErrorCode (*watch)(void *context, Vec state, bool *stable);
  PetscErrorCode (*interrupted)(void *context, bool *interrupted);
  void *context;
} IsoPathHooks;

typedef struct {
  IsoModel *model;
  IsoNewton *newton;
  IsoPathHooks hooks;
  bool checks_stability, stops_at_critical;
  Vec state;  // the last converged one
  double load;
  Vec rate;  // d state / d load; or, by arc length, the unit tangent of the path
  bool has_rate;
  double step;         // the next one to try, in load or in arc length; 0 to choose
  double switch_load;  // where arc length last turned onto another branch
  PetscInt negative;   // eigenvalues of the tangent at `state`
  Vec trial, scratch;
  // The start of the last load step. While the path is this smooth, steps are predicted by a cubic through both states.
  Vec last_state, last_rate;
  double last_step;  // 0 if it is not
} IsoPath;

PetscErrorCode IsoPathCreate(IsoModel *model, IsoPath **path);
PetscErrorCode IsoPathDestroy(IsoPath **path);

// Applies the loads that are not ramped, to the undeformed state.
PetscErrorCode IsoPathPreload(IsoPath *path, IsoPathOutcome *outcome);
// Takes up a `state` that the caller has set, or the zero state, and forms the tangent there.
PetscErrorCode IsoPathResume(IsoPath *path);

// Raises the load to `target`, on one leg, in as many steps as it takes. Critical points on the way are located and
// reported, and then left for a stable state. The path keeps its last converged state whatever the outcome.
PetscErrorCode IsoPathAdvance(IsoPath *path, double target, IsoPathOutcome *outcome);
// One step of arc-length continuation, through limit points and onto bifurcating branches. It ends on load 1 rather
// than pass it. `load_step` bounds the change of the load.
PetscErrorCode IsoPathContinue(IsoPath *path, double load_step, IsoPathOutcome *outcome);

// For the two functions above.

// Makes `trial` the path's state.
PetscErrorCode IsoPathCommit(IsoPath *path);
// Gives a state the load, and the displacements that the supports have at that load.
PetscErrorCode IsoPathImposeLoad(const IsoPath *path, Vec state, double load);
// d state / d load on the leg that goes on from `load`, with the model's present tangent.
PetscErrorCode IsoPathRespond(IsoPath *path, Vec state, double load, Vec response, bool *solved);
// Reports a critical point with `mode` and its twins; the model must hold the tangent at the path's state.
PetscErrorCode IsoPathReport(IsoPath *path, IsoCriticalType type, double load, Vec mode, double eigenvalue);
// From the path's state, just short of a critical point with this mode, finds a stable state at `load` in `trial`.
PetscErrorCode IsoPathRelax(IsoPath *path, double load, Vec mode, double eigenvalue, bool *found);
// The factor that makes the largest entry of `mode` a fraction of the struts' thickness.
PetscErrorCode IsoPathScaleKick(const IsoPath *path, Vec mode, double *factor);
