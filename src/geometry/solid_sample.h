// A NURBS solid at one point. The solid must have `weights`.
#pragma once

#include "geometry/solid.h"

#define ISO_MAX_SOLID_FUNCTIONS ((ISO_MAX_DEGREE + 1) * (ISO_MAX_DEGREE + 1) * (ISO_MAX_DEGREE + 1))

// The functions that act on an element, with the first direction running fastest.
typedef struct {
  int count;
  double values[4][ISO_MAX_SOLID_FUNCTIONS];  // the value, and the derivative by each parameter
  double position[3], tangents[3][3];
} IsoSolidSample;

// `first` gives the element by its first control point; with NULL it is the one that holds the parameters.
void IsoSolidEvaluate(const IsoSolid *solid, const int first[3], const double at[3], IsoSolidSample *sample);
void IsoSolidPosition(const IsoSolid *solid, const double at[3], double position[3]);
// The outward normal of a face of the element, as long as the area for each unit of the parameters.
void IsoSolidNormal(const IsoSolidSample *sample, int face, double normal[3]);
// The parameters at which a control point has most weight.
void IsoSolidGreville(const IsoSolid *solid, int index, double at[3]);
// Finds the parameters of a point, unless it lies further than `tolerance` from the solid. Needs degrees above 1.
bool IsoSolidLocate(const IsoSolid *solid, const double point[3], double tolerance, double at[3]);
// The box around some points, [count][3].
void IsoBoundPoints(int count, const double *points, double bounds[2][3]);

static inline void IsoSolidBounds(const IsoSolid *solid, double bounds[2][3]) {
  IsoBoundPoints(IsoSolidCountPoints(solid), solid->points, bounds);
}
