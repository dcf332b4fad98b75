// One evaluation of a deformable body: a joint, or an element of a continuum. Vectors are [function][3].
#pragma once

#include "material/material.h"

typedef struct {
  const double *displacement;
  // The Newton iterate before this one: the geometric stiffness takes its stress from the strain linearised there
  // (MIP). With `previous` equal to `displacement`, force and tangent are the exact ones.
  const double *previous;

  // The law goes from `old_history` over `time_step`. `new_history` is that of `displacement`, or NULL if it is not
  // wanted. They are separate arrays of the body's history size. After a failure the new one holds nothing of use.
  const double *old_history;
  double *new_history;
  double time_step;

  // These are overwritten. `tangent` is square and symmetric, or NULL.
  double *energy, *force, *tangent;
  IsoPeaks *peaks;  // raised to the values at the body's Gauss points; or NULL
} IsoBodyJob;
