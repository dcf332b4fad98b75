#include "mixed/tied.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "geometry/patch.h"
#include "mixed/edits.h"
#include "mixed/mortar.h"

typedef struct {
  IsoStructure structure;
  IsoStructure *composite;
  IsoContinuum continuum;  // the composite's, which owns its arrays
  IsoLocator solids;
  IsoEdits edits;
} Tied;

// The composite's id of a joint; or -1 for a new one.
static IsoId OldId(const Tied *self, IsoId id) {
  if (id < self->edits.first_joint) return id;
  return id < self->edits.first_joint + self->edits.num_new_joints ? -1 : id - self->edits.num_new_joints;
}

static const IsoStrandPiece *FindPiece(const Tied *self, IsoId id) {
  return id < self->edits.first_strut ? NULL : &self->edits.pieces[id - self->edits.first_strut];
}

// A rebuilt joint may have neighbours that the composite does not know as such.
static void Focus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  const Tied *self = structure->data;
  IsoId *old = NULL;
  int num_old = 0;
  for (const IsoId *id = ids; id < ids + count; id++) {
    if (focus == ISO_FOCUS_STRUTS) {
      ISO_APPEND(old, num_old) = FindPiece(self, *id) ? FindPiece(self, *id)->source : *id;
      continue;
    }
    if (*id < self->edits.first_joint) ISO_APPEND(old, num_old) = *id;
    const IsoEditedJoint *edited = focus == ISO_FOCUS_JOINTS ? IsoEditsFindJoint(&self->edits, *id) : NULL;
    for (int p = 0; edited && edited->is_rebuilt && p < edited->num_ports; p++) {
      if (edited->ports[p].neighbour < self->edits.first_joint) ISO_APPEND(old, num_old) = edited->ports[p].neighbour;
    }
  }
  IsoStructureFocus(self->composite, focus, IsoSortUnique(old, num_old, sizeof *old, IsoCompareIds), old);
  free(old);
}

static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  const Tied *self = structure->data;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  if (!edited) return IsoStructureGetNeighbours(self->composite, OldId(self, id), neighbours);
  for (int p = 0; p < edited->num_ports; p++) neighbours[p] = edited->ports[p].neighbour;
  return edited->num_ports;
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const Tied *self = structure->data;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  if (edited && edited->is_rebuilt) {
    *joint = (IsoJoint){0};
  } else if (!self->composite->get_joint(self->composite, OldId(self, id), joint)) {
    return false;
  }
  if (edited) IsoEditedJointGet(edited, joint);
  return !edited || edited->num_ports > 0;
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const Tied *self = structure->data;
  const IsoEdits *edits = &self->edits;
  const IsoStrandPiece *piece = FindPiece(self, id);
  if (piece) *strut = piece->strut;
  if (piece) return true;
  const int place = IsoLowerBound(&id, edits->replaced, edits->num_replaced, sizeof id, IsoCompareIds);
  return (place == edits->num_replaced || edits->replaced[place] != id) &&
         self->composite->get_strut(self->composite, id, strut);
}

static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const Tied *self = structure->data;
  const IsoStrandPiece *piece = FindPiece(self, id);
  if (piece) memcpy(net, piece->net, (size_t)IsoNetSize(&structure->kinds[piece->strut.kind]) * sizeof *net);
  if (!piece) self->composite->get_net(self->composite, id, net);
}

// A tied section is held and loaded through its solid, unless the place names it.
static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  const Tied *self = structure->data;
  const IsoStructure *composite = self->composite;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  if (OldId(self, id) < 0) return false;
  if (edited && edited->is_tied && place->type != ISO_PLACE_BEAM) return false;

  bool is_in = composite->is_in_place(composite, place, id, joint);
  for (int m = 0; edited && m < edited->num_merged; m++)
    is_in |= composite->is_in_place(composite, place, edited->merged[m], joint);
  return is_in;
}

static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const Tied *self = structure->data;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  return edited ? edited->volume : self->composite->get_volume(self->composite, OldId(self, id), joint);
}

