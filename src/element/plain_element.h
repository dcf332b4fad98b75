// The total-Lagrangian solid element without assumed or enhanced strains, for any functions.
#pragma once

#include "material/material.h"

typedef struct {
  const IsoMaterial *material;
  int num_functions, num_points;
  const double *gradients;  // [point][3][function], Cartesian
  const double *volumes;    // [point]
} IsoPlainElement;

// The arguments and the result are those of a joint's body (joint/body.h). The functions must sum to one.
bool IsoPlainElementEvaluate(const IsoPlainElement *element, const double *displacement, const double *previous,
                             double *energy, double *force, double *tangent);
// At the first point. It is NaN outside the material's domain.
IsoPointState IsoPlainElementGetState(const IsoPlainElement *element, const double *displacement);
