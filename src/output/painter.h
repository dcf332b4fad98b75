// Draws struts and joints onto a grid, in the solid or the light form.
#pragma once

#include "model/model.h"
#include "output/grid.h"
#include "output/sampler.h"
#include "output/wrap.h"

// Set the first group, and zero the rest.
typedef struct {
  const IsoMesh *mesh;
  IsoWrap wrap;
  bool is_light;
  bool with_stress;
  double scale;  // of the displacements
  IsoGrid grid;

  double macro[9];  // H = F - I, by rows
  // Light form: a ghosted skeleton array with each joint's position and mean displacement in its first six entries.
  // Centrelines are drawn up to these nodes.
  double *nodes;
  IsoSampler *sampler;  // for the kind of the latest strut
} IsoPainter;

const IsoGridField *IsoPainterFields(const IsoPainter *painter);
// `view->points` is read only with stress.
void IsoPaintStrut(IsoPainter *painter, const IsoStrutView *view);
// A joint, or an element of a solid.
void IsoPaintBody(IsoPainter *painter, const IsoDrawing *drawing, const double position[3]);
void IsoPainterDestroy(IsoPainter *painter);

// Collective. Sets `macro`, and `nodes` in the light form.
PetscErrorCode IsoPainterTake(IsoPainter *painter, Vec unknowns);
