// The discrete equations of a mesh: a list of parts, and the constraints. All functions are collective.
//
// A model keeps no state of its own. It is evaluated at an instant, and hands its tangent out block by block.
#pragma once

#include "element/strut_kernel.h"
#include "mesh/vector.h"
#include "model/constraints.h"
#include "model/part.h"

#define ISO_MAX_PARTS 16

typedef struct {
  const IsoMesh *mesh;
  const IsoConditions *conditions;  // borrowed
  bool mip;
  const IsoStrutKernel *kernel;
  int num_parts, first_load;  // the parts from there on are external forces
  IsoPart *parts[ISO_MAX_PARTS];
  IsoConstraints constraints;
  // A diagonal measure of motion, about the volume that each unknown moves; zero for the load parameter. It defines the
  // norm of vectors and the eigenproblem of the modes.
  Vec metric;
  double *displacement, *previous, *force;  // ghosted skeleton arrays, while it is evaluated
} IsoModel;

// The end of a step, with all that it takes to evaluate that step again. A converged one therefore still has the
// tangent of the step that led to it, and not that of unloading.
typedef struct {
  Vec unknowns;                  // with the load parameter, which also serves as the time
  double preload;                // the share of the unramped loads that acts
  double start;                  // the load parameter at the start of the step
  Vec old_history, new_history;  // at its start and at its end
} IsoInstant;

// What is asked of an evaluation, and then what it has found. Zero what is not wanted.
typedef struct {
  const IsoInstant *instant;
  Vec previous;               // the Newton iterate before (see IsoBodyJob); NULL for the exact values
  const IsoLoading *loading;  // in place of the instant's
  bool loads_only;
  bool is_final;  // also writes the instant's new history, and finds the peaks; it must be exact
  Vec force;      // internal less external; at fixed unknowns, the reaction
  IsoSink sink;   // for the tangent K + shift * metric
  double shift;

  bool valid;  // no element is inverted or outside its material's domain
  double energy, bond_energy;
  IsoPeaks peaks;
  PetscInt negative_pivots;  // of the interiors that were condensed
} IsoEvaluation;

// On bad input `*model` is NULL and `error` is set.
PetscErrorCode IsoModelCreate(const IsoMesh *mesh, const IsoElementOptions *element, const IsoConditions *conditions,
                              IsoError *error, IsoModel **model);
PetscErrorCode IsoModelDestroy(IsoModel **model);

// Not collective. The nodes of each block of this rank.
PetscErrorCode IsoModelCouplings(const IsoModel *model, IsoSink sink);
PetscErrorCode IsoModelEvaluate(IsoModel *model, IsoEvaluation *evaluation);
// Shows the visitor this rank's struts, joints and solids.
PetscErrorCode IsoModelReport(IsoModel *model, const IsoInstant *instant, const IsoVisitor *visitor);

// Vectors of unknowns.

// The inner product and the norm by the metric.
PetscErrorCode IsoModelDot(const IsoModel *model, Vec a, Vec b, double *product);
PetscErrorCode IsoModelNorm(const IsoModel *model, Vec vector, double *norm);
// Sets the fixed entries to their derivative at `unknowns`, by whatever changes the loading at `rate`.
PetscErrorCode IsoModelPrescribeRate(const IsoModel *model, Vec unknowns, const IsoLoading *rate, Vec vector);
// Sets the load parameter, and the fixed unknowns to their values at that load.
PetscErrorCode IsoModelImposeLoad(const IsoModel *model, double load, Vec vector);
// The same for the load parameter that the vector has. After a straight step, a prescribed rotation needs it.
PetscErrorCode IsoModelFollowLoad(const IsoModel *model, Vec vector);
// Adds `factor` times the translation that the unknowns lack under `loading`: see constraints.h.
PetscErrorCode IsoModelTranslate(const IsoModel *model, IsoLoading loading, double factor, Vec vector);
// The same on a copy, which the caller destroys. It costs nothing where there is no translation.
PetscErrorCode IsoModelCopyTranslated(const IsoModel *model, IsoLoading loading, double factor, Vec vector, Vec *copy);
// Zeroes the fixed unknowns and the load parameter.
PetscErrorCode IsoModelKeepFree(const IsoModel *model, Vec vector);
// Random free unknowns that depend on `seed`, and not on the number of ranks.
PetscErrorCode IsoModelSetRandom(const IsoModel *model, uint64_t seed, Vec vector);
