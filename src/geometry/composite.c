#include "geometry/composite.h"

#include <stdlib.h>
#include <string.h>

#include "base/box_tree.h"
#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/continuum.h"
#include "geometry/frame.h"

// A part reaches a side if it comes within this share of the whole's size.
static const double SIDE_TOLERANCE = 1e-5;

typedef struct {
  IsoStructure *structure;  // or NULL
  IsoId first_joint, first_strut;
  int first_kind;
  IsoBox bounds;  // of its centrelines or control points
} Part;

typedef struct {
  IsoStructure structure;
  Part parts[ISO_NUM_PARTS];
  IsoBox bounds;
  bool is_noted[6];        // each side
  IsoContinuum continuum;  // that of the last part, which owns its arrays
} Composite;

static const Part *FindPart(const IsoStructure *structure, IsoId id, bool is_strut) {
  const Composite *self = structure->data;
  const Part *part = &self->parts[ISO_NUM_PARTS - 1];
  while (!part->structure || id < (is_strut ? part->first_strut : part->first_joint)) part--;
  return part;
}

// Only a lattice may be divided among ranks.
static void Focus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  const Part *lattice = &((const Composite *)structure->data)->parts[ISO_PART_LATTICE];
  const bool of_struts = focus == ISO_FOCUS_STRUTS;
  IsoId *own = IsoAllocate((size_t)count, sizeof *own);
  int kept = 0;
  for (int i = 0; i < count; i++) {
    if (FindPart(structure, ids[i], of_struts) != lattice) continue;
    own[kept++] = ids[i] - (of_struts ? lattice->first_strut : lattice->first_joint);
  }
  IsoStructureFocus(lattice->structure, focus, kept, own);
  free(own);
}

static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  const Part *part = FindPart(structure, id, false);
  const int count = IsoStructureGetNeighbours(part->structure, id - part->first_joint, neighbours);
  for (int p = 0; p < count; p++) neighbours[p] += part->first_joint;
  return count;
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const Part *part = FindPart(structure, id, false);
  if (!part->structure->get_joint(part->structure, id - part->first_joint, joint)) return false;
  for (IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    port->strut += part->first_strut;
    port->neighbour += part->first_joint;
    port->kind += part->first_kind;
  }
  return true;
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const Part *part = FindPart(structure, id, true);
  if (!part->structure->get_strut(part->structure, id - part->first_strut, strut)) return false;
  strut->kind += part->first_kind;
  for (int side = 0; side < 2; side++) strut->joints[side] += part->first_joint;
  return true;
}

static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const Part *part = FindPart(structure, id, true);
  part->structure->get_net(part->structure, id - part->first_strut, net);
}

// Turns an id into that of its part, and gives the joint as that part knows it.
static const IsoStructure *Enter(const IsoStructure *structure, IsoId *id, IsoJoint *joint) {
  const Part *part = FindPart(structure, *id, false);
  *id -= part->first_joint;
  part->structure->get_joint(part->structure, *id, joint);
  return part->structure;
}

static double SideOf(const IsoBox *box, int side) { return (side % 2 ? box->upper : box->lower)[side / 2]; }

static bool Reaches(const Composite *self, const Part *part, int side) {
  const double gap = fabs(SideOf(&part->bounds, side) - SideOf(&self->bounds, side));
  return gap <= SIDE_TOLERANCE * self->structure.extent;
}

static bool IsSide(const IsoPlace *place) { return place->type == ISO_PLACE_FACE && !place->is_of_period; }

static IsoPlace SideAsBox(const Composite *self, const IsoPlace *side) {
  IsoPlace box = {.type = ISO_PLACE_BOX, .source = side->source};
  const double tolerance = SIDE_TOLERANCE * self->structure.extent;
  for (int x = 0; x < 3; x++) {
    box.lower[x] = x == side->face / 2 ? SideOf(&self->bounds, side->face) - tolerance : -INFINITY;
    box.upper[x] = x == side->face / 2 ? SideOf(&self->bounds, side->face) + tolerance : INFINITY;
  }
  return box;
}

