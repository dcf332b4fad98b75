#include "chunk/resolved.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "chunk/near.h"
#include "chunk/plan.h"
#include "chunk/rule.h"
#include "chunk/seams.h"
#include "geometry/visit.h"

typedef struct {
  IsoStructure structure;
  IsoStructure *lattice;
  IsoChunkPlan plan;
} Resolved;

static int CompareRods(const void *id, const void *rod) {
  return ISO_COMPARE(*(const IsoId *)id, ((const IsoRod *)rod)->ends[0].strut);
}

// NULL unless the strut is divided.
static const IsoRod *FindRod(const Resolved *self, IsoId strut) {
  const IsoRod *rod = bsearch(&strut, self->plan.rods, (size_t)self->plan.num_rods, sizeof *rod, CompareRods);
  return rod && rod->num_spans ? rod : NULL;
}

// NULL for a joint of the lattice's own.
static const IsoSpan *FindChunk(const Resolved *self, IsoId joint) {
  return joint < self->lattice->num_joint_ids
             ? NULL
             : &self->plan.spans[self->plan.chunk_spans[joint - self->lattice->num_joint_ids]];
}

// NULL for a strut that is whole, or all chunks.
static const IsoSpan *FindBeam(const Resolved *self, IsoId strut) {
  if (strut >= self->lattice->num_strut_ids)
    return &self->plan.spans[self->plan.beam_spans[strut - self->lattice->num_strut_ids]];
  const IsoRod *rod = FindRod(self, strut);
  for (int s = 0; rod && s < rod->num_spans; s++) {
    if (self->plan.spans[rod->first_span + s].chunk < 0) return &self->plan.spans[rod->first_span + s];
  }
  return NULL;
}

// The span before or after this one on its rod; or NULL.
static const IsoSpan *Beside(const Resolved *self, const IsoSpan *span, int side) {
  const IsoRod *rod = &self->plan.rods[span->rod];
  const ptrdiff_t index = span - self->plan.spans - rod->first_span + (side ? 1 : -1);
  return index >= 0 && index < rod->num_spans ? &self->plan.spans[rod->first_span + index] : NULL;
}

static IsoId JointOfBeam(const Resolved *self, const IsoSpan *beam, int side) {
  const IsoSpan *chunk = Beside(self, beam, side);
  return chunk ? self->plan.chunks[chunk->chunk].id : self->plan.rods[beam->rod].ends[side].joint;
}

static double RadiusOfBeam(const Resolved *self, const IsoSpan *beam, int side) {
  const IsoSpan *chunk = Beside(self, beam, side);
  return chunk ? self->plan.chunks[chunk->chunk].radius : self->plan.rods[beam->rod].ends[side].radius;
}

static void Focus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  const Resolved *self = structure->data;
  IsoId *own = IsoAllocate(2 * (size_t)count, sizeof *own);
  int kept = 0;
  for (int i = 0; i < count; i++) {
    const IsoSpan *span = focus == ISO_FOCUS_STRUTS ? FindBeam(self, ids[i]) : FindChunk(self, ids[i]);
    const IsoRodEnd *ends = span ? self->plan.rods[span->rod].ends : NULL;
    own[kept++] = !span ? ids[i] : focus == ISO_FOCUS_STRUTS ? ends[0].strut : ends[0].joint;
    if (span && focus != ISO_FOCUS_STRUTS) own[kept++] = ends[1].joint;
  }
  // Neighbours are read from whole joints here.
  if (focus == ISO_FOCUS_NEIGHBOURS) focus = ISO_FOCUS_JOINTS;
  IsoStructureFocus(self->lattice, focus, IsoSortUnique(own, kept, sizeof *own, IsoCompareIds), own);
  free(own);
}

// A chunk that begins or ends at a node has that as its position.
static void GetChunk(const Resolved *self, const IsoSpan *span, IsoJoint *joint) {
  const IsoChunk *chunk = &self->plan.chunks[span->chunk];
  const IsoRod *rod = &self->plan.rods[span->rod];
  const double along = span->from == 0 ? 0 : span->to == rod->length ? rod->length : span->from + chunk->half_length;
  joint->type = ISO_JOINT_CHUNK;
  joint->chunk = chunk;
  joint->material = chunk->material;
  joint->num_ports = 0;
  joint->seat = (IsoSeat){0};
  for (int x = 0; x < 3; x++) joint->position[x] = rod->ends[0].position[x] + along * rod->axis[x];

  for (int side = 0; side < 2; side++) {
    const IsoSpan *beam = Beside(self, span, side);
    if (!beam || beam->chunk >= 0) continue;
    IsoPort *port = &joint->ports[joint->num_ports++];
    *port = (IsoPort){beam->beam, JointOfBeam(self, beam, side), .side = !side, .kind = rod->ends[0].kind};
    IsoAddScaled((side ? span->to : span->from) - along, rod->axis, port->center);
    IsoAddScaled(side ? 1 : -1, rod->axis, port->axis);
    for (int d = 0; d < 2; d++) IsoAddScaled(chunk->radius, chunk->frame[1 + d], port->directors[d]);
  }
}

