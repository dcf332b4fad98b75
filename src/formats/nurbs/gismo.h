// G+Smo XML, as a stream of splines. What they are for, a solid or a lattice, is the visitor's business.
#pragma once

#include "geometry/solid.h"
#include "text/text.h"

// A <Geometry>. It lives only for the call.
typedef struct {
  const char *type, *label;  // the latter may be NULL
  int position;              // in the MultiPatch, or else in the file
  int dimension;             // of the parameters: 1 for a curve and 3 for a solid. Else 0, and the spline is not read
  IsoNurbs nurbs;            // unchecked, but for one weight a point
} IsoGismoSpline;

// The <interfaces> or a <boundary> of the MultiPatch.
typedef struct {
  bool is_interfaces;
  const char *name;  // or NULL
  int count;         // -1 if it holds more than numbers
  const double *values;
  IsoSource source;
} IsoGismoTopology;

typedef struct {
  bool (*spline)(void *context, const IsoGismoSpline *spline);        // returns false, having set the error, to stop
  void (*topology)(void *context, const IsoGismoTopology *topology);  // may be NULL
  void *context;
} IsoGismoVisitor;

// Visits the geometries that the MultiPatch lists, or all if there is none, in the order of the file. It reads the
// decoded text twice, from its start.
bool IsoGismoVisit(IsoText *text, const IsoGismoVisitor *visitor, IsoNotes *notes, IsoError *error);
