// The knots of a skin along one direction: close together where struts land, and further apart between.
#pragma once

#include <math.h>

#include "spline/axis.h"

// A coordinate that asks for a knot, and for elements of a size next to it.
typedef struct {
  double at, size;
  bool is_kink;  // the knot must lie just there, and be one where the field is only continuous
} IsoKnotMark;

// Returns a C1 basis on [0, 1] for the coordinates from `range[0]` to `range[1]`. Marks outside the range are ignored,
// and so are kinks within `gap` of another or of an end. `refinement` divides all sizes.
IsoAxis IsoCreateGradedAxis(int degree, const double range[2], int num_marks, const IsoKnotMark marks[], double gap,
                            double refinement);

// Rounds up, but not at round numbers, where rounding errors would decide.
static inline int IsoCountSteps(double exact) { return (int)fmax(1, ceil(exact - 0.237)); }