static const IsoSpan *SpanAtEnd(const Resolved *self, const IsoRod *rod, int side) {
  return &self->plan.spans[rod->first_span + (side ? rod->num_spans - 1 : 0)];
}

static bool GetJoint(const IsoStructure *structure, IsoId id, IsoJoint *joint) {
  const Resolved *self = structure->data;
  const IsoSpan *span = FindChunk(self, id);
  if (span) GetChunk(self, span, joint);
  if (span || self->plan.is_resolved[id] || !self->lattice->get_joint(self->lattice, id, joint)) return span;

  for (IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    const IsoRod *rod = FindRod(self, port->strut);
    if (!rod) continue;
    port->strut = SpanAtEnd(self, rod, port->side)->beam;
    port->neighbour = JointOfBeam(self, SpanAtEnd(self, rod, port->side), !port->side);
  }
  return true;
}

// For the partitioner, chunks are neighbours if they come near each other's axis.
static bool AreClose(const IsoChunk *chunk, const IsoRival *rival) {
  const bool is_first = chunk->id <= rival->chunk->id;
  const IsoChunk *pair[2] = {is_first ? chunk : rival->chunk, is_first ? rival->chunk : chunk};
  IsoCapsule cores[2] = {0};
  double shift[3] = {0};
  IsoAddScaled(is_first ? 1 : -1, rival->shift, shift);
  for (int k = 0; k < 2; k++) {
    cores[k].radius = pair[k]->radius / 4;
    IsoAddScaled(1, pair[k]->center, cores[k].center);
    IsoAddScaled(pair[k]->half_length, pair[k]->frame[0], cores[k].arm);
  }
  return IsoFindOverlap(&cores[0], &cores[1], shift, NULL);
}

static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  IsoJoint joint;
  int count = 0;
  if (!GetJoint(structure, id, &joint)) return 0;
  for (; count < joint.num_ports; count++) neighbours[count] = joint.ports[count].neighbour;
  if (joint.type == ISO_JOINT_CHUNK) neighbours[count++] = id;  // a joint without any would count as absent
  for (int r = 0; joint.type == ISO_JOINT_CHUNK && r < joint.chunk->num_rivals && count < ISO_MAX_PORTS; r++) {
    if (AreClose(joint.chunk, &joint.chunk->rivals[r])) neighbours[count++] = joint.chunk->rivals[r].chunk->id;
  }
  return count;
}

static bool GetStrut(const IsoStructure *structure, IsoId id, IsoStrut *strut) {
  const Resolved *self = structure->data;
  const IsoSpan *beam = FindBeam(self, id);
  if (!beam) return !FindRod(self, id) && self->lattice->get_strut(self->lattice, id, strut);

  self->lattice->get_strut(self->lattice, self->plan.rods[beam->rod].ends[0].strut, strut);
  for (int side = 0; side < 2; side++) {
    const IsoSpan *chunk = Beside(self, beam, side), *beyond = chunk ? Beside(self, chunk, side) : NULL;
    strut->joints[side] = JointOfBeam(self, beam, side);
    if (chunk) strut->ports[side] = side == 0 && beyond && beyond->chunk < 0;
    if (chunk && side == 1) memset(strut->period, 0, sizeof strut->period);
  }
  return true;
}

// A beam has the bow of its whole strut, in proportion to its length.
static void GetNet(const IsoStructure *structure, IsoId id, double *net) {
  const Resolved *self = structure->data;
  const IsoSpan *beam = FindBeam(self, id);
  const IsoRod *rod = beam ? &self->plan.rods[beam->rod] : NULL;
  self->lattice->get_net(self->lattice, rod ? rod->ends[0].strut : id, net);
  if (!rod) return;

  const IsoStrutKind *kind = &structure->kinds[rod->ends[0].kind];
  const double start[3] = {net[0], net[1], net[2]}, length = beam->to - beam->from;
  for (int s = 0; s < kind->axis.num_stations; s++) {
    const double t = IsoAxisGreville(&kind->axis, s);
    double *station = net + (size_t)s * IsoStationSize(kind), bow[3];
    for (int x = 0; x < 3; x++) bow[x] = station[x] - start[x];
    IsoAddScaled(-IsoDot(bow, rod->axis), rod->axis, bow);
    for (int x = 0; x < 3; x++) {
      station[x] = rod->ends[0].position[x] + (beam->from + t * length) * rod->axis[x] + bow[x] * length / rod->length;
    }
    const double growth =
        ((1 - t) * RadiusOfBeam(self, beam, 0) + t * RadiusOfBeam(self, beam, 1)) / IsoNorm(station + 3);
    for (int i = 3; i < 9; i++) station[i] *= growth;
  }
}

