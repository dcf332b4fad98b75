// Trivariate NURBS solids.
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "geometry/structure.h"
#include "spline/axis.h"

#define ISO_MAX_SOLID_PATCHES 1000
#define ISO_MAX_SOLID_POINTS 1000000
#define ISO_MAX_NAMED_FACES 100000  // a list stops at one more

// One patch as a file gives it, unchecked. The first direction runs fastest in `points` and `weights`.
typedef struct {
  int degrees[3], num_knots[3];
  const double *knots[3];
  int num_points;
  const double *points;   // [num_points][3], not multiplied by the weights
  const double *weights;  // [num_points]; NULL for a B-spline
  IsoSource source;
  int number;  // by which the user knows it
} IsoNurbs;

// Where one of the user's patches lies within a solid.
typedef struct {
  int number;        // the user's
  int labels[3];     // which direction of the patch each direction of the solid is
  bool reversed[3];  // and whether it runs the other way
  double range[3][2];
} IsoSolidPiece;

// The weight of a control point is the product of its axes' weights, or else it stands in `weights`.
typedef struct {
  IsoAxis axes[3];  // on [0, 1]
  double *points;   // [k][j][i][3], owned
  double *weights;  // [k][j][i], owned; or NULL
  int num_parts;
  IsoSolidPiece *parts;  // owned. The first names the directions of the whole
  IsoSource source;
} IsoSolid;

// One face of a boundary that a file names.
typedef struct {
  char name[64];
  IsoPatchFace face;  // with `face` -1 if the entry cannot be read; that matters only once the name is used
  IsoSource source;
} IsoNamedFace;

// Zero-initialise to start an empty list.
typedef struct {
  int count;
  IsoSolid *solids;
  int num_named;
  IsoNamedFace *named;
} IsoSolidList;

// Direction d of the result is direction `from[d]` of the solid, reversed if `flip[d]`.
typedef struct {
  int from[3];
  bool flip[3];
} IsoSolidTurn;

// Checks a patch and appends a copy, which has `weights`.
bool IsoSolidListAdd(IsoSolidList *list, const IsoNurbs *nurbs, IsoError *error);
// `side` counts from 1, as in the files.
void IsoSolidListName(IsoSolidList *list, const char *name, double patch, double side, IsoSource source);
// Of the solids alone.
IsoSolidList IsoSolidListCopy(const IsoSolidList *list);
void IsoSolidListDestroy(IsoSolidList *list);

IsoSolid IsoSolidCopy(const IsoSolid *solid);
void IsoSolidDestroy(IsoSolid *solid);
int IsoSolidCountPoints(const IsoSolid *solid);
// Moves `weights` into the axes, if there are any, or refuses them if they are no such product.
bool IsoSolidSeparateWeights(IsoSolid *solid, IsoError *error);
// The other way. It leaves a solid that has `weights` as it is.
void IsoSolidSpreadWeights(IsoSolid *solid);
// The control point that would have these indices after a turn; NULL for no turn.
size_t IsoSolidIndex(const IsoSolid *solid, const IsoSolidTurn *turn, int i, int j, int k);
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

// Faces 0 to 5 lie at the least and the greatest parameter of each direction. This turn makes one of them layer k = 0.
static inline IsoSolidTurn IsoSolidFaceTurn(int face) {
  return (IsoSolidTurn){.from = {(face / 2 + 1) % 3, (face / 2 + 2) % 3, face / 2}, .flip = {false, false, face % 2}};
}

// Makes a solid right-handed, with `axis` as its third direction; -1 picks the most slender.
bool IsoSolidOrient(IsoSolid *solid, int axis, IsoError *error);
// Refuses a solid that touches itself other than along a whole seam, as it would be solved with a crack there.
bool IsoSolidCheckSurface(const IsoSolid *solid, IsoError *error);
// Joins the patches of a list, which it empties, into one right-handed solid whose third direction is the strut's axis.
// `axis` is a direction of the first patch, or -1 for the most slender. On failure there is nothing to destroy.
bool IsoSolidAssemble(IsoSolidList *list, int axis, IsoSolid *solid, IsoError *error);
