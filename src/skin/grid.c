// Each direction has three zones: the lower skin, the block, and the upper skin. A patch lies in one zone of each, so
// it is a face, an edge or a corner, and all share the zones' knots.
#include "skin/grid.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/continuum_steps.h"

enum { LOWER, BLOCK, UPPER, NUM_ZONES, MOST_PATCHES = NUM_ZONES * NUM_ZONES * NUM_ZONES };

// Cubics that are only C1 can bend without shear, and quadratics let the thickness follow Poisson's ratio as they do.
enum { PLANE_DEGREE = 3, THICKNESS_DEGREE = 2 };

// The size of the elements at a node, in its struts' radii: along the skin, and into it.
static const double PLANE_RADII = 2, DEPTH_RADII = 1.5;
// Under very thin struts, the elements stay above this share of the longest edge of a cell.
static const double FINEST = 0.03;
// Relative to the thinnest skin: kinks that are closer are one, and points that are closer lie at a place.
static const double KINK_GAP = 0.1, PLACE_TOLERANCE = 1e-3;
// A skin's thickness over a strut's radius, down to which panels were found within 4% of resolved solids.
static const double THIN = 0.29;
// A cell's edge over a skin's thickness. Control points lose the digits of bending with its fourth power.
static const double MOST_SLENDERNESS = 2000;

typedef struct {
  double range[2];
  IsoAxis axis;  // without stations where there is no skin
  int first;     // its first station, counted through all zones
} Zone;

typedef struct {
  const IsoLattice *lattice;
  double cell_size;
  Zone zones[3][NUM_ZONES];
  const Zone *zones_of_patch[MOST_PATCHES][3];
  IsoContinuum *continuum;
} Grid;

typedef struct {
  int count;
  IsoKnotMark *marks;
  double finest;
} Marks;

static double LargestRadius(const IsoSeatedList *seated, const IsoSeatedJoint *joint) {
  double radius = 0;
  for (int p = 0; p < joint->num_ports + joint->seat.num_ribs; p++) {
    const IsoPort *port = &seated->ports[joint->first_port + p].port;
    radius = fmax(radius, sqrt(IsoNorm(port->directors[0]) * IsoNorm(port->directors[1])));
  }
  return radius;
}

// A node marks the directions along its skins in the block's zone, and that across them in the skin's.
static Marks MarkNodes(const Grid *grid, const IsoSeatedList *seated, IsoId num_nodes, int k, int zone) {
  Marks list = {.finest = INFINITY};
  for (const IsoSeatedJoint *joint = seated->joints; joint < seated->joints + seated->num_joints; joint++) {
    for (int p = 0; joint->id < num_nodes && p < joint->seat.num_planes; p++) {
      const IsoSeatPlane *plane = &joint->seat.planes[p];
      if (!plane->has_skin || (plane->face / 2 == k) == (zone == BLOCK)) continue;
      const double radii = zone == BLOCK ? PLANE_RADII : DEPTH_RADII;
      const double size = fmax(radii * LargestRadius(seated, joint), FINEST * grid->cell_size);
      ISO_APPEND(list.marks, list.count) = (IsoKnotMark){joint->position[k], size, false};
      list.finest = fmin(list.finest, size);
    }
  }
  return list;
}

// One layer of control points then carries each side of a held box. A box much thinner than a skin stands for a plane.
static void MarkPlace(const IsoPlace *place, int k, double gap, Marks *list) {
  if (!place->is_held || (place->type != ISO_PLACE_BOX && place->type != ISO_PLACE_NODE)) return;

  double sides[2] = {place->lower[k], place->type == ISO_PLACE_BOX ? place->upper[k] : place->lower[k]};
  if (sides[1] - sides[0] <= gap) sides[0] = sides[1] = (sides[0] + sides[1]) / 2;
  for (int side = 0; side < 2; side++) {
    ISO_APPEND(list->marks, list->count) = (IsoKnotMark){sides[side], list->finest, true};
  }
}

static void SetRanges(Grid *grid, const IsoStructure *block) {
  IsoContinuum *continuum = grid->continuum;
  continuum->thickness = INFINITY;
  for (int face = 0; face < 6; face++) {
    const int k = face / 2, side = face % 2;
    const double thickness = grid->lattice->skins[face].thickness;
    const double level = block->origin[k] + side * block->periods[k][k];
    Zone *skin = &grid->zones[k][side ? UPPER : LOWER];
    grid->zones[k][BLOCK].range[side] = skin->range[1 - side] = level;
    continuum->bounds[side][k] = skin->range[side] = level + (side ? thickness : -thickness);
    if (thickness > 0) continuum->thickness = fmin(continuum->thickness, thickness);
    grid->cell_size = fmax(grid->cell_size, block->periods[k][k] / grid->lattice->repeat[k]);
  }
  continuum->tolerance = PLACE_TOLERANCE * continuum->thickness;
}

