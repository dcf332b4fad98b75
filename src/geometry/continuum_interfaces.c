// Where the patches of a continuum meet, and the control points that they share.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/continuum_steps.h"
#include "geometry/locator.h"

// Files round their knots and weights.
static const double ROUNDING = 2e-4;

static int Stations(const IsoSolid *solid, const IsoSolidTurn *turn, int direction) {
  return solid->axes[turn->from[direction]].num_stations;
}

static bool LinesMatch(const IsoSolid *const solids[2], const IsoSolidTurn turns[2], int direction) {
  IsoAxis other = IsoAxisCopy(&solids[1]->axes[turns[1].from[direction]]);
  if (turns[0].flip[direction] != turns[1].flip[direction]) IsoAxisReverse(&other);
  const bool matches = IsoAxesMatch(&solids[0]->axes[turns[0].from[direction]], &other, ROUNDING);
  IsoAxisDestroy(&other);
  return matches;
}

// The same control points and knots, and proportional weights.
static bool Conforms(const IsoContinuum *continuum, const IsoInterface *interface, double tolerance) {
  const IsoSolid *a = &continuum->patches[interface->patches[0]].solid;
  const IsoSolid *b = &continuum->patches[interface->patches[1]].solid;
  const IsoSolidTurn *turns = interface->turns;
  const int row = Stations(a, turns, 0), rows = Stations(a, turns, 1);
  if (Stations(b, turns + 1, 0) != row || Stations(b, turns + 1, 1) != rows) return false;
  const double ratio = a->weights[IsoSolidIndex(a, turns, 0, 0, 0)] / b->weights[IsoSolidIndex(b, turns + 1, 0, 0, 0)];
  for (int p = 0; p < row * rows; p++) {
    const size_t i = IsoSolidIndex(a, turns, p % row, p / row, 0), j = IsoSolidIndex(b, turns + 1, p % row, p / row, 0);
    if (IsoDistance(a->points + 3 * i, b->points + 3 * j) > tolerance) return false;
    if (fabs(ratio * b->weights[j] / a->weights[i] - 1) > 2 * ROUNDING) return false;
  }
  return LinesMatch((const IsoSolid *[]){a, b}, turns, 0) && LinesMatch((const IsoSolid *[]){a, b}, turns, 1);
}

static bool Mirrors(const IsoSolidTurn *turn) {
  return ((turn->from[1] != (turn->from[0] + 1) % 3) + turn->flip[0] + turn->flip[1] + turn->flip[2]) % 2;
}

// Tries the eight ways to lay one face on another. Faces are numbered 6 * patch + face.
static bool Match(const IsoContinuum *continuum, int face, int other, double tolerance, IsoInterface *interface) {
  const IsoSolidTurn plain = IsoSolidFaceTurn(other % 6);
  *interface = (IsoInterface){{face / 6, other / 6}, {IsoSolidFaceTurn(face % 6), plain}};
  for (int way = 0; way < 8; way++) {
    for (int d = 0; d < 2; d++) {
      interface->turns[1].from[d] = plain.from[d ^ way / 4];
      interface->turns[1].flip[d] = way >> d & 1;
    }
    if (Conforms(continuum, interface, tolerance)) return true;
  }
  return false;
}

// Gives the mean of a face's control points. Returns false if the face has shrunk to a line or a point.
static bool SurveyFace(const IsoSolid *solid, int face, double tolerance, double center[3]) {
  const IsoSolidTurn turn = IsoSolidFaceTurn(face);
  const int row = Stations(solid, &turn, 0), count = row * Stations(solid, &turn, 1);
  double spans[2] = {0};
  for (int p = 0; p < count; p++) {
    const double *point = IsoSolidPoint(solid, &turn, p % row, p / row, 0);
    for (int x = 0; x < 3; x++) center[x] += point[x] / count;
    spans[0] = fmax(spans[0], IsoDistance(point, IsoSolidPoint(solid, &turn, 0, p / row, 0)));
    spans[1] = fmax(spans[1], IsoDistance(point, IsoSolidPoint(solid, &turn, p % row, 0, 0)));
  }
  return fmin(spans[0], spans[1]) > tolerance;
}

