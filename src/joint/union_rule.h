// Quadrature over the cell of one stub, and over the surfaces where it meets other cells or a skin.
#pragma once

#include "joint/union_stubs.h"

// Polynomials on the cells go up to this degree.
#define ISO_MAX_CELL_DEGREE 9

typedef struct {
  double position[3];
  double weight;     // a volume or an area
  double normal[3];  // on a surface: unit, out of the cell
  int neighbour;     // on a surface: the cell beyond, or ISO_SKIN
} IsoStubCellPoint;

typedef struct {
  int count;
  IsoStubCellPoint *points;
} IsoStubCellPoints;

// Free both lists of points.
typedef struct {
  IsoStubCellPoints volume, surface;
  double overrun;  // the most by which other stubs reach past the port
} IsoStubCellRule;

// For products of two polynomials of `degree` on the surfaces, and of their gradients in the volume.
IsoStubCellRule IsoStubCellRuleCreate(const IsoStubs *stubs, int index, int degree);
// The same over the part of a stub's port that no skin buries. Free the points.
IsoStubCellPoints IsoStubSamplePort(const IsoStubs *stubs, int index, int degree);
