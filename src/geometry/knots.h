// Knot vectors as files give them. The rest of the program knows only open ones, whose ends appear degree + 1 times.
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "spline/axis.h"

// `direction` names the vector in messages, as 'u'.
bool IsoCheckKnots(int degree, int count, const double knots[], char direction, IsoSource source, IsoError *error);
// `weights` may be NULL.
bool IsoCheckWeights(int count, const double weights[], IsoSource source, IsoError *error);

// Makes checked knots open, without a change to the shape. `weights` is [outer][axis->num_stations][inner], and
// `points` has three Cartesian coordinates for each of them. The axis' own weights are not used.
void IsoOpenKnots(IsoAxis *axis, size_t outer, size_t inner, double *points, double *weights);
