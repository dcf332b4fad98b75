// Where a solution stands: the last step that was accepted, and the one that is being tried. All functions are
// collective.
//
// A trial always starts from the history that the committed step has left, however often it is evaluated or given up.
// So nothing but IsoStateCommit makes a step count.
#pragma once

#include "model/model.h"

typedef struct {
  IsoModel *model;
  IsoInstant committed, trial;  // the trial's old history is the very vector that is the committed one's new history
  double load;                  // the committed one's
  double largest_energy;        // of any equilibrium so far: the scale of an error where little is left

  // The last final evaluation, and copies of what it was made for.
  IsoEvaluation known;
  IsoInstant known_instant;
} IsoState;

// Undeformed, unloaded but for the unramped loads, and without a past.
PetscErrorCode IsoStateCreate(IsoModel *model, IsoState *state);
PetscErrorCode IsoStateDestroy(IsoState *state);

// Accepts the trial, which is valid, with the history that it leads to. The next trial starts as a copy of it.
PetscErrorCode IsoStateCommit(IsoState *state);
// Makes the trial a copy of the committed step again. It also takes up a committed step that the caller has filled in.
PetscErrorCode IsoStateRollBack(IsoState *state);
// Copies the committed step, and moves its load parameter to `load`.
PetscErrorCode IsoStateCopy(const IsoState *from, double load, IsoState *to);

// The exact force, energy and peaks of the committed step, or of the trial with any unknowns. It costs nothing if the
// last call asked the same, as when the point that Newton's method has ended on is committed and measured. The result
// lasts until the next call.
PetscErrorCode IsoStateEvaluate(IsoState *state, const IsoInstant *instant, const IsoEvaluation **result);
