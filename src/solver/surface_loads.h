// Follower pressures and moments on the surface of a continuum.
#pragma once

#include "geometry/region.h"
#include "mesh/mesh.h"
#include "solver/loading.h"

typedef struct {
  IsoRegionPoint point;
  double pressure;
  bool ramp;
} IsoPressurePoint;

// Those on one element.
typedef struct {
  int count;
  IsoPressurePoint *points;
} IsoSurfaceLoad;

// `loads` has an entry for each element of the continuum. Every rank gives the same answer.
bool IsoSurfaceLoadsAdd(const IsoContinuum *continuum, const IsoLoad *load, IsoSurfaceLoad loads[], IsoError *error);
// Subtracts the force on an element from `residual`, and its derivative from `tangent`, which may be NULL.
void IsoSurfaceLoadSubtract(const IsoSurfaceLoad *load, const IsoHex *hex, const IsoLoading *loading,
                            const double *displacement, double *residual, double *tangent);
