// The discrete equations of a mesh: forces, the condensed tangent, and solves with it.
//
// Vectors are states (see mesh.h), and every function is collective. A state carries its own load parameter.
#pragma once

#include "solver/constraints.h"
#include "solver/loads.h"
#include "solver/skeleton.h"

// The last evaluation of IsoModelExactForce.
typedef struct {
  bool is_set;
  Vec state, force;
  double preload, energy;
} IsoKnownForce;

typedef struct {
  const IsoMesh *mesh;
  IsoBatches batches;
  IsoConstraints constraints;
  IsoLoads loads;
  IsoSkeleton skeleton;
  double preload;  // the share of the unramped loads that acts
  // A diagonal measure of motion, about the volume that each unknown moves; zero for the load parameter. It defines the
  // norm of states and the eigenproblem of the modes.
  Vec masses;
  PetscInt negative_pivots;  // of the struts' interiors in the present tangent, over all ranks
  IsoKnownForce known;
  double **joint_tangents;  // [owned joint]: kept for those with a fixed unknown; else NULL
  double **hex_columns;     // [hex]: the columns of its tangent at fixed unknowns, each as a row; or NULL
  double *ghosted[3];       // scratch
  double *dense[2];         // scratch
  PetscInt *nodes;          // scratch
} IsoModel;

// On bad input `*model` is NULL and `error` is set.
PetscErrorCode IsoModelCreate(const IsoMesh *mesh, IsoError *error, IsoModel **model);
PetscErrorCode IsoModelDestroy(IsoModel **model);

PetscErrorCode IsoStateGetLoad(const IsoModel *model, Vec state, double *load);
// Sets the load parameter alone.
PetscErrorCode IsoStateSetLoad(const IsoModel *model, Vec state, double load);
// The inner product by `masses`.
PetscErrorCode IsoStateDot(const IsoModel *model, Vec a, Vec b, double *product);
// Zeroes the fixed unknowns and the load parameter.
PetscErrorCode IsoStateKeepFree(const IsoModel *model, Vec state);
// Sets the fixed unknowns to their values under `loading`.
PetscErrorCode IsoStatePrescribe(const IsoModel *model, const IsoLoading *loading, Vec state);
// Random free unknowns that depend on `seed`, and not on the number of ranks.
PetscErrorCode IsoStateSetRandom(const IsoModel *model, uint64_t seed, Vec state);
PetscErrorCode IsoModelGetLoading(const IsoModel *model, Vec state, IsoLoading *loading);

// `previous` is the Newton iterate before `state` (see IsoStrutJob); pass `state` itself for the exact values.
// `valid` is cleared if an element is inverted or outside its material's domain.
// Internal less external force. At fixed unknowns, this is the reaction.
PetscErrorCode IsoModelForce(IsoModel *model, Vec state, Vec previous, Vec force, double *energy, bool *valid);
// The same with `state` as `previous`. It costs nothing if the last call had this state too, as when the state that
// Newton's method has ended on is measured. `*force` belongs to the model, and lasts until the next call.
PetscErrorCode IsoModelExactForce(IsoModel *model, Vec state, Vec *force, double *energy, bool *valid);
// Forms the tangent K + shift * masses, which the functions below then use.
PetscErrorCode IsoModelTangent(IsoModel *model, Vec state, Vec previous, double shift, bool *valid);
// Both, for little more than the cost of the tangent.
PetscErrorCode IsoModelForceAndTangent(IsoModel *model, Vec state, Vec previous, double shift, Vec force,
                                       double *energy, bool *valid);
// The tangent of an owned joint's body and loads, square and by rows, from this rank's parts. Not collective.
bool IsoModelJointTangent(IsoModel *model, const IsoLoading *loading, PetscInt joint, const double *state,
                          const double *previous, double *tangent);

// Solves for the free unknowns, in place. At the fixed ones, `vector` holds their displacement, and keeps it.
PetscErrorCode IsoModelSolve(IsoModel *model, Vec vector, bool accurate, bool *solved);
// On the free unknowns; `vector` must be zero at the fixed ones.
PetscErrorCode IsoModelMultiply(IsoModel *model, Vec vector, Vec product);
// The change of the reactions, as this rank's part of a skeleton vector, for a solution without load on the interiors.
// The entries of free unknowns mean nothing. It is not for a continuum.
PetscErrorCode IsoModelReact(IsoModel *model, Vec solution, double *reactions);
// The state's derivative by the load parameter, or by whatever else changes the loading at `rate`.
PetscErrorCode IsoModelRespond(IsoModel *model, Vec state, const IsoLoading *rate, bool accurate, Vec response,
                               bool *solved);
// The tangent's negative eigenvalues; see IsoSkeletonCountNegative.
PetscErrorCode IsoModelCountNegative(IsoModel *model, PetscInt *negative);