static void SetAxes(Grid *grid, int k, const IsoSeatedList *seated, IsoId num_nodes) {
  const double gap = KINK_GAP * grid->continuum->thickness;
  for (int z = 0, first = 0; z < NUM_ZONES; z++) {
    Zone *zone = &grid->zones[k][z];
    if (zone->range[1] == zone->range[0]) continue;

    Marks list = MarkNodes(grid, seated, num_nodes, k, z);
    for (int p = 0; p < grid->lattice->num_places; p++) MarkPlace(&grid->lattice->places[p], k, gap, &list);
    zone->axis = IsoCreateGradedAxis(z == BLOCK ? PLANE_DEGREE : THICKNESS_DEGREE, zone->range, list.count, list.marks,
                                     gap, grid->lattice->skin_refinement);
    zone->first = first;
    first += zone->axis.num_stations - 1;
    free(list.marks);
  }
}

// The node at these stations in one of the first `num_patches` patches; or -1.
static int FindNode(const Grid *grid, int num_patches, const int stations[3]) {
  for (int p = 0; p < num_patches; p++) {
    const IsoContinuumPatch *patch = &grid->continuum->patches[p];
    int index[3];
    bool is_inside = true;
    for (int k = 0; k < 3; k++) {
      index[k] = stations[k] - grid->zones_of_patch[p][k]->first;
      is_inside &= index[k] >= 0 && index[k] < patch->solid.axes[k].num_stations;
    }
    if (is_inside) return patch->nodes[IsoSolidIndex(&patch->solid, NULL, index[0], index[1], index[2])];
  }
  return -1;
}

static void AddPoint(const Grid *grid, int p, const int index[3]) {
  IsoContinuum *continuum = grid->continuum;
  IsoContinuumPatch *patch = &continuum->patches[p];
  const size_t point = IsoSolidIndex(&patch->solid, NULL, index[0], index[1], index[2]);
  double *position = patch->solid.points + 3 * point;
  int stations[3];
  for (int k = 0; k < 3; k++) {
    const Zone *zone = grid->zones_of_patch[p][k];
    const double share = IsoAxisGreville(&zone->axis, index[k]);
    position[k] = (1 - share) * zone->range[0] + share * zone->range[1];
    stations[k] = zone->first + index[k];
  }
  patch->solid.weights[point] = 1;

  patch->nodes[point] = FindNode(grid, p, stations);
  if (patch->nodes[point] >= 0) return;
  patch->nodes[point] = continuum->num_nodes;
  continuum->positions = IsoGrow(continuum->positions, continuum->num_nodes, sizeof *continuum->positions);
  for (int k = 0; k < 3; k++) continuum->positions[continuum->num_nodes][k] = position[k];
  continuum->num_nodes++;
}

// Ranks own runs of nodes, which have the fewest neighbours if the shortest direction runs fastest.
static void AddPoints(const Grid *grid, int p) {
  IsoContinuumPatch *patch = &grid->continuum->patches[p];
  const IsoAxis *axes = patch->solid.axes;
  int order[3], index[3];
  for (int k = 0; k < 3; k++) {
    int rank = 0;
    for (int other = 0; other < 3; other++) rank += axes[other].num_stations < axes[k].num_stations + (other < k);
    order[rank] = k;
  }

  const int count = IsoSolidCountPoints(&patch->solid);
  patch->solid.points = IsoAllocate(3 * (size_t)count, sizeof(double));
  patch->solid.weights = IsoAllocate((size_t)count, sizeof(double));
  patch->nodes = IsoAllocate((size_t)count, sizeof(int));
  for (int n = 0; n < count; n++) {
    for (int d = 0, rest = n; d < 3; d++) {
      index[order[d]] = rest % axes[order[d]].num_stations;
      rest /= axes[order[d]].num_stations;
    }
    AddPoint(grid, p, index);
  }
}

static bool HasPatch(const Grid *grid, const int zones[3]) {
  for (int k = 0; k < 3; k++) {
    if (zones[k] < 0 || zones[k] >= NUM_ZONES || grid->zones[k][zones[k]].axis.num_stations == 0) return false;
  }
  return zones[0] != BLOCK || zones[1] != BLOCK || zones[2] != BLOCK;
}

