#include "geometry/region.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/sheet.h"

// A face that a box cuts is clipped as this many flat tiles each way.
enum { TILES = 8, MOST_CORNERS = 16 };

typedef struct {
  const IsoContinuum *continuum;
  const IsoPlace *place;
  IsoRegion *region;
  int hex, face;  // at hand
} Builder;

// `along` has the shares of the way along the face's two directions.
static void GetParameters(const Builder *builder, const double along[2], double at[3]) {
  const IsoHex *hex = &builder->continuum->hexes[builder->hex];
  const int direction = builder->face / 2;
  at[direction] = hex->range[direction][builder->face % 2];
  for (int k = 0; k < 2; k++) {
    const int d = (direction + 1 + k) % 3;
    at[d] = hex->range[d][0] + along[k] * (hex->range[d][1] - hex->range[d][0]);
  }
}

static void AddPoint(Builder *builder, const double along[2], double share) {
  IsoRegion *region = builder->region;
  const IsoHex *hex = &builder->continuum->hexes[builder->hex];
  IsoRegionPoint *point = &ISO_APPEND(region->points, region->num_points);
  *point = (IsoRegionPoint){.hex = builder->hex, .face = builder->face, .weight = share};
  GetParameters(builder, along, point->at);
  for (int d = 0; d < 3; d++) point->weight *= d == builder->face / 2 ? 1 : hex->range[d][1] - hex->range[d][0];
}

static void AddWholeFace(Builder *builder) {
  const IsoContinuumPatch *patch = builder->continuum->hexes[builder->hex].patch;
  const int a = (builder->face / 2 + 1) % 3, b = (builder->face / 2 + 2) % 3;
  for (int j = 0; j <= patch->solid.axes[b].degree; j++) {
    for (int i = 0; i <= patch->solid.axes[a].degree; i++) {
      AddPoint(builder, (double[]){(1 + patch->gauss[a][i]) / 2, (1 + patch->gauss[b][j]) / 2},
               patch->gauss_weights[a][i] * patch->gauss_weights[b][j] / 4);
    }
  }
}

// The position, and then the shares along the face.
typedef struct {
  double values[5];
} Corner;

// How far a point lies outside one side of a box. A flat box gets a little depth, so that it finds a line.
static double Overshoot(const Builder *builder, const double point[3], int side) {
  const double lower = builder->place->lower[side / 2], upper = builder->place->upper[side / 2];
  const double depth = upper > lower ? 0 : 1e-4 * builder->continuum->tolerance;
  return (side % 2 ? point[side / 2] - upper : lower - point[side / 2]) - depth;
}

static bool IsInBox(const Builder *builder, const double point[3]) {
  bool is_inside = true;
  for (int side = 0; side < 6; side++) is_inside &= Overshoot(builder, point, side) <= builder->continuum->tolerance;
  return is_inside;
}

// Sutherland and Hodgman's clipping at one side of the box; but a polygon that lies in that side is kept whole.
static int Clip(const Builder *builder, int side, int count, Corner corners[MOST_CORNERS]) {
  Corner old[MOST_CORNERS];
  double overshoots[MOST_CORNERS], furthest = 0;
  for (int c = 0; c < count; c++) {
    old[c] = corners[c];
    overshoots[c] = Overshoot(builder, old[c].values, side);
    furthest = fmax(furthest, fabs(overshoots[c]));
  }
  if (furthest <= builder->continuum->tolerance) return count;
  int kept = 0;
  for (int c = 0; c < count && kept < MOST_CORNERS - 1; c++) {
    const int next = (c + 1) % count;
    if (overshoots[c] <= 0) corners[kept++] = old[c];
    if ((overshoots[c] <= 0) == (overshoots[next] <= 0)) continue;
    const double share = overshoots[c] / (overshoots[c] - overshoots[next]);
    for (int v = 0; v < 5; v++)
      corners[kept].values[v] = old[c].values[v] + share * (old[next].values[v] - old[c].values[v]);
    kept++;
  }
  return kept;
}