// A node is the chunks that begin or end there.
static bool IsInPlace(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint) {
  const Resolved *self = structure->data;
  const IsoSpan *span = FindChunk(self, id);
  if (!span) return self->lattice->is_in_place(self->lattice, place, id, joint);
  for (int side = 0; side < 2; side++) {
    const IsoId node = self->plan.rods[span->rod].ends[side].joint;
    IsoJoint described;
    if (Beside(self, span, side) || !self->lattice->get_joint(self->lattice, node, &described)) continue;
    if (self->lattice->is_in_place(self->lattice, place, node, &described)) return true;
  }
  return false;
}

static double Frustum(double length, double first, double second) {
  return M_PI * length * (first * first + first * second + second * second) / 3;
}

// The lattice counts a whole strut with the joint at its start. It ran up to the node of a joint that had fallen back.
static double GetVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint) {
  const Resolved *self = structure->data;
  double volume = joint->type == ISO_JOINT_CHUNK ? IsoChunkVolume(joint->chunk)
                                                 : self->lattice->get_volume(self->lattice, id, joint);
  for (const IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    const IsoSpan *beam = port->side == 0 ? FindBeam(self, port->strut) : NULL;
    if (!beam) continue;
    const IsoRod *rod = &self->plan.rods[beam->rod];
    const double before =
        rod->length - rod->ends[0].setback - (rod->ends[1].has_fallen_back ? 0 : rod->ends[1].setback);
    volume += Frustum(beam->to - beam->from, RadiusOfBeam(self, beam, 0), RadiusOfBeam(self, beam, 1));
    if (joint->type != ISO_JOINT_CHUNK) volume -= Frustum(before, rod->ends[0].radius, rod->ends[1].radius);
  }
  return volume;
}

static int GetBonds(const IsoStructure *structure, IsoId id, const IsoJoint *joint, IsoBond **bonds) {
  (void)structure, (void)id;
  *bonds = NULL;
  return joint->type == ISO_JOINT_CHUNK ? IsoChunkGetSeams(joint->chunk, bonds) : 0;
}

static void Destroy(IsoStructure *structure) {
  Resolved *self = structure->data;
  IsoChunkPlanDestroy(&self->plan);
  self->lattice->destroy(self->lattice);
  free(self);
}

static void SetUp(Resolved *self, IsoStructure *lattice, const IsoTeam *team, bool resolves_all) {
  *self = (Resolved){*lattice, lattice, IsoChunkPlanCreate(lattice, team, resolves_all)};
  IsoStructure *structure = &self->structure;
  structure->num_joint_ids += self->plan.num_chunks;
  structure->num_strut_ids += self->plan.num_new_beams;
  structure->unresolved = lattice;
  structure->hidden_struts = self->plan.num_chunks - self->plan.num_spans;
  for (int r = 0; r < self->plan.num_rods; r++) structure->hidden_struts += self->plan.rods[r].num_spans > 0;
  structure->hidden_joints = -self->plan.num_chunks;
  for (IsoId j = 0; j < lattice->num_joint_ids; j++) structure->hidden_joints += self->plan.is_resolved[j];
  structure->focus = lattice->focus ? Focus : NULL;
  structure->get_neighbours = GetNeighbours;
  structure->get_joint = GetJoint;
  structure->get_strut = GetStrut;
  structure->get_net = GetNet;
  structure->is_in_place = IsInPlace;
  structure->get_volume = GetVolume;
  structure->get_fallback = NULL;
  structure->get_bonds = GetBonds;
  structure->destroy = Destroy;
  structure->data = self;
}

IsoStructure *IsoResolvedStructureCreate(IsoStructure *lattice, const IsoTeam *team, bool resolves_all) {
  Resolved *self = IsoAllocate(1, sizeof *self);
  SetUp(self, lattice, team, resolves_all);
  return &self->structure;
}

typedef struct {
  int count;
  double *volumes;
} Volumes;

static void AddVolume(const IsoStructure *structure, IsoId id, const IsoJoint *joint, void *context) {
  Volumes *list = context;
  ISO_APPEND(list->volumes, list->count) = GetVolume(structure, id, joint);
}

double IsoResolvedVolume(const IsoStructure *lattice, const IsoTeam *team, bool resolves_all) {
  Resolved self;
  Volumes list = {0};
  SetUp(&self, (IsoStructure *)lattice, team, resolves_all);
  IsoVisitJoints(&self.structure, team, AddVolume, &list);
  const double volume = IsoTeamSumInOrder(team, list.count, list.volumes);
  free(list.volumes);
  IsoChunkPlanDestroy(&self.plan);
  return volume;
}
