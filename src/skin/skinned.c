#include "skin/skinned.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "joint/union.h"
#include "skin/grid.h"

// The sine of the angle by which a period may miss its axis.
static const double ALIGNED = 1e-12;

typedef struct {
  IsoStructure structure;
  IsoStructure *block, *grid;
  IsoSeatedList seated;
  IsoSkin skins[6];
} Skinned;

static bool IsControlPoint(const IsoStructure *structure, IsoId id) { return id >= structure->continuum->first_id; }

static void Focus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  const IsoStructure *block = ((const Skinned *)structure->data)->block;
  IsoId *own = IsoAllocate((size_t)count, sizeof *own);
  int kept = 0;
  for (int i = 0; i < count; i++) {
    if (focus == ISO_FOCUS_STRUTS || ids[i] < block->num_joint_ids) own[kept++] = ids[i];
  }
  IsoStructureFocus(block, focus, kept, own);
  free(own);
}

static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  const Skinned *self = structure->data;
  const IsoSeatedJoint *seated = IsoSeatedListFind(&self->seated, id);
  if (!seated) return IsControlPoint(structure, id) ? 0 : self->block->get_neighbours(self->block, id, neighbours);

  const int count = seated->num_ports + seated->seat.num_ribs;
  for (int p = 0; p < count; p++) neighbours[p] = self->seated.ports[seated->first_port + p].port.neighbour;
  return count;
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const Skinned *self = structure->data;
  if (IsControlPoint(structure, id))
    return self->grid->get_joint(self->grid, id - structure->continuum->first_id, joint);

  const IsoSeatedJoint *seated = IsoSeatedListFind(&self->seated, id);
  if (seated) IsoSeatedListGet(&self->seated, seated, joint);
  return seated || self->block->get_joint(self->block, id, joint);
}

// A rib's id is not in use.
static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const Skinned *self = structure->data;
  if (!self->block->get_strut(self->block, id, strut)) return false;
  for (int side = 0; side < 2; side++) {
    const IsoSeatedJoint *seated = IsoSeatedListFind(&self->seated, strut->joints[side]);
    if (!seated) continue;
    strut->ports[side] = IsoSeatedListFindPort(&self->seated, seated, id, side);
    if (strut->ports[side] >= seated->num_ports) return false;
  }
  return true;
}

static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const IsoStructure *block = ((const Skinned *)structure->data)->block;
  block->get_net(block, id, net);
}

// A joint on a skin is held and loaded through the skin, unless the place names its very node.
static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  const Skinned *self = structure->data;
  if (id >= self->block->num_joint_ids) return false;
  if (place->type != ISO_PLACE_NODE && IsoSeatedListFind(&self->seated, id)) return false;
  return self->block->is_in_place(self->block, place, id, joint);
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const Skinned *self = structure->data;
  if (IsControlPoint(structure, id))
    return self->grid->get_volume(self->grid, id - structure->continuum->first_id, joint);
  if (id >= self->block->num_joint_ids) return IsoUnionJointVolume(joint, structure->kinds);

  const double tips = IsoSeatedListFind(&self->seated, id) ? IsoMeasureTips(joint, structure->kinds, self->skins) : 0;
  return self->block->get_volume(self->block, id, joint) + tips;
}

static const char *GetFallback(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const IsoStructure *block = ((const Skinned *)structure->data)->block;
  return id < block->num_joint_ids ? block->get_fallback(block, id, joint) : NULL;
}

static int GetBonds(const IsoStructure *structure, IsoId id, const IsoJoint *joint, IsoBond **bonds) {
  const Skinned *self = structure->data;
  *bonds = NULL;
  return IsoSeatedListFind(&self->seated, id) ? IsoSkinGetBonds(structure, &self->seated, id, joint, bonds) : 0;
}

static void Destroy(IsoStructure *structure) {
  Skinned *self = structure->data;
  if (self->grid) self->grid->destroy(self->grid);
  self->block->destroy(self->block);
  IsoSeatedListDestroy(&self->seated);
  free(self);
}

static bool CheckBox(const IsoStructure *block, const IsoLattice *lattice, IsoError *error) {
  if (block->num_joint_ids > INT32_MAX) return IsoFail(error, lattice->source, "the block is too large for skins");
  for (int k = 0; k < 3; k++) {
    const double *period = block->periods[k];
    if (hypot(period[(k + 1) % 3], period[(k + 2) % 3]) < ALIGNED * period[k]) continue;
    return IsoFail(error, lattice->source, "skins need a cell whose three periods point along x, y and z");
  }
  return true;
}

static bool Build(Skinned *self, const IsoLattice *lattice, IsoNotes *notes, IsoError *error) {
  if (!CheckBox(self->block, lattice, error) || !IsoSurveySkins(self->block, lattice, &self->seated, notes, error)) {
    return false;
  }

  const IsoId first_id = IsoSeatedListShare(&self->seated, &lattice->team, self->block->num_joint_ids);
  self->grid = IsoSkinGridCreate(self->block, lattice, &self->seated, notes, error);
  if (!self->grid) return false;
  self->structure.continuum = self->grid->continuum;
  self->structure.continuum->first_id = first_id;
  self->structure.num_joint_ids = first_id + self->grid->continuum->num_nodes;
  for (int n = 0; n < self->grid->continuum->num_nodes; n++) {
    self->structure.volume_beside += self->grid->continuum->volumes[n];
  }
  return true;
}

IsoStructure *IsoSkinnedStructureCreate(IsoStructure *block, const IsoLattice *lattice, IsoNotes *notes,
                                        IsoError *error) {
  Skinned *self = IsoCopy(&(Skinned){.structure = *block, .block = block}, 1, sizeof *self);
  memcpy(self->skins, lattice->skins, sizeof self->skins);

  IsoStructure *structure = &self->structure;
  structure->focus = block->focus ? Focus : NULL;
  structure->get_neighbours = GetNeighbours;
  structure->get_joint = GetJoint;
  structure->get_strut = GetStrut;
  structure->get_net = GetNet;
  structure->is_in_place = IsInPlace;
  structure->get_volume = GetVolume;
  structure->get_fallback = GetFallback;
  structure->get_bonds = GetBonds;
  structure->destroy = Destroy;
  structure->data = self;

  if (Build(self, lattice, notes, error)) return structure;
  Destroy(structure);
  return NULL;
}