// The three-point rule of degree 2.
static void AddTriangle(Builder *builder, const double *a, const double *b, const double *c) {
  const double area = fabs((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
  const double *const corners[3] = {a, b, c};
  for (int k = 0; area > 1e-14 && k < 3; k++) {
    AddPoint(builder,
             (double[]){(a[0] + b[0] + c[0]) / 6 + corners[k][0] / 2, (a[1] + b[1] + c[1]) / 6 + corners[k][1] / 2},
             area / 3);
  }
}

static void AddFaceInBox(Builder *builder) {
  Corner grid[TILES + 1][TILES + 1];
  bool is_whole = true;
  for (int c = 0; c < (TILES + 1) * (TILES + 1); c++) {
    const int i = c % (TILES + 1), j = c / (TILES + 1);
    double *values = grid[j][i].values, at[3];
    values[3] = (double)i / TILES;
    values[4] = (double)j / TILES;
    GetParameters(builder, values + 3, at);
    IsoSolidPosition(&builder->continuum->hexes[builder->hex].patch->solid, at, values);
    is_whole &= IsInBox(builder, values);
  }
  if (is_whole) AddWholeFace(builder);
  for (int tile = 0; !is_whole && tile < TILES * TILES; tile++) {
    const int i = tile % TILES, j = tile / TILES;
    Corner corners[MOST_CORNERS] = {grid[j][i], grid[j][i + 1], grid[j + 1][i + 1], grid[j + 1][i]};
    int count = 4;
    for (int side = 0; side < 6; side++) count = Clip(builder, side, count, corners);
    for (int c = 2; c < count; c++)
      AddTriangle(builder, corners[0].values + 3, corners[c - 1].values + 3, corners[c].values + 3);
  }
}

static void AddBox(Builder *builder) {
  const IsoContinuum *continuum = builder->continuum;
  for (builder->hex = 0; builder->hex < continuum->num_hexes; builder->hex++) {
    for (builder->face = 0; builder->face < 6; builder->face++) {
      if (IsoHexFaceIsOuter(&continuum->hexes[builder->hex], builder->face)) AddFaceInBox(builder);
    }
  }
  for (const IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches;
       patch++) {
    for (int p = 0; p < IsoSolidCountPoints(&patch->solid); p++) {
      double at[3], position[3];
      IsoSolidGreville(&patch->solid, p, at);
      IsoSolidPosition(&patch->solid, at, position);
      if (!IsInBox(builder, position)) continue;
      builder->region->nodes[patch->nodes[p]] = ISO_INSIDE;
      if (builder->region->num_points == 0)
        builder->region->shares[patch->nodes[p]] = continuum->volumes[patch->nodes[p]];
    }
  }
}

// The nodes of the element's outermost layer at a face. They carry the face alone if it lies at a C0 knot.
static int GetFaceNodes(const IsoHex *hex, int face, int nodes[]) {
  const int count = IsoHexGetNodes(hex, nodes), order = hex->patch->solid.axes[face / 2].degree + 1;
  int stride = 1, kept = 0;
  for (int d = 0; d < face / 2; d++) stride *= hex->patch->solid.axes[d].degree + 1;
  for (int a = 0; a < count; a++) {
    if (a / stride % order == face % 2 * (order - 1)) nodes[kept++] = nodes[a];
  }
  return kept;
}

// A sheet within the patch belongs to the elements before it.
static bool IsOnSheet(const IsoHex *hex, int face, const IsoSheet *sheet) {
  bool is_on = face / 2 == sheet->direction && face % 2 == (sheet->range[face / 2][0] > 0);
  for (int d = 0; d < 3; d++) {
    const double at = d == face / 2 ? hex->range[d][face % 2] : (hex->range[d][0] + hex->range[d][1]) / 2;
    is_on &= at >= sheet->range[d][0] && at <= sheet->range[d][1];
  }
  return is_on;
}

// The sheets of the place in one patch, each moved to the nearest C0 knot: rounding and snapping leave them a little
// off.
static int GetSheets(const IsoContinuumPatch *patch, const IsoPlace *place, IsoSheet sheets[]) {
  if (!place->name || strcmp(place->name, patch->name) != 0) return 0;
  int count = 0;
  if (place->type == ISO_PLACE_BEAM) sheets[count++] = IsoSheetAtFraction(&patch->solid, place->fraction);
  for (int f = 0; f < place->num_faces; f++) {
    count += IsoSheetOfFace(&patch->solid, place->faces[f].patch, place->faces[f].face, &sheets[count]);
  }
  for (IsoSheet *sheet = sheets; sheet < sheets + count; sheet++) {
    const IsoAxis *axis = &patch->solid.axes[sheet->direction];
    double *range = sheet->range[sheet->direction], nearest = 0;
    for (int k = 1; k <= axis->num_stations; k++) {
      const bool is_kink = axis->knots[k] == axis->knots[k + axis->degree - 1];
      if (is_kink && fabs(axis->knots[k] - range[0]) < fabs(nearest - range[0])) nearest = axis->knots[k];
    }
    range[0] = range[1] = nearest;
  }
  return count;
}

// Whether nodes lie in the side, or in any side, of the bounding box that the place names.
static bool AreInSide(const Builder *builder, int count, const int nodes[]) {
  const IsoContinuum *continuum = builder->continuum;
  const IsoPlace *place = builder->place;
  for (int side = 0; side < 6; side++) {
    bool are_in = place->type == ISO_PLACE_BOUNDARY || (place->type == ISO_PLACE_FACE && place->face == side);
    are_in &= place->is_of_period ? !continuum->is_apart : !continuum->falls_short[side];
    for (int a = 0; are_in && a < count; a++) {
      are_in = fabs(continuum->positions[nodes[a]][side / 2] - continuum->bounds[side % 2][side / 2]) <=
               continuum->tolerance;
    }
    if (are_in) return true;
  }
  return false;
}

static void AddFaces(Builder *builder) {
  const IsoContinuum *continuum = builder->continuum;
  IsoRegion *region = builder->region;
  IsoSheet *sheets = IsoAllocate((size_t)builder->place->num_faces + 1, sizeof *sheets);
  bool *is_elsewhere = IsoAllocate((size_t)continuum->num_nodes, sizeof *is_elsewhere);
  int nodes[ISO_MAX_SOLID_FUNCTIONS], num_sheets = 0;
  for (builder->hex = 0; builder->hex < continuum->num_hexes; builder->hex++) {
    const IsoHex *hex = &continuum->hexes[builder->hex];
    if (builder->hex == 0 || hex->patch != hex[-1].patch) num_sheets = GetSheets(hex->patch, builder->place, sheets);
    for (builder->face = 0; builder->face < 6; builder->face++) {
      const int count = GetFaceNodes(hex, builder->face, nodes);
      const bool is_outer = IsoHexFaceIsOuter(hex, builder->face);
      bool is_in = is_outer && AreInSide(builder, count, nodes);
      for (int s = 0; s < num_sheets; s++) is_in |= IsOnSheet(hex, builder->face, &sheets[s]);
      for (int a = 0; a < count; a++) {
        if (is_in) region->nodes[nodes[a]] = ISO_INSIDE;
        is_elsewhere[nodes[a]] |= is_outer && !is_in;
      }
      if (is_in) AddWholeFace(builder);
      region->is_inner |= is_in && !is_outer;
    }
  }
  for (int n = 0; n < continuum->num_nodes; n++) {
    if (region->nodes[n] && is_elsewhere[n]) region->nodes[n] = ISO_ON_RIM;
  }
  free(sheets);
  free(is_elsewhere);
}

// A support at a point has given it a control point of its own, which has the largest share.
static void AddMaterialPoint(Builder *builder) {
  const IsoContinuum *continuum = builder->continuum;
  for (const IsoContinuumPatch *patch = continuum->patches; patch < continuum->patches + continuum->num_patches;
       patch++) {
    IsoHex hex = {.patch = patch};
    IsoSolidSample sample;
    double at[3], *shares = builder->region->shares;
    int nodes[ISO_MAX_SOLID_FUNCTIONS], largest = 0;
    if (!IsoSolidLocate(&patch->solid, builder->place->lower, continuum->tolerance, at)) continue;
    for (int d = 0; d < 3; d++) hex.first[d] = IsoAxisFindElement(&patch->solid.axes[d], at[d]);
    IsoSolidEvaluate(&patch->solid, hex.first, at, &sample);
    IsoHexGetNodes(&hex, nodes);
    for (int a = 0; a < sample.count; a++) {
      shares[nodes[a]] += sample.values[0][a];
      if (shares[nodes[a]] > shares[largest]) largest = nodes[a];
    }
    builder->region->nodes[largest] = ISO_ON_RIM;
    return;
  }
}

double IsoRegionEvaluate(const IsoContinuum *continuum, const IsoRegionPoint *point, IsoSolidSample *sample,
                         double normal[3]) {
  const IsoHex *hex = &continuum->hexes[point->hex];
  IsoSolidEvaluate(&hex->patch->solid, hex->first, point->at, sample);
  IsoSolidNormal(sample, point->face, normal);
  return point->weight * IsoNormalize(normal);
}

// Returns false if there is nothing to share out.
static bool Fill(const IsoContinuum *continuum, const IsoPlace *place, IsoRegion *region) {
  *region = (IsoRegion){.nodes = IsoAllocate((size_t)continuum->num_nodes, sizeof(IsoMembership)),
                        .shares = IsoAllocate((size_t)continuum->num_nodes, sizeof(double))};
  Builder builder = {.continuum = continuum, .place = place, .region = region};
  (place->type == ISO_PLACE_BOX ? AddBox : place->type == ISO_PLACE_NODE ? AddMaterialPoint : AddFaces)(&builder);
  IsoSolidSample sample;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  double total = 0, normal[3];
  for (const IsoRegionPoint *point = region->points; point < region->points + region->num_points; point++) {
    const double area = IsoRegionEvaluate(continuum, point, &sample, normal);
    region->area += area;
    IsoHexGetNodes(&continuum->hexes[point->hex], nodes);
    for (int a = 0; a < sample.count; a++) region->shares[nodes[a]] += area * sample.values[0][a];
  }
  for (int n = 0; n < continuum->num_nodes; n++) total += region->shares[n];
  for (int n = 0; total > 0 && n < continuum->num_nodes; n++) region->shares[n] /= total;
  return total > pow(1e-6 * continuum->tolerance, 2) || (region->num_points == 0 && total > 0);
}

// As on a strut, a node at the centre of an end stands for that whole face.
static bool FillEnd(const IsoContinuum *continuum, const double point[3], IsoRegion *region) {
  for (int end = 0; end < 2 * continuum->num_patches; end++) {
    const IsoContinuumPatch *patch = &continuum->patches[end / 2];
    double center[3] = {0};
    if (!patch->is_block) continue;
    const bool has_area = Fill(continuum, &(IsoPlace){.name = patch->name, .fraction = end % 2}, region);
    for (int c = 0; c < 3 * continuum->num_nodes; c++)
      center[c % 3] += region->shares[c / 3] * continuum->positions[c / 3][c % 3];
    if (has_area && IsoDistance(center, point) <= continuum->tolerance) return true;
    IsoRegionDestroy(region);
  }
  return false;
}

bool IsoRegionCreate(const IsoContinuum *continuum, const IsoPlace *place, IsoRegion *region, IsoError *error) {
  if (place->type == ISO_PLACE_NODE && FillEnd(continuum, place->lower, region)) return true;
  if (!Fill(continuum, place, region)) {
    const bool is_side = place->type == ISO_PLACE_FACE || place->type == ISO_PLACE_BOUNDARY;
    return IsoFail(error, place->source, "%s",
                   is_side       ? "no flat face of a solid lies in this side of the bounding box"
                   : place->name ? "this face has no area"
                                 : "no part of a solid lies at this place");
  }
  bool has_node = !place->is_held;
  for (int n = 0; n < continuum->num_nodes; n++) has_node |= region->nodes[n] != ISO_OUTSIDE;
  return has_node || IsoFail(error, place->source, "this box holds no control point; enlarge it, or raise `elements`");
}

void IsoRegionDestroy(IsoRegion *region) {
  free(region->points);
  free(region->nodes);
  free(region->shares);
  *region = (IsoRegion){0};
}