static bool *OuterFlag(IsoContinuum *continuum, int face) { return &continuum->patches[face / 6].is_outer[face % 6]; }

static bool RefuseInterface(const IsoContinuumPatch *patch, const IsoContinuumPatch *other, const double point[3],
                            IsoError *error) {
  return IsoFail(error, patch->solid.source,
                 "patch %d of '%s' touches or overlaps patch %d of '%s' near (%g, %g, %g), but they do not share a "
                 "whole face with the same knots, control points and weights",
                 patch->solid.parts[0].number, patch->name, other->solid.parts[0].number, other->name, point[0],
                 point[1], point[2]);
}

bool IsoContinuumFindInterfaces(IsoContinuum *continuum, IsoInterfaces *list, IsoError *error) {
  const int count = 6 * continuum->num_patches;
  double(*centers)[3] = IsoAllocate((size_t)count, sizeof *centers);
  *list = (IsoInterfaces){.interfaces = IsoAllocate((size_t)count / 2, sizeof(IsoInterface)), .tolerance = INFINITY};
  for (int p = 0; p < continuum->num_patches; p++) {
    list->tolerance = fmin(list->tolerance, IsoSolidTolerance(&continuum->patches[p].solid));
  }
  for (int f = 0; f < count; f++) {
    *OuterFlag(continuum, f) = SurveyFace(&continuum->patches[f / 6].solid, f % 6, list->tolerance, centers[f]);
  }
  bool ok = true;
  for (int f = 0; ok && f < count; f++) {
    for (int g = f + 1; g < count && *OuterFlag(continuum, f); g++) {
      IsoInterface interface;
      if (!*OuterFlag(continuum, g) || IsoDistance(centers[f], centers[g]) > list->tolerance) continue;
      if (!Match(continuum, f, g, list->tolerance, &interface)) continue;
      *OuterFlag(continuum, f) = *OuterFlag(continuum, g) = false;
      list->interfaces[list->count++] = interface;
      // Two right-handed patches on opposite sides of a face see it mirrored.
      ok = Mirrors(&interface.turns[0]) != Mirrors(&interface.turns[1]) ||
           RefuseInterface(&continuum->patches[g / 6], &continuum->patches[f / 6], centers[f], error);
    }
  }
  free(centers);
  return ok;
}

// Sets of control points, each known by its least member.
static int FindSet(int parents[], int point) {
  while (parents[point] != point) point = parents[point] = parents[parents[point]];
  return point;
}

static void Unite(int parents[], int point, int other) {
  const int a = FindSet(parents, point), b = FindSet(parents, other);
  parents[a > b ? a : b] = a > b ? b : a;
}

// A row of control points that has shrunk to one, as at the tip of a wedge, must move as one.
static void UniteCollapsedRows(const IsoContinuumPatch *patch, double tolerance, int parents[]) {
  const IsoSolid *solid = &patch->solid;
  for (int d = 0; d < 3; d++) {
    const IsoSolidTurn turn = IsoSolidFaceTurn(2 * d);
    const int row = Stations(solid, &turn, 0), length = Stations(solid, &turn, 2);
    for (int p = 0; p < row * Stations(solid, &turn, 1); p++) {
      const size_t start = IsoSolidIndex(solid, &turn, p % row, p / row, 0);
      int same = 1;
      while (same < length &&
             IsoDistance(solid->points + 3 * start, IsoSolidPoint(solid, &turn, p % row, p / row, same)) <= tolerance) {
        same++;
      }
      for (int k = 1; same == length && k < length; k++) {
        Unite(parents, patch->nodes[start], patch->nodes[IsoSolidIndex(solid, &turn, p % row, p / row, k)]);
      }
    }
  }
}

static void UniteFaces(const IsoContinuum *continuum, const IsoInterface *interface, int parents[]) {
  const IsoContinuumPatch *a = &continuum->patches[interface->patches[0]];
  const IsoContinuumPatch *b = &continuum->patches[interface->patches[1]];
  const int row = Stations(&a->solid, interface->turns, 0);
  for (int p = 0; p < row * Stations(&a->solid, interface->turns, 1); p++) {
    Unite(parents, a->nodes[IsoSolidIndex(&a->solid, interface->turns, p % row, p / row, 0)],
          b->nodes[IsoSolidIndex(&b->solid, interface->turns + 1, p % row, p / row, 0)]);
  }
}

