// From the patches of a file to one solid with an axis.
//
// Patches that share a whole face, control point for control point, are one patch with a C0 knot there. So a chain of
// patches becomes one strut, and so do four quarters of a tube that lie side by side.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "geometry/solid.h"

enum { NUM_TURNS = 48 };

static IsoSolidTurn GetTurn(int index) {
  const int last = index / 16, swap = index / 8 % 2;
  return (IsoSolidTurn){.from = {(last + 1 + swap) % 3, (last + 2 - swap) % 3, last},
                        .flip = {index & 1, index & 2, index & 4}};
}

// Whether `next`, once turned, starts with the face at which `solid` ends along its third direction.
static bool Continues(const IsoSolid *solid, const IsoSolid *next, const IsoSolidTurn *turn, double tolerance) {
  const int row = solid->axes[0].num_stations, rows = solid->axes[1].num_stations;
  if (next->axes[turn->from[0]].num_stations != row || next->axes[turn->from[1]].num_stations != rows) return false;
  for (int p = 0; p < row * rows; p++) {
    const double *end = IsoSolidPoint(solid, NULL, p % row, p / row, solid->axes[2].num_stations - 1);
    if (IsoDistance(end, IsoSolidPoint(next, turn, p % row, p / row, 0)) > tolerance) return false;
  }
  bool matches = true;
  for (int d = 0; d < 2; d++) {
    IsoAxis line = IsoAxisCopy(&next->axes[turn->from[d]]);
    if (turn->flip[d]) IsoAxisReverse(&line);
    matches = matches && IsoAxesMatch(&solid->axes[d], &line, 2e-4);
    IsoAxisDestroy(&line);
  }
  return matches;
}

// The parameters of `next` follow those of the solid, and take `ratio` times their range.
static void AppendParts(IsoSolid *solid, const IsoSolid *next, double ratio) {
  const int own = solid->num_parts;
  solid->num_parts += next->num_parts;
  solid->parts = IsoResize(solid->parts, (size_t)solid->num_parts, sizeof(IsoSolidPiece));
  memcpy(solid->parts + own, next->parts, (size_t)next->num_parts * sizeof(IsoSolidPiece));
  for (int end = 0; end < 2 * solid->num_parts; end++) {
    double *bound = &solid->parts[end / 2].range[2][end % 2];
    *bound = (end / 2 < own ? *bound : 1 + ratio * *bound) / (1 + ratio);
  }
}

// Each part keeps a share of the parameter in proportion to its elements, so that rows merged separately agree.
static void Absorb(IsoSolid *solid, IsoSolid *next, const IsoSolidTurn *turn) {
  IsoSolidReorient(next, turn);
  const int width = 3 * solid->axes[0].num_stations * solid->axes[1].num_stations;
  const double ratio = (double)IsoAxisCountElements(&next->axes[2]) / IsoAxisCountElements(&solid->axes[2]);
  IsoAxis *axis = &solid->axes[2], *more = &next->axes[2];
  IsoAxisElevate(axis, more->degree, width, &solid->points);
  IsoAxisElevate(more, axis->degree, width, &next->points);
  for (int k = 0; k <= more->num_stations + more->degree; k++) more->knots[k] *= ratio;
  IsoAxisAppend(axis, more, next->points, width, &solid->points);
  IsoAxisNormalize(axis);
  AppendParts(solid, next, ratio);
  IsoSolidDestroy(next);
}

// Appends one of the patches after `index` to its last face, if one fits. An absorbed patch is left without points.
static bool GrowOnce(IsoSolidList *list, int index, double tolerance) {
  for (IsoSolid *next = list->solids + index + 1; next < list->solids + list->count; next++) {
    for (int t = 0; next->points && t < NUM_TURNS; t++) {
      const IsoSolidTurn turn = GetTurn(t);
      if (!Continues(&list->solids[index], next, &turn, tolerance)) continue;
      Absorb(&list->solids[index], next, &turn);
      return true;
    }
  }
  return false;
}

// Grows a patch at both ends of one direction, and leaves it oriented as it was. Returns how many patches it absorbed.
static int Grow(IsoSolidList *list, int index, int direction, double tolerance) {
  IsoSolid *solid = &list->solids[index];
  int absorbed = 0;
  for (int d = 0; d <= direction; d++) IsoSolidCycle(solid);
  for (int side = 0; side < 2; side++) {
    while (GrowOnce(list, index, tolerance)) absorbed++;
    IsoSolidReorient(solid, &(IsoSolidTurn){.from = {0, 1, 2}, .flip = {false, false, true}});
  }
  for (int d = direction; d < 2; d++) IsoSolidCycle(solid);
  return absorbed;
}

// Rows first, then slabs of rows, then the stack of slabs: each round grows a patch along one direction only.
static bool Merge(IsoSolidList *list, IsoError *error) {
  double tolerance = INFINITY;
  for (int s = 0; s < list->count; s++) tolerance = fmin(tolerance, IsoSolidTolerance(&list->solids[s]));
  for (int absorbed = 1; absorbed > 0;) {
    absorbed = 0;
    for (int s = 0; s < list->count; s++) {
      const int before = absorbed;
      for (int d = 0; list->solids[s].points && d < 3 && absorbed == before; d++)
        absorbed += Grow(list, s, d, tolerance);
    }
  }
  for (int s = 1; s < list->count; s++) {
    if (!list->solids[s].points) continue;
    return IsoFail(
        error, list->solids[s].source,
        "patch %d does not continue the others: the patches of a strut must share whole faces, with the same "
        "knots and control points, and together form one block",
        list->solids[s].parts[0].number);
  }
  return true;
}

