// The exact shape of a polyline or arc beam: its section, swept along its centreline.
//
// Positions along a beam are fractions of its length. Its corners are its ends and a polyline's kinks; a leg runs from
// one corner to the next.
#pragma once

#include "geometry/beam.h"

// The centre, and the half-width and half-height directors.
typedef struct {
  double vectors[3][3];
} IsoCentrelineStation;

typedef struct {
  const IsoBeam *beam;  // borrowed
  double length;
  int num_corners;
  double *fractions;              // [num_corners]
  IsoCentrelineStation *corners;  // [num_corners], mitred and tapered
  double center[3], axis[3];  // of an arc: in its plane, and the unit vector about which it turns by a positive angle
  double angle;               // in radians; 0 for a polyline
} IsoCentreline;

// Destroy the centreline whether or not this succeeds.
bool IsoCentrelineCreate(const IsoBeam *beam, IsoCentreline *centreline, IsoNotes *notes, IsoError *error);
void IsoCentrelineDestroy(IsoCentreline *centreline);

// The distance from a point to a leg's centreline, and the fraction at which it is least.
double IsoCentrelineProject(const IsoCentreline *centreline, int leg, const double point[3], double *fraction);
// The fraction of the beam over which a leg's sections turn from the mitre at its start (side 0) or end (side 1) until
// they lie square across it; 0 if they turn over the whole leg. No part to be discretized may span the end of a turn.
double IsoCentrelineMitreReach(const IsoCentreline *centreline, int leg, int side);
// The part of a leg between two fractions, as a spline on [0, to - from] with a net of IsoCentrelineStation. An arc
// needs at least IsoCentrelineLeastElements elements. It is exact from degree 2; at degree 1 its elements are chords.
IsoAxis IsoCentrelineDiscretize(const IsoCentreline *centreline, int leg, double from, double to, int degree,
                                int elements, double **net);
int IsoCentrelineLeastElements(const IsoCentreline *centreline, double from, double to);
