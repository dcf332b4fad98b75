// What a place means in a continuum.
#pragma once

#include "geometry/continuum.h"

// A quadrature point on a face of an element.
typedef struct {
  int hex, face;
  double at[3];
  double weight;  // in the parameters
} IsoRegionPoint;

// A node of the rim also carries surface that lies outside the region.
typedef enum { ISO_OUTSIDE, ISO_ON_RIM, ISO_INSIDE } IsoMembership;

typedef struct {
  int num_points;
  IsoRegionPoint *points;  // over its surface, by ascending element; none for a point, or a box within the material
  double area;             // of those
  bool is_inner;           // some of them lie on a section, and not on the continuum's surface
  IsoMembership *nodes;    // [node]: those that a support here holds
  double *shares;          // [node]: the weights that give the mean of a field
} IsoRegion;

// Refuses a place where there is nothing. Destroy the region in any case.
bool IsoRegionCreate(const IsoContinuum *continuum, const IsoPlace *place, IsoRegion *region, IsoError *error);
void IsoRegionDestroy(IsoRegion *region);
// Samples a point. Returns its area, and gives the unit normal that points out of its element.
double IsoRegionEvaluate(const IsoContinuum *continuum, const IsoRegionPoint *point, IsoSolidSample *sample,
                         double normal[3]);
