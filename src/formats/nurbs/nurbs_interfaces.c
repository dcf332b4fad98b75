// A file's own list of interfaces, held against its geometry.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "formats/nurbs/nurbs.h"

// Faces that agree in these figures are taken to coincide. The figures do not depend on how a patch is turned.
typedef struct {
  int patch, side;
  double center[3], area;  // of the control net
  double tolerance;
  bool is_listed;
} Face;

static const double AREA_TOLERANCE = 0.01;

static double QuadrilateralArea(const IsoSolid *solid, const IsoSolidTurn *turn, int i, int j) {
  double diagonals[2][3], normal[3];
  for (int d = 0; d < 2; d++) {
    const double *from = IsoSolidPoint(solid, turn, i - d, j - 1, 0), *to = IsoSolidPoint(solid, turn, i - !d, j, 0);
    for (int x = 0; x < 3; x++) diagonals[d][x] = to[x] - from[x];
  }
  IsoCross(diagonals[0], diagonals[1], normal);
  return IsoNorm(normal) / 2;
}

static Face MeasureFace(const IsoSolid *solid, int side) {
  const IsoSolidTurn turn = IsoSolidFaceTurn(side);
  const int row = solid->axes[turn.from[0]].num_stations, rows = solid->axes[turn.from[1]].num_stations;
  Face face = {.patch = solid->parts->number, .side = side, .tolerance = IsoSolidTolerance(solid)};
  for (int j = 0; j < rows; j++) {
    for (int i = 0; i < row; i++) {
      for (int x = 0; x < 3; x++) face.center[x] += IsoSolidPoint(solid, &turn, i, j, 0)[x] / (row * rows);
      if (i > 0 && j > 0) face.area += QuadrilateralArea(solid, &turn, i, j);
    }
  }
  return face;
}

static bool Coincide(const Face *a, const Face *b) {
  return fabs(a->area - b->area) <= AREA_TOLERANCE * a->area &&
         IsoDistance(a->center, b->center) <= fmin(a->tolerance, b->tolerance);
}

static Face *FindFace(Face faces[], int count, const IsoListedInterface *interface, int end) {
  for (Face *face = faces; face < faces + count; face++) {
    if (face->patch == interface->patches[end] && face->side + 1 == interface->sides[end]) return face;
  }
  return NULL;
}

static void WarnOfOpenInterfaces(const IsoNurbsImport *import, Face faces[], int num_faces) {
  const IsoListedInterface *first = NULL;
  int count = 0;
  for (int i = 0; i < import->num_interfaces; i++) {
    const IsoListedInterface *interface = &import->interfaces[i];
    Face *a = FindFace(faces, num_faces, interface, 0), *b = FindFace(faces, num_faces, interface, 1);
    if (a && b && Coincide(a, b)) {
      a->is_listed = b->is_listed = true;
    } else if (count++ == 0) {
      first = interface;
    }
  }
  if (!first) return;
  IsoWarn(import->notes,
          "%.400s:%d: %d interface(s) are NOT joined, since their faces do not coincide, so the solid may be too "
          "soft; the first is side %g of patch %g with side %g of patch %g. Give both faces the same control points",
          first->source.file, first->source.line, count, first->sides[0], first->patches[0], first->sides[1],
          first->patches[1]);
}

// A face without area joins nothing, and the seam of one patch is always joined.
static void WarnOfUnlistedJoins(const IsoNurbsImport *import, const char *path, const Face faces[], int num_faces) {
  const Face *first[2] = {NULL};
  int count = 0;
  for (const Face *a = faces; a < faces + num_faces; a++) {
    if (a->is_listed || a->area <= a->tolerance * a->tolerance) continue;
    for (const Face *b = a + 6 - a->side; b < faces + num_faces; b++) {
      if (!Coincide(a, b) || count++ > 0) continue;
      first[0] = a;
      first[1] = b;
    }
  }
  if (count == 0) return;
  IsoWarn(
      import->notes,
      "%.400s: %d pair(s) of faces coincide and are joined, although the file lists no interface there; the first "
      "is side %d of patch %d with side %d of patch %d. If that is a slit, the solid is too stiff: open it a little",
      path, count, first[0]->side + 1, first[0]->patch, first[1]->side + 1, first[1]->patch);
}

void IsoNurbsCompareInterfaces(const IsoNurbsImport *import, const char *path) {
  const int count = 6 * import->list->count;
  Face *faces = IsoAllocate((size_t)count, sizeof *faces);
  for (int f = 0; f < count; f++) faces[f] = MeasureFace(&import->list->solids[f / 6], f % 6);

  WarnOfOpenInterfaces(import, faces, count);
  WarnOfUnlistedJoins(import, path, faces, count);
  free(faces);
}
