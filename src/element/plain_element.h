// The total-Lagrangian solid element without assumed or enhanced strains, for any functions.
#pragma once

#include "element/body_job.h"

typedef struct {
  const IsoMaterial *material;
  int num_functions, num_points;
  const double *gradients;  // [point][3][function], Cartesian
  const double *volumes;    // [point]
  bool sums_to_one;         // the functions do; otherwise the first of them is 1
} IsoPlainElement;

// The history is [point][num_history]. Returns false if the element is inverted or outside the material's domain.
bool IsoPlainElementEvaluate(const IsoPlainElement *element, const IsoBodyJob *job);
// At the first point. It is NaN outside the material's domain, and for a law with history, which only Gauss points
// have.
IsoPointState IsoPlainElementGetState(const IsoPlainElement *element, const double *displacement);
