// Trivariate NURBS solids whose weights are products of one factor a direction.
#pragma once

#include "base/error.h"
#include "spline/axis.h"

#define ISO_MAX_SOLID_PATCHES 1000
#define ISO_MAX_SOLID_POINTS 1000000

// One patch as a file gives it, unchecked. The first direction runs fastest in `points` and `weights`.
typedef struct {
  int degrees[3], num_knots[3];
  const double *knots[3];
  int num_points;
  const double *points;   // [num_points][3], not multiplied by the weights
  const double *weights;  // [num_points]; NULL for a B-spline
  IsoSource source;
} IsoNurbs;

typedef struct {
  IsoAxis axes[3];  // on [0, 1]
  double *points;   // [k][j][i][3], owned
  int labels[3];    // which direction of the user's first patch each direction is
  IsoSource source;
} IsoSolid;

// Zero-initialise to start an empty list.
typedef struct {
  int count;
  IsoSolid *solids;
} IsoSolidList;

// Direction d of the result is direction `from[d]` of the solid, reversed if `flip[d]`.
typedef struct {
  int from[3];
  bool flip[3];
} IsoSolidTurn;

// Checks a patch and appends a copy.
bool IsoSolidListAdd(IsoSolidList *list, const IsoNurbs *nurbs, IsoError *error);
void IsoSolidListDestroy(IsoSolidList *list);

IsoSolid IsoSolidCopy(const IsoSolid *solid);
void IsoSolidDestroy(IsoSolid *solid);
int IsoSolidCountPoints(const IsoSolid *solid);
// The control point that would have these indices after a turn; NULL for no turn.
const double *IsoSolidPoint(const IsoSolid *solid, const IsoSolidTurn *turn, int i, int j, int k);
void IsoSolidReorient(IsoSolid *solid, const IsoSolidTurn *turn);
// Makes the first direction the third, and moves the others down.
void IsoSolidCycle(IsoSolid *solid);
// The distance within which two control points are one: well below the shortest side of the solid.
double IsoSolidTolerance(const IsoSolid *solid);
// Whether the two faces across a direction coincide, as at the seam of a tube.
bool IsoSolidIsClosed(const IsoSolid *solid, int direction);
// The mean length of the control polygons along a direction.
double IsoSolidPolygonLength(const IsoSolid *solid, int direction);

// Joins the patches of a list, which it empties, into one right-handed solid whose third direction is the strut's axis.
// `axis` is a direction of the first patch, or -1 for the most slender. On failure there is nothing to destroy.
bool IsoSolidAssemble(IsoSolidList *list, int axis, IsoSolid *solid, IsoError *error);
