// A model's tangent, and solves with it: the parts condense their interiors around the skeleton's solver.
//
// Vectors are those of the model's unknowns, and every function is collective.
#pragma once

#include "linear/fixed_columns.h"
#include "linear/skeleton.h"

typedef struct {
  IsoModel *model;
  IsoSkeleton skeleton;
  IsoFixedColumns fixed_columns;
  IsoSink observer;          // of the tangent that is being formed
  PetscInt negative_pivots;  // of the interiors, over all ranks
  double *given, *found;     // ghosted skeleton arrays: of a vector, and of its image
} IsoTangent;

PetscErrorCode IsoTangentCreate(IsoModel *model, IsoTangent *tangent);
PetscErrorCode IsoTangentDestroy(IsoTangent *tangent);

// Evaluates the model, and keeps the tangent for the functions below. A sink of the evaluation's own sees each block
// first, and must not spoil it.
PetscErrorCode IsoTangentForm(IsoTangent *tangent, IsoEvaluation *evaluation);
// The same for the exact tangent alone, at an instant that is known to be valid.
PetscErrorCode IsoTangentFormAt(IsoTangent *tangent, const IsoInstant *instant, double shift);

// Solves for the free unknowns, in place. At the fixed ones, `vector` holds their displacement, and keeps it.
PetscErrorCode IsoTangentSolve(IsoTangent *tangent, Vec vector, bool accurate, bool *solved);
// On the free unknowns; `vector` must be zero at the fixed ones.
PetscErrorCode IsoTangentMultiply(IsoTangent *tangent, Vec vector, Vec product);
// Of a homogenized model: the change of the reactions, as this rank's part of a skeleton vector, for a solution without
// load on the interiors.
PetscErrorCode IsoTangentReact(IsoTangent *tangent, Vec solution, double *reactions);
// The derivative of the unknowns at an instant by whatever changes the loading at `rate`.
PetscErrorCode IsoTangentRespond(IsoTangent *tangent, const IsoInstant *instant, const IsoLoading *rate, bool accurate,
                                 Vec response, bool *solved);
// The same by the load parameter, which is an entry of the response too, on the leg that goes on from `load`.
PetscErrorCode IsoTangentRespondToLoad(IsoTangent *tangent, const IsoInstant *instant, double load, bool accurate,
                                       Vec response, bool *solved);
// The negative eigenvalues; see IsoSkeletonCountNegative.
PetscErrorCode IsoTangentCountNegative(IsoTangent *tangent, PetscInt *negative);
