// An unstructured grid in VTKHDF 1.0, streamed point by point and cell by cell. All ranks add to one partition.
#pragma once

#include "geometry/drawing.h"
#include "output/hdf.h"

#define ISO_MAX_GRID_FIELDS 4

// A single-precision array at the points.
typedef struct {
  const char *name;
  int width;
} IsoGridField;

typedef struct {
  int64_t points, cells, corners;
} IsoGridSize;

// A zero-initialised grid only counts what is added to it.
typedef struct {
  IsoGridSize size;  // added by this rank so far
  int rank, num_fields;
  const IsoGridField *fields;
  IsoHdfArray *positions, *displacements, *values[ISO_MAX_GRID_FIELDS];
  IsoHdfArray *types, *offsets, *connectivity, *struts, *ranks, *copies;
  bool is_copy;  // marks the cells added next as repeats of others
} IsoGrid;

// Collective. Declares the arrays for this rank's `size`. `fields` ends at an entry without a name, and is borrowed.
void IsoGridDeclare(const IsoTeam *team, IsoHdf *file, IsoGridSize size, const IsoGridField fields[], IsoGrid *grid);
// Collective. Call once the file is open, before adding anything.
void IsoGridBegin(IsoGrid *grid, IsoHdf *file);

// `values` holds the fields one after another. Points are numbered from 0 on each rank, in the order added.
void IsoGridAddPoint(IsoGrid *grid, const double position[3], const double displacement[3], const float values[]);
// The cell's point indices count from `first_point`.
void IsoGridAddCell(IsoGrid *grid, const IsoDrawingCell *cell, int64_t first_point);
