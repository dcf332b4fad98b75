// A growing unstructured mesh with results at its points: what one rank contributes to a picture.
#pragma once

#include "geometry/structure.h"
#include "material/material.h"

// VTK's cell type numbers.
typedef enum {
  ISO_DRAWN_LINE = 3,
  ISO_DRAWN_TRIANGLE = 5,
  ISO_DRAWN_QUAD = 9,
  ISO_DRAWN_TETRAHEDRON = 10,
  ISO_DRAWN_HEXAHEDRON = 12,
} IsoDrawnShape;

typedef struct {
  double position[3], displacement[3];
  IsoPointState state;
} IsoDrawingPoint;

typedef struct {
  IsoDrawnShape type;
  IsoId strut;  // -1 in a joint
  int64_t points[8];
} IsoDrawingCell;

// Zero-initialise to start an empty drawing.
typedef struct {
  int64_t num_points, num_cells;
  IsoDrawingPoint *points;
  IsoDrawingCell *cells;
} IsoDrawing;

// Returns the point's index.
int64_t IsoDrawingAddPoint(IsoDrawing *drawing, const IsoDrawingPoint *point);
void IsoDrawingAddCell(IsoDrawing *drawing, const IsoDrawingCell *cell);
// In a grid of `n` points each way, with the first index running fastest: the hexahedron that ends at the last point.
void IsoDrawingAddGridCell(IsoDrawing *drawing, int64_t n);
void IsoDrawingDestroy(IsoDrawing *drawing);
