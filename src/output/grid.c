#include "output/grid.h"

#include <stdlib.h>

#include "output/file.h"

void IsoGridDeclare(const IsoTeam *team, IsoHdf *file, IsoGridSize size, const IsoGridField fields[], IsoGrid *grid) {
  *grid = (IsoGrid){.rank = team->rank, .fields = fields};
  int64_t totals[3] = {size.points, size.cells, size.corners};
  IsoTeamReduce(team, totals, 3, MPI_INT64_T, MPI_SUM);
  IsoHdfDeclareConstant(file, "VTKHDF/NumberOfPoints", H5T_NATIVE_INT64, 1, 1, &totals[0]);
  IsoHdfDeclareConstant(file, "VTKHDF/NumberOfCells", H5T_NATIVE_INT64, 1, 1, &totals[1]);
  IsoHdfDeclareConstant(file, "VTKHDF/NumberOfConnectivityIds", H5T_NATIVE_INT64, 1, 1, &totals[2]);
  grid->positions = IsoHdfDeclare(file, "VTKHDF/Points", H5T_NATIVE_DOUBLE, 3, size.points);
  grid->types = IsoHdfDeclare(file, "VTKHDF/Types", H5T_NATIVE_UINT8, 1, size.cells);
  grid->offsets = IsoHdfDeclare(file, "VTKHDF/Offsets", H5T_NATIVE_INT64, 1, size.cells + (grid->rank == 0));
  grid->connectivity = IsoHdfDeclare(file, "VTKHDF/Connectivity", H5T_NATIVE_INT64, 1, size.corners);
  grid->struts = IsoHdfDeclare(file, "VTKHDF/CellData/strut", H5T_NATIVE_INT64, 1, size.cells);
  grid->ranks = IsoHdfDeclare(file, "VTKHDF/CellData/rank", H5T_NATIVE_INT, 1, size.cells);
  grid->copies = IsoHdfDeclare(file, "VTKHDF/CellData/copy", H5T_NATIVE_UINT8, 1, size.cells);
  grid->displacements = IsoHdfDeclare(file, "VTKHDF/PointData/displacement", H5T_NATIVE_DOUBLE, 3, size.points);
  for (const IsoGridField *field = fields; field->name; field++) {
    char *name = IsoFormat("VTKHDF/PointData/%s", field->name);
    grid->values[grid->num_fields++] = IsoHdfDeclare(file, name, H5T_NATIVE_FLOAT, field->width, size.points);
    free(name);
  }
}

void IsoGridBegin(IsoGrid *grid, IsoHdf *file) {
  IsoHdfSetAttribute(file, "VTKHDF", "Version", H5T_NATIVE_INT64, 2, (int64_t[]){1, 0});
  IsoHdfSetText(file, "VTKHDF", "Type", "UnstructuredGrid");
  if (grid->rank == 0) IsoHdfAppend(grid->offsets, 1, (int64_t[]){0});
}

void IsoGridAddPoint(IsoGrid *grid, const double position[3], const double displacement[3], const float values[]) {
  grid->size.points++;
  if (!grid->positions) return;
  IsoHdfAppend(grid->positions, 1, position);
  IsoHdfAppend(grid->displacements, 1, displacement);
  for (int i = 0; i < grid->num_fields; i++) {
    IsoHdfAppend(grid->values[i], 1, values);
    values += grid->fields[i].width;
  }
}

void IsoGridAddCell(IsoGrid *grid, const IsoDrawingCell *cell, int64_t first_point) {
  static const int num_corners[] = {[ISO_DRAWN_LINE] = 2,
                                    [ISO_DRAWN_TRIANGLE] = 3,
                                    [ISO_DRAWN_QUAD] = 4,
                                    [ISO_DRAWN_TETRAHEDRON] = 4,
                                    [ISO_DRAWN_HEXAHEDRON] = 8};
  const int count = num_corners[cell->type];
  grid->size.cells++;
  grid->size.corners += count;
  if (!grid->positions) return;
  int64_t corners[8];
  first_point += IsoHdfFirstRow(grid->positions);
  for (int i = 0; i < count; i++) corners[i] = first_point + cell->points[i];
  IsoHdfAppend(grid->connectivity, count, corners);
  IsoHdfAppend(grid->offsets, 1, (int64_t[]){IsoHdfFirstRow(grid->connectivity) + grid->size.corners});
  IsoHdfAppend(grid->types, 1, (uint8_t[]){(uint8_t)cell->type});
  IsoHdfAppend(grid->struts, 1, &cell->strut);
  IsoHdfAppend(grid->ranks, 1, &grid->rank);
  IsoHdfAppend(grid->copies, 1, (uint8_t[]){grid->is_copy});
}
