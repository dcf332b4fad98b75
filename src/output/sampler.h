// Samples the true shape and the results of struts of one kind, on rings of points along the axis.
#pragma once

#include "element/strut_kind.h"
#include "geometry/drawing.h"

// Where a ring crosses the axis.
typedef struct {
  double position[3], displacement[3];
  double radius;  // of the circle with the area inside the section's outline
} IsoRing;

typedef struct {
  const IsoStrutKind *kind;
  int num_elements, divisions;  // each element is cut into `divisions` segments
  int num_rings, ring_size, num_quads;
  int (*quads)[4];  // of a ring's points, anticlockwise about the axis
  // The latest sample:
  IsoRing *rings;           // [num_rings]
  IsoDrawingPoint *points;  // [num_rings][ring_size]
  // Tables:
  double *shapes;         // [ring_size][section functions]
  double *recovery;       // [ring_size][section points]: from quadrature values to the ring's points
  double *extrapolation;  // [divisions + 1][degree + 1]: from an element's Gauss points to its rings
  int *first_stations;    // [num_rings]
  double *axis_values;    // [num_rings][degree + 1]
  double *station;        // scratch, [2][section functions][3]
  IsoPointState *slice;   // scratch, [section points]
} IsoSampler;

// The number of segments is even, and at least `least_segments`.
IsoSampler *IsoSamplerCreate(const IsoStrutKind *kind, int least_segments);
void IsoSamplerDestroy(IsoSampler *sampler);

// Fills the rings, and the points' positions and displacements, from two nets.
void IsoSampleRings(IsoSampler *sampler, const double *net, const double *displacement, bool with_points);
// Fills the points' states from quadrature values, laid out as in IsoStrutView. Along the axis they are extrapolated
// in each element and averaged between elements; across it they are projected onto the section's functions.
void IsoSampleStates(IsoSampler *sampler, const IsoPointState *states);
