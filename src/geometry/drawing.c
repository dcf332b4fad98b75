#include "geometry/drawing.h"

#include <stdlib.h>

#include "base/memory.h"

int64_t IsoDrawingAddPoint(IsoDrawing *drawing, const IsoDrawingPoint *point) {
  ISO_APPEND(drawing->points, drawing->num_points) = *point;
  return drawing->num_points - 1;
}

void IsoDrawingAddCell(IsoDrawing *drawing, const IsoDrawingCell *cell) {
  ISO_APPEND(drawing->cells, drawing->num_cells) = *cell;
}

void IsoDrawingAddGridCell(IsoDrawing *drawing, int64_t n) {
  const int64_t top = drawing->num_points - 1, low = top - n * n;
  const IsoDrawingCell cell = {
      ISO_DRAWN_HEXAHEDRON, -1, {low - n - 1, low - n, low, low - 1, top - n - 1, top - n, top, top - 1}};
  IsoDrawingAddCell(drawing, &cell);
}

void IsoDrawingDestroy(IsoDrawing *drawing) {
  free(drawing->points);
  free(drawing->cells);
  *drawing = (IsoDrawing){0};
}