static const char *GetFallback(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const Tied *self = structure->data;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  if (!edited || !edited->is_rebuilt) return self->composite->get_fallback(self->composite, OldId(self, id), joint);
  return edited->falls_back ? "a beam leaves no room for the joint, so a point joint stands in, which is too soft"
                            : NULL;
}

static IsoBond BondJoint(const Tied *self, const IsoEditedJoint *joint) {
  const IsoPort *port = joint->ports;
  const IsoPatch patch = {.kind = self->edits.kinds[port->kind], .net = FindPiece(self, port->strut)->net};
  const double inward[3] = {-port->axis[0], -port->axis[1], -port->axis[2]};
  return IsoBondSection(&self->solids, joint->id, &patch.kind, IsoPatchEnd(&patch, port->side), inward);
}

static int GetBonds(const IsoStructure *structure, IsoId id, const IsoJoint *joint, IsoBond **bonds) {
  const Tied *self = structure->data;
  const IsoEditedJoint *edited = IsoEditsFindJoint(&self->edits, id);
  if (edited && edited->is_rebuilt) {
    *bonds = IsoAllocate(1, sizeof **bonds);
    if (edited->is_tied) **bonds = BondJoint(self, edited);
    return edited->is_tied;
  }

  const int count = self->composite->get_bonds(self->composite, OldId(self, id), joint, bonds);
  for (int b = 0; b < count; b++) {
    for (IsoNodeId *node = (*bonds)[b].nodes; node < (*bonds)[b].nodes + (*bonds)[b].num_nodes; node++) {
      if (node->joint >= self->edits.first_joint) node->joint += self->edits.num_new_joints;
    }
  }
  return count;
}

static void Destroy(IsoStructure *structure) {
  Tied *self = structure->data;
  IsoEditsDestroy(&self->edits);
  IsoLocatorDestroy(&self->solids);
  self->composite->destroy(self->composite);
  free(self);
}

static bool Edit(Tied *self, IsoTieOptions options, const IsoTeam *team, IsoNotes *notes, IsoError *error) {
  IsoPlan plan = {.composite = self->composite,
                  .solids = &self->solids,
                  .materials = options.materials,
                  .num_beams = options.num_beams,
                  .lattice_joints = options.lattice_joints,
                  .has_skins = options.has_skins};
  IsoPlanSurvey(&plan, team);
  IsoPlanMeetSolids(&plan);
  const bool ok = IsoPlanMeetLattice(&plan, error) && IsoEditsCreate(&plan, &self->edits, error);
  if (ok) IsoReportTies(&plan, &self->edits, notes);
  for (int p = 0; ok && p < options.num_places; p++) IsoWarnOfLostNodes(&plan, &options.places[p], notes);
  IsoPlanDestroy(&plan);
  return ok;
}

static void Describe(Tied *self) {
  IsoStructure *structure = &self->structure;
  structure->num_joint_ids += self->edits.num_new_joints;
  structure->num_strut_ids += self->edits.num_pieces;
  structure->num_kinds = self->edits.num_kinds;
  structure->kinds = self->edits.kinds;
  structure->volume_beside += self->edits.added_volume;
  self->continuum.first_id += self->edits.num_new_joints;

  structure->focus = self->composite->focus ? Focus : NULL;
  structure->get_neighbours = GetNeighbours;
  structure->get_joint = GetJoint;
  structure->get_strut = GetStrut;
  structure->get_net = GetNet;
  structure->is_in_place = IsInPlace;
  structure->get_volume = GetVolume;
  structure->get_fallback = GetFallback;
  structure->get_bonds = GetBonds;
  structure->destroy = Destroy;
}

IsoStructure *IsoTiedStructureCreate(IsoStructure *composite, IsoTieOptions options, const IsoTeam *team,
                                     IsoNotes *notes, IsoError *error) {
  Tied *self = IsoCopy(&(Tied){.structure = *composite, .composite = composite}, 1, sizeof *self);
  self->structure.data = self;
  if (composite->continuum) {
    self->continuum = *composite->continuum;
    self->structure.continuum = &self->continuum;
  }
  self->solids = IsoLocatorCreate(self->structure.continuum);

  if (!Edit(self, options, team, notes, error)) {
    Destroy(&self->structure);
    return NULL;
  }
  Describe(self);
  return &self->structure;
}
