// Equilibrium by Newton's method, on SNES.
//
// SNES sees all unknowns. Its own KSP (prefix `condensed_`) only applies the condensation; -ksp_* and -pc_* options go
// to the skeleton's solver inside. A solve has converged when the work of a correction, |du . r|, falls below the
// square of -snes_rtol times the energy: on slender struts the residual norm stalls at rounding level, but that work
// does not. Every iteration gets its own tangent, since stability is judged on the last: see linear/options.h.
#pragma once

#include <petscsnes.h>

#include "linear/tangent.h"
#include "model/state.h"

// The defaults of -snes_rtol and -snes_max_it.
#define ISO_NEWTON_TOLERANCE 1e-6
#define ISO_NEWTON_ITERATIONS 25

// What one solve adds to plain equilibrium at the state's load. Zero-initialise for that.
typedef struct {
  // Arc length: the load is an unknown, and corrections are orthogonal to `normal` (by IsoModelDot).
  Vec normal;
  // Relaxation: the force shift * metric * (u - anchor) holds the state back.
  Vec anchor;
  double shift;
  // A push along a mode raises the residual norm as MIP does, and a search on that norm would undo it.
  bool needs_default_search;
} IsoNewtonTerms;

// What SNES will want after its next residual, as far as that is known.
typedef enum {
  ISO_NEXT_UNKNOWN,
  ISO_NEXT_TANGENT,       // at the same point, so the two are formed together
  ISO_NEXT_SAME_TANGENT,  // the point has hardly moved
  ISO_NEXT_NOTHING,       // the solve ends, and its state may then be measured
} IsoNewtonNext;

typedef struct {
  IsoModel *model;
  IsoState *state;
  IsoTangent *tangent;
  SNES snes;
  SNESLineSearch searches[2];  // the one that the options chose, and the default
  Vec prediction;              // if they chose one: kept for a second try with the default
  Mat jacobian;
  Vec residual;
  Vec current, previous;     // the last two accepted iterates, for MIP
  Vec pull;                  // of the anchor
  Vec response;              // to the load, by arc length
  double tolerance;          // -snes_rtol
  PetscInt most_iterations;  // -snes_max_it
  IsoNewtonTerms terms;
  IsoNewtonNext next;
  bool has_tangent, kept_tangent;  // for the next correction; and it is that of the iterate before
  bool tangent_is_valid;
  double energy;                             // at the last evaluation
  double work, step_size;                    // of the last correction: |du . r|, and its largest entry
  double first_work, last_work, least_work;  // of the corrections before it
  int stalls;                                // iterations since `least_work` fell
  int64_t iterations;                        // of all solves, each with its predictor
} IsoNewton;

// All are collective.
PetscErrorCode IsoNewtonCreate(IsoState *state, IsoTangent *tangent, IsoNewton **newton);
PetscErrorCode IsoNewtonDestroy(IsoNewton **newton);
// Warns of options that ask less of a solve than the defaults do.
void IsoNewtonDoubtOptions(const IsoNewton *newton, IsoNotes *notes);
// Corrects the state's trial, which was predicted linearly from `origin`. On convergence, the tangent is that of the
// trial.
PetscErrorCode IsoNewtonSolve(IsoNewton *newton, Vec origin, IsoNewtonTerms terms, bool *converged);
