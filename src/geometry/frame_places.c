// Places on a structure of patches. Only whole end sections can be held or loaded, and they are found by their centres.
// So each place is also held against the true shape, to see whether those sections are what it names.
#include <stdlib.h>
#include <string.h>

#include "base/box_tree.h"
#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/frame.h"

enum { STEPS_PER_ELEMENT = 4, GRID = 9 };

// A box may reach this share of the model's size past an end that it holds; on a line or an arc, also its thickness.
static const double BOX_REACH = 0.01;

static const char *const SIDE_NAMES[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

// Walks along a patch, section by section. A solid's section has GRID x GRID points, and any other its centre.
typedef struct {
  const IsoPatch *patch;
  int row, num_points, step, num_steps;
  double *values;   // [num_points][3][num_functions]
  double *station;  // and its slope
  double points[GRID * GRID][3], previous[GRID * GRID][3];
} Walk;

static Walk WalkCreate(const IsoPatch *patch) {
  const size_t size = (size_t)IsoStationSize(&patch->kind);
  Walk walk = {.patch = patch, .row = patch->is_solid ? GRID : 1, .step = -1};
  walk.num_points = walk.row * walk.row;
  walk.num_steps = STEPS_PER_ELEMENT * IsoAxisCountElements(&patch->kind.axis);
  walk.station = IsoAllocate((2 + (size_t)walk.num_points) * size, sizeof(double));
  walk.values = walk.station + 2 * size;
  for (int p = 0; p < walk.num_points; p++) {
    const int i = p % walk.row, j = p / walk.row;
    const double eta = (2.0 * i + 1 - walk.row) / (GRID - 1), zeta = (2.0 * j + 1 - walk.row) / (GRID - 1);
    IsoSectionSpaceEvaluate(patch->kind.section, eta, zeta, walk.values + p * size);
  }
  return walk;
}

// Moves to the next section. After the last it frees the walk, and returns false.
static bool WalkOn(Walk *walk) {
  if (++walk->step > walk->num_steps) {
    free(walk->station);
    return false;
  }
  const size_t size = (size_t)IsoStationSize(&walk->patch->kind);
  const int element = (walk->step - (walk->step > 0)) / STEPS_PER_ELEMENT;
  const double share = (double)walk->step / STEPS_PER_ELEMENT - element;
  double span[2];
  const int first = IsoAxisGetElement(&walk->patch->kind.axis, element, span);
  IsoPatchEvaluate(walk->patch, first, span[0] + share * (span[1] - span[0]), walk->station, walk->station + size);

  memcpy(walk->previous, walk->points, (size_t)walk->num_points * sizeof *walk->points);
  memset(walk->points, 0, (size_t)walk->num_points * sizeof *walk->points);
  for (int p = 0; p < walk->num_points; p++) {
    for (size_t c = 0; c < size; c++) walk->points[p][c % 3] += walk->values[p * size + c / 3] * walk->station[c];
  }
  return true;
}

void IsoFrameSetBounds(IsoFrame *frame) {
  IsoBox box = IsoBoxAround(frame->nodes->position, 0);
  for (const IsoFrameNode *node = frame->nodes; node < frame->nodes + frame->num_nodes; node++) {
    if (!node->is_mark) IsoBoxInclude(&box, node->position, 0);
  }
  for (const IsoPatch *patch = frame->list.patches; patch < frame->list.patches + frame->list.count; patch++) {
    if (patch->is_solid) continue;
    for (Walk walk = WalkCreate(patch); WalkOn(&walk);) IsoBoxInclude(&box, walk.points[0], 0);
  }
  memcpy(frame->bounds, &box, sizeof frame->bounds);
}

// The beam was split at the place, unless another split lay within the tolerance: so the nearest end is the one meant.
static IsoId FindBeamPlace(const IsoFrame *frame, const IsoPlace *place) {
  IsoId nearest = -1;
  double least = INFINITY;
  for (int end = 0; end < 2 * frame->list.count; end++) {
    const IsoPatch *patch = &frame->list.patches[end / 2];
    const double distance = fabs(patch->fractions[end % 2] - place->fraction);
    if (distance >= least || strcmp(patch->name, place->name) != 0) continue;
    least = distance;
    nearest = frame->struts[end / 2].joints[end % 2];
  }
  return nearest;
}

static bool IsInBox(const IsoFrame *frame, const double point[3], const double lower[3], const double upper[3]) {
  for (int i = 0; i < 3; i++) {
    if (point[i] < lower[i] - frame->tolerance || point[i] > upper[i] + frame->tolerance) return false;
  }
  return true;
}

// Along an axis on which the centrelines have no extent, there are no sides.
static bool HasSide(const IsoFrame *frame, int side) {
  return frame->bounds[1][side / 2] - frame->bounds[0][side / 2] > 2 * frame->tolerance;
}

// How far a point lies outside a side.
static double Overshoot(const IsoFrame *frame, const double point[3], int side) {
  return (side % 2 ? 1 : -1) * (point[side / 2] - frame->bounds[side % 2][side / 2]);
}

static bool IsInSide(const IsoFrame *frame, const double point[3], int side) {
  return fabs(Overshoot(frame, point, side)) <= frame->tolerance;
}

bool IsoFrameIsInPlace(const IsoFrame *frame, const IsoPlace *place, IsoId id) {
  const IsoFrameNode *node = &frame->nodes[id];
  if (place->type == ISO_PLACE_BEAM) return FindBeamPlace(frame, place) == id;
  if (place->type == ISO_PLACE_NODE) return IsInBox(frame, node->position, place->lower, place->lower);
  if (node->is_mark) return false;
  if (place->type == ISO_PLACE_BOX) return IsInBox(frame, node->position, place->lower, place->upper);
  for (int side = 0; side < 6; side++) {
    const bool is_named = place->type == ISO_PLACE_BOUNDARY || place->face == side;
    if (is_named && HasSide(frame, side) && IsInSide(frame, node->position, side)) return true;
  }
  return false;
}

static bool HoldsEnd(const IsoFrame *frame, const IsoPlace *place, int patch, int side) {
  return IsoFrameIsInPlace(frame, place, frame->struts[patch].joints[side]);
}

// Whether the section at hand is an end that the place holds.
static bool IsAtHeldEnd(const IsoFrame *frame, const IsoPlace *place, int patch, const Walk *walk) {
  return (walk->step == 0 || walk->step == walk->num_steps) && HoldsEnd(frame, place, patch, walk->step > 0);
}

// Whether a tile of the flank, from a point of the grid to a neighbour and back to the section before, lies in a side.
static bool HasTileInSide(const IsoFrame *frame, const Walk *walk, int point, int side) {
  const int neighbours[2] = {point % GRID > 0 ? point - 1 : -1, point - GRID};
  for (int n = 0; n < 2 && walk->step > 0; n++) {
    if (neighbours[n] < 0) continue;
    const double *corners[4] = {walk->points[point], walk->previous[point], walk->points[neighbours[n]],
                                walk->previous[neighbours[n]]};
    int c = 0;
    while (c < 4 && IsInSide(frame, corners[c], side)) c++;
    if (c == 4) return true;
  }
  return false;
}

// The ends that it holds must lie flat in the side, and the rest of the solid behind it.
static bool FitsSide(const IsoFrame *frame, const IsoPlace *place, int patch) {
  bool fits = true;
  for (Walk walk = WalkCreate(&frame->list.patches[patch]); WalkOn(&walk);) {
    const bool is_held = IsAtHeldEnd(frame, place, patch, &walk);
    for (int p = 0; p < walk.num_points; p++) {
      fits &= is_held ? IsInSide(frame, walk.points[p], place->face)
                      : Overshoot(frame, walk.points[p], place->face) <= frame->tolerance;
      fits &= walk.step < STEPS_PER_ELEMENT || !HasTileInSide(frame, &walk, p, place->face);
    }
  }
  return fits;
}

// The length of a segment that lies in the box.
static double Clip(const IsoFrame *frame, const IsoPlace *place, const double from[3], const double to[3]) {
  double enter = 0, leave = 1;
  for (int i = 0; i < 3; i++) {
    const double lower = place->lower[i] - frame->tolerance - from[i],
                 upper = place->upper[i] + frame->tolerance - from[i];
    const double run = to[i] - from[i];
    if (run == 0 && (lower > 0 || upper < 0)) return 0;
    if (run == 0) continue;
    enter = fmax(enter, fmin(lower / run, upper / run));
    leave = fmin(leave, fmax(lower / run, upper / run));
  }
  return fmax(0, leave - enter) * IsoDistance(from, to);
}

// The box must contain the ends that it holds, and little else.
static bool FitsBox(const IsoFrame *frame, const IsoPlace *place, int index, double extent) {
  const IsoPatch *patch = &frame->list.patches[index];
  const double *directors = IsoPatchEnd(patch, 0) + 3;
  const double thickness = patch->is_solid ? 0 : 2 * fmax(IsoNorm(directors), IsoNorm(directors + 3));
  const int num_held = HoldsEnd(frame, place, index, 0) + HoldsEnd(frame, place, index, 1);
  const double allowed = num_held * (fmax(BOX_REACH * extent, thickness) + 2 * frame->tolerance);

  double lengths[GRID * GRID] = {0};
  bool fits = true;
  for (Walk walk = WalkCreate(patch); WalkOn(&walk);) {
    const bool is_held = IsAtHeldEnd(frame, place, index, &walk);
    for (int p = 0; p < walk.num_points; p++) {
      if (walk.step > 0) lengths[p] += Clip(frame, place, walk.previous[p], walk.points[p]);
      fits &= lengths[p] <= allowed && (!is_held || IsInBox(frame, walk.points[p], place->lower, place->upper));
    }
  }
  return fits;
}

static bool CheckSide(const IsoFrame *frame, const IsoPlace *place, IsoError *why) {
  const int side = place->face;
  for (int p = 0; p < frame->list.count; p++) {
    const IsoPatch *patch = &frame->list.patches[p];
    if (!patch->is_solid || (place->type == ISO_PLACE_FACE && HasSide(frame, side) && FitsSide(frame, place, p)))
      continue;
    return IsoFail(why, place->source, "on solid '%s', %s is not just end faces, and a strut has no other places",
                   patch->name, place->type == ISO_PLACE_FACE ? SIDE_NAMES[side] : "the boundary");
  }
  return place->type == ISO_PLACE_BOUNDARY || HasSide(frame, side) ||
         IsoFail(why, place->source,
                 "the beams' centrelines all lie at %c = %g, so they have no %s; name their ends, or use a box",
                 "xyz"[side / 2], frame -> bounds[0][side / 2] + 0.0, SIDE_NAMES[side]);
}

bool IsoPatchStructureCheckPlace(const IsoStructure *structure, const IsoPlace *place, IsoError *why) {
  const IsoFrame *frame = structure->data;
  if (place->type == ISO_PLACE_FACE || place->type == ISO_PLACE_BOUNDARY) return CheckSide(frame, place, why);
  for (int p = 0; place->type == ISO_PLACE_BOX && p < frame->list.count; p++) {
    if (FitsBox(frame, place, p, structure->extent)) continue;
    return IsoFail(why, place->source, "this box takes in more or less of '%s' than whole end sections",
                   frame->list.patches[p].name);
  }
  return true;
}

void IsoWarnOfLooseBox(const IsoStructure *structure, const IsoPlace *box, IsoNotes *notes) {
  IsoError why;
  if (IsoPatchStructureCheckPlace(structure, box, &why)) return;
  IsoWarn(notes,
          "%s, but it acts only on the ends, kinks and joints whose centres lie in it, and not on the beam between "
          "them. Name the sections that are meant, as in NAME@0.25",
          why.message);
}