static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  const Composite *self = structure->data;
  const Part *part = FindPart(structure, id, false);
  const bool is_beam = part == &self->parts[ISO_PART_BEAMS];
  const IsoPlace own = is_beam && IsSide(place) ? SideAsBox(self, place) : *place;
  if (IsSide(place) && !Reaches(self, part, place->face)) return false;
  if (is_beam && own.type != ISO_PLACE_BEAM && own.type != ISO_PLACE_NODE && own.type != ISO_PLACE_BOX) return false;
  return part->structure->is_in_place(part->structure, &own, id - part->first_joint, joint);
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  (void)joint;
  IsoJoint own;
  const IsoStructure *part = Enter(structure, &id, &own);
  return part->get_volume(part, id, &own);
}

static const char *GetFallback(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const Part *part = FindPart(structure, id, false);
  const IsoStructure *own = part->structure;
  return own->get_fallback ? own->get_fallback(own, id - part->first_joint, joint) : NULL;
}

static int GetBonds(const IsoStructure *structure, IsoId id, const IsoJoint *joint, IsoBond **bonds) {
  (void)joint;
  const Part *part = FindPart(structure, id, false);
  *bonds = NULL;
  if (!part->structure->get_bonds) return 0;

  IsoJoint own;
  Enter(structure, &id, &own);
  const int count = part->structure->get_bonds(part->structure, id, &own, bonds);
  for (const IsoBond *bond = *bonds; bond < *bonds + count; bond++) {
    for (int a = 0; a < bond->num_nodes; a++) bond->nodes[a].joint += part->first_joint;
  }
  return count;
}

static void Destroy(IsoStructure *structure) {
  Composite *self = structure->data;
  for (const Part *part = self->parts; part < self->parts + ISO_NUM_PARTS; part++) {
    if (part->structure) part->structure->destroy(part->structure);
  }
  free(structure->kinds);
  free(self);
}

static IsoBox Bound(const IsoStructure *structure, IsoCompositePart which) {
  IsoBox box = ISO_EMPTY_BOX;
  for (int side = 0; side < 2; side++) {
    if (structure->continuum) IsoBoxInclude(&box, structure->continuum->bounds[side], 0);
    if (which == ISO_PART_BEAMS) IsoBoxInclude(&box, ((const IsoFrame *)structure->data)->bounds[side], 0);
  }
  for (int corner = 0; which == ISO_PART_LATTICE && corner < 8; corner++) {
    double point[3] = {structure->origin[0], structure->origin[1], structure->origin[2]};
    for (int k = 0; k < 3; k++) IsoAddScaled(corner >> k & 1, structure->periods[k], point);
    IsoBoxInclude(&box, point, 0);
  }
  return box;
}

static double SumVolume(const IsoStructure *structure) {
  IsoJoint joint;
  double volume = 0;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    if (structure->get_joint(structure, id, &joint)) volume += structure->get_volume(structure, id, &joint);
  }
  return volume;
}

static void Append(Composite *self, IsoCompositePart which, IsoStructure *own) {
  IsoStructure *whole = &self->structure;
  Part *part = &self->parts[which];
  *part = (Part){own, whole->num_joint_ids, whole->num_strut_ids, whole->num_kinds, ISO_EMPTY_BOX};
  if (!own) return;

  whole->num_joint_ids += own->num_joint_ids;
  whole->num_strut_ids += own->num_strut_ids;
  for (int k = 0; k < own->num_kinds; k++) ISO_APPEND(whole->kinds, whole->num_kinds) = own->kinds[k];
  whole->volume_beside += which == ISO_PART_LATTICE ? own->volume_beside : SumVolume(own);
  part->bounds = Bound(own, which);
  IsoBoxInclude(&self->bounds, part->bounds.lower, 0);
  IsoBoxInclude(&self->bounds, part->bounds.upper, 0);
}

