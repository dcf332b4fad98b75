// What the parts share whose elements have no interior: they gather, evaluate and scatter in the same way.
#pragma once

#include "model/part.h"

typedef struct IsoNodalPart IsoNodalPart;

// An implementation embeds this as its first member, and sets the first group.
struct IsoNodalPart {
  IsoPart part;
  PetscInt num_elements;
  IsoNodes (*get_nodes)(IsoNodalPart *self, PetscInt element);
  // The outputs of `body` start at zero. Returns false if the element is inverted or outside its material's domain.
  bool (*evaluate)(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body);

  int capacity;  // of the scratch arrays, in nodes
  PetscInt *run;
  double *displacement, *previous, *force, *tangent;
};

// Methods of a part. `Destroy` frees the part itself too.
PetscErrorCode IsoNodalCouplings(IsoPart *part, IsoSink sink);
PetscErrorCode IsoNodalEvaluate(IsoPart *part, IsoPartJob *job);
void IsoNodalDestroy(IsoPart *part);

// These two results last until the next call.
IsoNodes IsoNodalJointNodes(IsoNodalPart *self, PetscInt joint);
const double *IsoNodalGather(IsoNodalPart *self, IsoNodes nodes, const double *ghosted);

// Points a body's job at its own history.
IsoBodyJob IsoWithHistory(IsoBodyJob body, const IsoPartJob *job, PetscInt start);