// The length along a direction over the radius of gyration of the control points across it.
static double Slenderness(const IsoSolid *solid, int direction) {
  const IsoSolidTurn turn = {.from = {(direction + 1) % 3, (direction + 2) % 3, direction}};
  const int row = solid->axes[turn.from[0]].num_stations, count = row * solid->axes[turn.from[1]].num_stations;
  double spread = 0;
  for (int k = 0; k < solid->axes[direction].num_stations; k++) {
    double center[3] = {0};
    for (int p = 0; p < count; p++) {
      for (int i = 0; i < 3; i++) center[i] += IsoSolidPoint(solid, &turn, p % row, p / row, k)[i] / count;
    }
    for (int p = 0; p < count; p++)
      spread += pow(IsoDistance(IsoSolidPoint(solid, &turn, p % row, p / row, k), center), 2);
  }
  return IsoSolidPolygonLength(solid, direction) / sqrt(spread / IsoSolidCountPoints(solid));
}

// The volume of the control net, near enough to tell its sign.
static double NetVolume(const IsoSolid *solid) {
  const int row = solid->axes[0].num_stations - 1, rows = solid->axes[1].num_stations - 1;
  double volume = 0;
  for (int cell = 0; cell < row * rows * (solid->axes[2].num_stations - 1); cell++) {
    double edges[9] = {0};
    for (int c = 0; c < 8; c++) {
      const double *point =
          IsoSolidPoint(solid, NULL, cell % row + c % 2, cell / row % rows + c / 2 % 2, cell / row / rows + c / 4);
      for (int e = 0; e < 9; e++) edges[e] += (c >> e / 3 & 1 ? 0.25 : -0.25) * point[e % 3];
    }
    volume += IsoDeterminant(edges);
  }
  return volume;
}

// A quadrilateral of the control net on the solid's surface.
typedef struct {
  double key;  // its centre along a direction that no grid follows
  double center[3];
} Facet;

// Appends the facets of one face, but none that is collapsed to a line. Returns the new count.
static int AddFacets(const IsoSolid *solid, int face, double tolerance, Facet *facets, int count) {
  const IsoSolidTurn turn = IsoSolidFaceTurn(face);
  const int row = solid->axes[turn.from[0]].num_stations - 1, rows = solid->axes[turn.from[1]].num_stations - 1;
  for (int cell = 0; cell < row * rows; cell++) {
    Facet facet = {0};
    double edges[2][3] = {{0}}, normal[3];
    for (int c = 0; c < 4; c++) {
      const double *point = IsoSolidPoint(solid, &turn, cell % row + c % 2, cell / row + c / 2, 0);
      for (int i = 0; i < 3; i++) facet.center[i] += point[i] / 4;
      for (int e = 0; e < 6; e++) edges[e / 3][e % 3] += (c >> e / 3 & 1 ? 0.5 : -0.5) * point[e % 3];
    }
    IsoCross(edges[0], edges[1], normal);
    facet.key = IsoDot(facet.center, (const double[]){0.3713, 0.5571, 0.7427});
    if (IsoNorm(normal) > tolerance * (IsoNorm(edges[0]) + IsoNorm(edges[1]))) facets[count++] = facet;
  }
  return count;
}

bool IsoSolidCheckSurface(const IsoSolid *solid, IsoError *error) {
  const double tolerance = IsoSolidTolerance(solid);
  Facet *facets = IsoAllocate(3 * (size_t)IsoSolidCountPoints(solid), sizeof(Facet));
  int count = 0;
  for (int face = 0; face < 6; face++) {
    if (!IsoSolidIsClosed(solid, face / 2)) count = AddFacets(solid, face, tolerance, facets, count);
  }
  qsort(facets, (size_t)count, sizeof(Facet), IsoCompareDoubles);
  bool ok = true;
  for (const Facet *a = facets; ok && a < facets + count; a++) {
    for (const Facet *b = a + 1; ok && b < facets + count && b->key - a->key <= tolerance; b++) {
      if (IsoDistance(a->center, b->center) > tolerance) continue;
      ok = IsoFail(
          error, solid->source,
          "the solid is joined to itself along part of a side, near (%g, %g, %g); only whole faces can be joined",
          a->center[0], a->center[1], a->center[2]);
    }
  }
  free(facets);
  return ok;
}

bool IsoSolidOrient(IsoSolid *solid, int axis, IsoError *error) {
  const double volume = NetVolume(solid);
  if (!(fabs(volume) > 0) || !isfinite(volume)) return IsoFail(error, solid->source, "the solid has no volume");
  if (axis < 0) {
    axis = 0;
    for (int d = 1; d < 3; d++) axis = Slenderness(solid, d) > (1 + 1e-6) * Slenderness(solid, axis) ? d : axis;
  }
  IsoSolidReorient(solid, &(IsoSolidTurn){.from = {(axis + 1) % 3, (axis + 2) % 3, axis}, .flip = {volume < 0}});
  return true;
}

bool IsoSolidAssemble(IsoSolidList *list, int axis, IsoSolid *solid, IsoError *error) {
  bool ok = true;
  for (int s = 0; ok && s < list->count; s++) ok = IsoSolidSeparateWeights(&list->solids[s], error);
  ok = ok && Merge(list, error) && IsoSolidOrient(list->solids, axis, error) &&
       IsoSolidCheckSurface(list->solids, error);
  if (ok) *solid = IsoSolidCopy(list->solids);
  IsoSolidListDestroy(list);
  return ok;
}
