// Cuts segments at the surface of a region that triangles bound.
//
// A segment is first cut wherever it may cross, and each stretch is then placed on its own. So a cut too many
// does no harm, and segments may run through or along the surface's faces, edges and corners.
#pragma once

#include <stdbool.h>

#include "base/box_tree.h"

typedef struct {
  double corners[3][3];
} IsoTriangle;

// Append the triangles to the surface of a zero mesh, and then prepare it.
typedef struct {
  int num_triangles;
  IsoTriangle *triangles;
  IsoBoxTree tree;
  bool is_closed;  // and its triangles turn the same way
  int sense;       // -1 if it is inside out, else 1
} IsoClippingMesh;

typedef enum { ISO_CLIP_INSIDE, ISO_CLIP_OUTSIDE, ISO_ON_SURFACE } IsoSide;

// A part of a segment, between two fractions of its length.
typedef struct {
  double from, to;
  IsoSide side;
} IsoStretch;

void IsoClippingPrepare(IsoClippingMesh *mesh);
bool IsoClippingIsNear(const IsoClippingMesh *mesh, const double point[3], double distance);
// Returns the stretches in order, from exactly 0 to exactly 1. Release them with free(). What is within `tolerance` of
// the surface is on it, and no stretch is shorter than that unless the segment is.
IsoStretch *IsoClipSegment(const IsoClippingMesh *mesh, const double start[3], const double end[3], double tolerance,
                           int *count);