static void AdoptLattice(IsoStructure *whole, const IsoStructure *lattice) {
  whole->is_lattice = true;
  whole->joint_fidelity = lattice->joint_fidelity;
  whole->focus = lattice->focus ? Focus : NULL;
  memcpy(whole->origin, lattice->origin, sizeof whole->origin);
  memcpy(whole->periods, lattice->periods, sizeof whole->periods);
}

static void AdoptContinuum(Composite *self, const Part *part) {
  self->continuum = *part->structure->continuum;
  self->continuum.first_id += part->first_joint;
  self->continuum.is_apart = !part->structure->is_lattice;
  for (int side = 0; side < 6; side++) self->continuum.falls_short[side] = !Reaches(self, part, side);
  self->structure.continuum = &self->continuum;
}

IsoStructure *IsoCompositeCreate(IsoStructure *parts[ISO_NUM_PARTS]) {
  Composite *self = IsoAllocate(1, sizeof *self);
  self->bounds = ISO_EMPTY_BOX;
  self->structure = (IsoStructure){.get_neighbours = GetNeighbours,
                                   .get_joint = GetJoint,
                                   .get_strut = GetStrut,
                                   .get_net = GetNet,
                                   .is_in_place = IsInPlace,
                                   .get_volume = GetVolume,
                                   .get_fallback = GetFallback,
                                   .get_bonds = GetBonds,
                                   .destroy = Destroy,
                                   .data = self};
  for (int p = 0; p < ISO_NUM_PARTS; p++) Append(self, (IsoCompositePart)p, parts[p]);
  self->structure.extent = IsoDistance(self->bounds.lower, self->bounds.upper);

  if (parts[ISO_PART_LATTICE]) AdoptLattice(&self->structure, parts[ISO_PART_LATTICE]);
  for (const Part *part = self->parts; part < self->parts + ISO_NUM_PARTS; part++) {
    if (part->structure && part->structure->continuum) AdoptContinuum(self, part);
  }
  return &self->structure;
}

static void NoteSide(Composite *self, const IsoPlace *place, IsoNotes *notes) {
  static const char *const NAMES[] = {"the beams", "the lattice", "the solids"};
  const char *names[ISO_NUM_PARTS] = {0};
  int count = 0;
  for (int p = 0; p < ISO_NUM_PARTS; p++) {
    if (Reaches(self, &self->parts[p], place->face)) names[count++] = NAMES[p];
  }
  self->is_noted[place->face] = true;
  const char axis = "xyz"[place->face / 2];
  IsoNote(notes, "%c%s is the plane %c = %g, which is reached by %s%s%s%s%s", axis, place->face % 2 ? "max" : "min",
          axis, SideOf(&self->bounds, place->face) + 0.0, names[0], count > 1 ? " and " : " alone",
          count > 1 ? names[1] : "", count > 2 ? " and " : "", count > 2 ? names[2] : "");
}

static bool HasSolids(const IsoFrame *frame) {
  bool has_solids = false;
  for (int p = 0; p < frame->list.count; p++) has_solids |= frame->list.patches[p].is_solid;
  return has_solids;
}

bool IsoCompositeCheckPlace(IsoStructure *composite, const IsoPlace *place, IsoNotes *notes, IsoError *error) {
  Composite *self = composite->data;
  if (place->type == ISO_PLACE_BOUNDARY) {
    return IsoFail(error, place->source,
                   "parts of several kinds have no one 'boundary'; name each side, a lattice's own faces umin to wmax, "
                   "or those of a solid, as in NAME.umin");
  }
  if (IsSide(place) && !self->is_noted[place->face]) NoteSide(self, place, notes);

  const IsoStructure *beams = self->parts[ISO_PART_BEAMS].structure;
  if (beams && place->type == ISO_PLACE_BOX) IsoWarnOfLooseBox(beams, place, notes);
  if (beams && IsSide(place) && HasSolids(beams->data)) {
    const IsoPlace box = SideAsBox(self, place);
    IsoWarnOfLooseBox(beams, &box, notes);
  }
  return true;
}
