// Following the path of equilibrium: by load, on stable states; or by arc length. All functions are collective.
#pragma once

#include "path/modes.h"
#include "path/newton.h"

typedef enum {
  ISO_PATH_REACHED,
  ISO_PATH_AT_CRITICAL,  // the case asks to stop there
  ISO_PATH_HALTED,       // see IsoPathHalt for the cause
  ISO_PATH_NOT_CONVERGED,
  ISO_PATH_NO_STABLE_BRANCH,
} IsoPathOutcome;

typedef enum { ISO_BIFURCATION, ISO_LIMIT_POINT, ISO_WATCHED } IsoCriticalType;

// Any of the functions may be NULL.
typedef struct {
  // A critical point lies at `load`, just beyond the path's state. A watched one has no modes.
  PetscErrorCode (*critical)(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]);
  // A further test of stability, on a converged trial whose tangent has been formed. The first load at which it fails
  // is located and reported; the path then goes on unwatched.
  PetscErrorCode (*watch)(void *context, const IsoInstant *trial, bool *stable);
  // Says what a long search is doing. `is_new` on its first line.
  PetscErrorCode (*progress)(void *context, bool is_new, const char *line);
  void *context;
} IsoPathHooks;

typedef struct {
  bool checks_stability;  // if the loads have a potential
  bool stops_at_critical;
  int most_modes;  // to report at a critical point
} IsoPathOptions;

typedef struct {
  IsoModel *model;
  IsoState state;
  IsoTangent tangent;
  IsoNewton *newton;
  IsoPathOptions options;
  IsoPathHooks hooks;

  Vec rate;  // d unknowns / d load; or, by arc length, the unit tangent of the path
  bool has_rate;
  double step;         // the next one to try, in load or in arc length; 0 to choose
  double switch_load;  // where arc length last turned onto another branch
  PetscInt negative;   // eigenvalues of the committed tangent
  bool is_leaving;     // the critical point that was reported last; after a halt it will be met again
  // The start of the last load step. While the path is this smooth, steps are predicted by a cubic through both states.
  Vec last_unknowns, last_rate;
  double last_step;  // 0 if it is not
} IsoPath;

PetscErrorCode IsoPathCreate(IsoModel *model, IsoPathOptions options, IsoPath **path);
PetscErrorCode IsoPathDestroy(IsoPath **path);

static inline IsoHalt *IsoPathHalt(IsoPath *path) { return &path->tangent.skeleton.halt; }
static inline bool IsoPathIsHalted(const IsoPath *path) { return path->tangent.skeleton.halt.cause != ISO_NOT_HALTED; }

// Applies the loads that are not ramped, to the undeformed state.
PetscErrorCode IsoPathPreload(IsoPath *path, IsoPathOutcome *outcome);
// Goes back to the committed step, which the caller may have set, and forms the tangent there.
PetscErrorCode IsoPathResume(IsoPath *path);

// Raises the load to `target`, on one leg, in as many steps as it takes. Critical points on the way are located and
// reported, and then left for a stable state. The path keeps its last converged state whatever the outcome; but
// a halt takes it back to where its present search began, so that a restart repeats that search.
PetscErrorCode IsoPathAdvance(IsoPath *path, double target, IsoPathOutcome *outcome);
// One step of arc-length continuation, through limit points and onto bifurcating branches. It ends on load 1 rather
// than pass it. `load_step` bounds the change of the load.
PetscErrorCode IsoPathContinue(IsoPath *path, double load_step, IsoPathOutcome *outcome);

// For the two functions above.

static inline Vec IsoCommitted(const IsoPath *path) { return path->state.committed.unknowns; }
static inline Vec IsoTrial(const IsoPath *path) { return path->state.trial.unknowns; }

// A committed step to come back to, with what the path knew there.
typedef struct {
  IsoInstant instant;
  double load, step, switch_load;
  PetscInt negative;
} IsoPathMark;

// Zero-initialise a mark before it is first set.
PetscErrorCode IsoPathSetMark(const IsoPath *path, IsoPathMark *mark);
PetscErrorCode IsoPathReturn(IsoPath *path, const IsoPathMark *mark);
PetscErrorCode IsoPathMarkDestroy(IsoPathMark *mark);

PetscErrorCode IsoPathTell(const IsoPath *path, bool is_new, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Commits the state's trial.
PetscErrorCode IsoPathCommit(IsoPath *path);
// Reports a critical point with `mode` and its twins; the tangent must be the committed step's. A halt forestalls it.
PetscErrorCode IsoPathReport(IsoPath *path, IsoCriticalType type, double load, Vec mode, double eigenvalue);
// From the committed step, just short of a critical point with this mode, finds a stable trial at `load`.
PetscErrorCode IsoPathRelax(IsoPath *path, double load, Vec mode, double eigenvalue, bool *found);
// The factor that makes the largest entry of `mode` a fraction of the struts' thickness.
PetscErrorCode IsoPathScaleKick(const IsoPath *path, Vec mode, double *factor);
