// Draws struts and joints onto a grid, in the solid or the light form.
#pragma once

#include "output/grid.h"
#include "output/sampler.h"
#include "output/wrap.h"
#include "solver/visit.h"

// Set the first group, and zero the rest.
typedef struct {
  const IsoMesh *mesh;
  IsoWrap wrap;
  bool is_light;
  bool with_stress;
  double scale;  // of the displacements
  double macro[9];
  // Light form: a ghosted skeleton array with each joint's position and mean displacement in its first six entries.
  // Centrelines are drawn up to these nodes.
  const double *nodes;
  IsoGrid grid;

  IsoSampler *sampler;  // for the kind of the latest strut
  IsoDrawing drawing;
  PetscInt next_hex;
} IsoPainter;

const IsoGridField *IsoPainterFields(const IsoPainter *painter);
// `view->points` is read only with stress.
void IsoPaintStrut(IsoPainter *painter, const IsoStrutView *view);
// A control point draws the elements that go with it. So control points must come in order, and with `displacement` as
// a visitor gets it, unless the grid only counts.
void IsoPaintJoint(IsoPainter *painter, const IsoMeshJoint *joint, const double *displacement);
void IsoPainterDestroy(IsoPainter *painter);

// Collective. Returns an array for `nodes`, which the caller frees.
PetscErrorCode IsoGatherNodes(const IsoMesh *mesh, Vec state, double **nodes);
