// Results strut by strut and joint by joint, for output.
#pragma once

#include "mesh/mesh.h"

typedef struct {
  const IsoMeshStrut *strut;
  const IsoStrutKind *kind;
  const double *displacement;  // a net
  // From the assumed and enhanced strains, at the quadrature points: [element][degree + 1 Gauss points][section point].
  const IsoPointState *points;
} IsoStrutView;

typedef struct {
  void (*strut)(const IsoStrutView *view, void *context);
  // Not the macro joint. `displacement` points to the joint's entries within a whole ghosted skeleton array.
  void (*joint)(const IsoMeshJoint *joint, const double *displacement, void *context);
  void *context;
} IsoVisitor;

// Collective. Visits this rank's struts and owned joints. `macro` receives H = F - I by rows (zero without a macro
// joint) before the first visit.
PetscErrorCode IsoMeshVisit(const IsoMesh *mesh, Vec state, const IsoVisitor *visitor, double macro[9]);