// Points that are united get one position: any gap left between them would be strained by a rigid rotation.
static void NumberNodes(IsoContinuum *continuum, int total, int parents[]) {
  int *numbers = IsoAllocate((size_t)total, sizeof *numbers);
  continuum->positions = IsoAllocate((size_t)total, sizeof *continuum->positions);
  for (IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches; patch++) {
    for (size_t p = 0; p < (size_t)IsoSolidCountPoints(&patch->solid); p++) {
      const int set = FindSet(parents, patch->nodes[p]);
      if (set == patch->nodes[p]) {
        numbers[set] = continuum->num_nodes++;
        memcpy(continuum->positions[numbers[set]], patch->solid.points + 3 * p, sizeof(double[3]));
      }
      patch->nodes[p] = numbers[set];
      memcpy(patch->solid.points + 3 * p, continuum->positions[numbers[set]], sizeof(double[3]));
    }
  }
  free(numbers);
}

bool IsoContinuumJoin(IsoContinuum *continuum, const IsoInterfaces *list, IsoError *error) {
  for (const IsoInterface *interface = list->interfaces; interface < list->interfaces + list->count; interface++) {
    if (Conforms(continuum, interface, 2 * list->tolerance)) continue;
    const IsoContinuumPatch *patch = &continuum->patches[interface->patches[0]];
    return IsoFail(error, patch->solid.source,
                   "the patches of '%s' close a twisted loop, whose two ends do not get the same knots", patch->name);
  }
  int total = 0;
  for (IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches; patch++) {
    patch->nodes = IsoAllocate((size_t)IsoSolidCountPoints(&patch->solid), sizeof(int));
    for (int p = 0; p < IsoSolidCountPoints(&patch->solid); p++) patch->nodes[p] = total++;
  }
  int *parents = IsoAllocate((size_t)total, sizeof *parents);
  for (int p = 0; p < total; p++) parents[p] = p;
  for (int i = 0; i < list->count; i++) UniteFaces(continuum, &list->interfaces[i], parents);
  for (int p = 0; p < continuum->num_patches; p++) {
    UniteCollapsedRows(&continuum->patches[p], continuum->tolerance, parents);
  }
  NumberNodes(continuum, total, parents);
  free(parents);
  return true;
}

// Point `index` of 3 x 3 on a face of an element, moved outwards by `distance`.
static void StepOutside(const IsoHex *hex, int face, int index, double distance, double point[3]) {
  const double shares[3] = {face % 2, 0.1 + 0.4 * (index % 3), 0.1 + 0.4 * (int)(index / 3)};
  double at[3], normal[3];
  for (int k = 0; k < 3; k++) {
    const double *range = hex->range[(face / 2 + k) % 3];
    at[(face / 2 + k) % 3] = range[0] + shares[k] * (range[1] - range[0]);
  }
  IsoSolidSample sample;
  IsoSolidEvaluate(&hex->patch->solid, hex->first, at, &sample);
  IsoSolidNormal(&sample, face, normal);
  IsoNormalize(normal);
  for (int x = 0; x < 3; x++) point[x] = sample.position[x] + distance * normal[x];
}

bool IsoContinuumCheckInterfaces(const IsoContinuum *continuum, IsoError *error) {
  if (continuum->num_patches == 1) return true;
  IsoLocator locator = IsoLocatorCreate(continuum);
  bool ok = true;
  for (const IsoHex *hex = continuum->hexes; ok && hex < continuum->hexes + continuum->num_hexes; hex++) {
    for (int trial = 0; ok && trial < 6 * 9; trial++) {
      double point[3];
      IsoSpot spot;
      if (!IsoHexFaceIsOuter(hex, trial / 9)) continue;
      StepOutside(hex, trial / 9, trial % 9, 2 * continuum->tolerance, point);
      ok = !IsoLocate(&locator, point, 1e-3 * continuum->tolerance, &spot) || spot.hex->patch == hex->patch ||
           RefuseInterface(hex->patch, spot.hex->patch, point, error);
    }
  }
  IsoLocatorDestroy(&locator);
  return ok;
}