// An edge or a corner belongs to the skin of the last direction.
static void AddPatch(Grid *grid, const int zones[3]) {
  const int p = grid->continuum->num_patches++;
  IsoContinuumPatch *patch = &grid->continuum->patches[p];
  int face = 0;
  for (int k = 0; k < 3; k++) {
    const Zone *zone = grid->zones_of_patch[p][k] = &grid->zones[k][zones[k]];
    patch->solid.axes[k] = IsoAxisCopy(&zone->axis);
    patch->lengths[k] = zone->range[1] - zone->range[0];
    if (zones[k] != BLOCK) face = 2 * k + (zones[k] == UPPER);
  }
  for (int side = 0; side < 6; side++) {
    int beyond[3] = {zones[0], zones[1], zones[2]};
    beyond[side / 2] += side % 2 ? 1 : -1;
    patch->is_outer[side] = !HasPatch(grid, beyond);
  }

  const IsoSolidPiece whole = {.number = p + 1, .labels = {0, 1, 2}, .range = {{0, 1}, {0, 1}, {0, 1}}};
  patch->solid.num_parts = 1;
  patch->solid.parts = IsoCopy(&whole, 1, sizeof whole);
  patch->solid.source = grid->lattice->skins[face].source;
  patch->material = grid->lattice->skins[face].material;
  patch->name = IsoCopyText(ISO_FACE_NAMES[face]);
  AddPoints(grid, p);
}

static bool Check(const Grid *grid, IsoError *error) {
  double all = 1, inner = 1;
  for (int k = 0; k < 3; k++) {
    const Zone *zones = grid->zones[k];
    all *= zones[LOWER].axis.num_stations + zones[BLOCK].axis.num_stations + zones[UPPER].axis.num_stations;
    inner *= zones[BLOCK].axis.num_stations;
  }
  if (3 * (all - inner) > INT32_MAX) {
    return IsoFail(error, grid->lattice->source, "the skins would have %.3g control points, which is too many to count",
                   all - inner);
  }

  const double ratio = grid->cell_size / grid->continuum->thickness;
  return ratio <= MOST_SLENDERNESS ||
         IsoFail(error, grid->lattice->source,
                 "a cell is %.0f times as long as a skin is thick; beyond %.0f the skin's bending is lost in rounding",
                 ratio, MOST_SLENDERNESS);
}

// doc/skins.md has the errors behind these two.
static void WarnIfCoarse(const IsoLattice *lattice, IsoNotes *notes) {
  if (lattice->skin_refinement >= 1) return;
  IsoWarn(
      notes,
      "skins with a skin_refinement below 1 are too stiff: at 0.5 by up to 7%%, and by 40%% or more where the bending "
      "of a thin skin carries the load; compare a small block with the default");
}

static void WarnIfThin(const IsoLattice *lattice, const IsoSeatedList *seated, IsoNotes *notes) {
  double least = INFINITY;
  for (const IsoSeatedJoint *joint = seated->joints; joint < seated->joints + seated->num_joints; joint++) {
    for (const IsoSeatPlane *plane = joint->seat.planes; plane < joint->seat.planes + joint->seat.num_planes; plane++) {
      if (plane->has_skin) least = fmin(least, lattice->skins[plane->face].thickness / LargestRadius(seated, joint));
    }
  }
  if (least >= THIN) return;

  IsoWarn(
      notes,
      "a skin is only %.2g times as thick as the radius of a strut on it. Where its bending between the nodes carries "
      "the load, the stiffness is off by about 10%% at 0.1 times, and by more below; compare with skin_refinement 2",
      least);
}

IsoStructure *IsoSkinGridCreate(const IsoStructure *block, const IsoLattice *lattice, const IsoSeatedList *seated,
                                IsoNotes *notes, IsoError *error) {
  IsoContinuum *continuum = IsoAllocate(1, sizeof *continuum);
  continuum->patches = IsoAllocate(MOST_PATCHES, sizeof *continuum->patches);
  Grid grid = {.lattice = lattice, .continuum = continuum};
  SetRanges(&grid, block);
  for (int k = 0; k < 3; k++) SetAxes(&grid, k, seated, block->num_joint_ids);

  const bool is_fit = Check(&grid, error);
  for (int p = 0; is_fit && p < MOST_PATCHES; p++) {
    const int zones[3] = {p % NUM_ZONES, p / NUM_ZONES % NUM_ZONES, p / NUM_ZONES / NUM_ZONES};
    if (HasPatch(&grid, zones)) AddPatch(&grid, zones);
  }
  for (int z = 0; z < 3 * NUM_ZONES; z++) IsoAxisDestroy(&grid.zones[z / NUM_ZONES][z % NUM_ZONES].axis);

  IsoStructure *structure = IsoContinuumStructureAdopt(continuum);
  if (is_fit && IsoContinuumAddElements(continuum, error)) {
    IsoNote(notes, "the skins have %d elements and %d control points", continuum->num_hexes, continuum->num_nodes);
    WarnIfCoarse(lattice, notes);
    WarnIfThin(lattice, seated, notes);
    return structure;
  }
  structure->destroy(structure);
  return NULL;
}
