#include "chunk/plan.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "base/tensor.h"
#include "chunk/near.h"
#include "geometry/visit.h"
#include "joint/union.h"
#include "joint/union_stubs.h"

enum { DEFAULT_DEGREE = 3 };

// In radii: the length beyond an overlap in which its stresses fade, the least that is worth a beam, and the most that
// one chunk can follow. Beside a beam, all of the strut's bending runs into a crotch, which takes shorter ones.
static const double DECAY = 0.25, SHORTEST_BEAM = 1, LONGEST_CHUNK = 1.5, LONGEST_BESIDE_BEAM = 0.7;

static void NoteFallback(const IsoStructure *lattice, IsoId id, const IsoJoint *joint, void *has_fallback) {
  *(bool *)has_fallback |= lattice->get_fallback(lattice, id, joint) != NULL;
}

bool IsoHasFallback(const IsoStructure *lattice, const IsoTeam *team) {
  bool has_fallback = false;
  IsoVisitJoints(lattice, team, NoteFallback, &has_fallback);
  return IsoTeamAny(team, has_fallback);
}

typedef struct {
  int count;
  IsoRodEnd *ends;
} Ends;

static void AddEnds(const IsoStructure *lattice, IsoId id, const IsoJoint *joint, void *context) {
  Ends *list = context;
  const bool has_fallen_back = lattice->get_fallback(lattice, id, joint) != NULL;
  double least[ISO_MAX_PORTS], wanted[ISO_MAX_PORTS];
  IsoStub stubs[ISO_MAX_PORTS];
  IsoUnionJointReach(joint, lattice->kinds, least, wanted);
  IsoStubsCreate(joint, lattice->kinds, 1, stubs);

  for (int p = 0; p < joint->num_ports; p++) {
    const IsoPort *port = &joint->ports[p];
    IsoRodEnd end = {port->strut, id, port->side, port->kind, .radius = IsoNorm(port->directors[0])};
    IsoStrut strut;
    lattice->get_strut(lattice, port->strut, &strut);
    if (port->side) memcpy(end.period, strut.period, sizeof end.period);
    memcpy(end.position, joint->position, sizeof end.position);
    memcpy(end.directors, port->directors, sizeof end.directors);
    memcpy(end.inward, stubs[p].back, sizeof end.inward);
    end.setback = has_fallen_back ? wanted[p] : IsoNorm(port->center);
    end.has_fallen_back = has_fallen_back;
    ISO_APPEND(list->ends, list->count) = end;
  }
}

static int CompareEnds(const void *first, const void *second) {
  const IsoRodEnd *a = first, *b = second;
  return a->strut != b->strut ? ISO_COMPARE(a->strut, b->strut) : a->side - b->side;
}

static void CollectRods(const IsoStructure *lattice, const IsoTeam *team, IsoChunkPlan *plan) {
  Ends own = {0};
  IsoVisitJoints(lattice, team, AddEnds, &own);
  int count = own.count;
  IsoRodEnd *ends = IsoTeamGatherLists(team, own.ends, &count, sizeof *ends);
  IsoSort(ends, count, sizeof *ends, CompareEnds);

  plan->num_rods = count / 2;
  plan->rods = IsoAllocate((size_t)plan->num_rods, sizeof(IsoRod));
  for (IsoRod *rod = plan->rods; rod < plan->rods + plan->num_rods; rod++) {
    memcpy(rod->ends, ends + 2 * (rod - plan->rods), sizeof rod->ends);
    for (int k = 0; k < 3; k++) IsoAddScaled(rod->ends[1].period[k], lattice->periods[k], rod->axis);
    for (int x = 0; x < 3; x++) rod->axis[x] += rod->ends[1].position[x] - rod->ends[0].position[x];
    rod->length = IsoNormalize(rod->axis);
  }
  free(ends);
}

// A length of a rod that has to be chunks.
typedef struct {
  int rod;
  double from, to;
} Zone;

typedef struct {
  IsoChunkPlan *plan;
  IsoCapsule *capsules;
  int count;
  Zone *zones;
} Zones;

static bool ShareNode(const IsoRod *first, const IsoRod *second, const int period[3]) {
  for (int pair = 0; pair < 4; pair++) {
    const IsoRodEnd *a = &first->ends[pair / 2], *b = &second->ends[pair % 2];
    bool is_same = a->joint == b->joint;
    for (int k = 0; k < 3; k++) is_same &= a->period[k] == b->period[k] + period[k];
    if (is_same) return true;
  }
  return false;
}

// Where two rods share a node, its joint reaches as far as they overlap.
static void AddOverlap(void *context, int first, int second, const int period[3], const double shift[3]) {
  Zones *self = context;
  const IsoRod *rod = &self->plan->rods[first];
  const double decay = DECAY * self->capsules[first].radius, half = rod->length / 2;
  double range[2];
  if (ShareNode(rod, &self->plan->rods[second], period)) return;
  if (!IsoFindOverlap(&self->capsules[first], &self->capsules[second], shift, range)) return;
  ISO_APPEND(self->zones, self->count) = (Zone){first, half * (1 + range[0]) - decay, half * (1 + range[1]) + decay};
}

static IsoCapsule CapsuleOf(const IsoRod *rod, double from, double to, double radius) {
  IsoCapsule capsule = {.radius = radius};
  IsoAddScaled(1, rod->ends[0].position, capsule.center);
  IsoAddScaled((from + to) / 2, rod->axis, capsule.center);
  IsoAddScaled((to - from) / 2, rod->axis, capsule.arm);
  return capsule;
}

static int CompareZones(const void *first, const void *second) {
  const Zone *a = first, *b = second;
  return a->rod != b->rod ? a->rod - b->rod : ISO_COMPARE(a->from, b->from);
}

// A reduced joint stays unless a zone, or the stub of a joint that has fallen back, runs into it.
static void ChooseJoints(const Zones *zones, bool resolves_all) {
  IsoChunkPlan *plan = zones->plan;
  for (const IsoRod *rod = plan->rods; rod < plan->rods + plan->num_rods; rod++) {
    const bool is_crowded = rod->ends[0].setback + rod->ends[1].setback >= rod->length;
    for (int side = 0; side < 2; side++) {
      const IsoRodEnd *end = &rod->ends[side];
      plan->is_resolved[end->joint] |= end->has_fallen_back || is_crowded || (resolves_all && end->setback > 0);
    }
  }
  for (const Zone *zone = zones->zones; zone < zones->zones + zones->count; zone++) {
    const IsoRodEnd *ends = plan->rods[zone->rod].ends;
    plan->is_resolved[ends[0].joint] |= zone->from <= ends[0].setback + DECAY * ends[0].radius;
    plan->is_resolved[ends[1].joint] |=
        plan->rods[zone->rod].length - zone->to <= ends[1].setback + DECAY * ends[1].radius;
  }
}

// Sorted along each rod.
static Zones FindZones(const IsoStructure *lattice, bool resolves_all, IsoChunkPlan *plan) {
  Zones zones = {plan, .capsules = IsoAllocate((size_t)plan->num_rods, sizeof(IsoCapsule))};
  for (int r = 0; r < plan->num_rods; r++) {
    const IsoRod *rod = &plan->rods[r];
    zones.capsules[r] = CapsuleOf(rod, 0, rod->length, fmax(rod->ends[0].radius, rod->ends[1].radius));
  }
  IsoVisitOverlaps(lattice, plan->num_rods, zones.capsules, AddOverlap, &zones);
  free(zones.capsules);

  ChooseJoints(&zones, resolves_all);
  for (int r = 0; r < plan->num_rods; r++) {
    IsoRod *rod = &plan->rods[r];
    for (int side = 0; side < 2; side++) {
      IsoRodEnd *end = &rod->ends[side];
      const double reach = fmax(end->setback, DECAY * end->radius);
      end->is_resolved = plan->is_resolved[end->joint];
      if (end->is_resolved)
        ISO_APPEND(zones.zones, zones.count) = side ? (Zone){r, rod->length - reach, rod->length} : (Zone){r, 0, reach};
    }
  }
  IsoSort(zones.zones, zones.count, sizeof(Zone), CompareZones);
  return zones;
}

static void AddBeam(const IsoStructure *lattice, int rod, double from, double to, bool is_first, IsoChunkPlan *plan) {
  const IsoId id = is_first ? plan->rods[rod].ends[0].strut : lattice->num_strut_ids + plan->num_new_beams;
  if (!is_first) ISO_APPEND(plan->beam_spans, plan->num_new_beams) = plan->num_spans;
  ISO_APPEND(plan->spans, plan->num_spans) = (IsoSpan){from, to, -1, id, rod};
}

static void AddChunks(int rod, double from, double to, IsoChunkPlan *plan) {
  const bool has_port = from > 0 || to < plan->rods[rod].length;
  const double longest =
      (has_port ? LONGEST_BESIDE_BEAM : LONGEST_CHUNK) * IsoRodRadius(&plan->rods[rod], (from + to) / 2);
  const int count = (int)ceil((to - from) / longest);
  for (int c = 0; c < count; c++) {
    const double end = c + 1 == count ? to : from + (to - from) * (c + 1) / count;
    const IsoSpan span = {from + (to - from) * c / count, end, plan->num_chunks, -1, rod};
    ISO_APPEND(plan->chunk_spans, plan->num_chunks) = plan->num_spans;
    ISO_APPEND(plan->spans, plan->num_spans) = span;
  }
}

// Divides the rod of a zone, and returns the first zone of the next. Its first beam keeps the id of its strut.
static const Zone *DivideRod(const IsoStructure *lattice, const Zone *zone, const Zone *end, IsoChunkPlan *plan) {
  const int index = zone->rod;
  IsoRod *rod = &plan->rods[index];
  double done = rod->ends[0].is_resolved ? 0 : rod->ends[0].setback;
  bool has_beam = false;
  rod->first_span = plan->num_spans;
  while (zone < end && zone->rod == index) {
    const double from = fmax(zone->from, 0);
    double to = zone->to;
    for (zone++;
         zone < end && zone->rod == index && zone->from < to + SHORTEST_BEAM * IsoRodRadius(rod, fmin(to, rod->length));
         zone++) {
      to = fmax(to, zone->to);
    }
    if (from > done) AddBeam(lattice, index, done, from, !has_beam, plan);
    has_beam |= from > done;
    AddChunks(index, from, done = fmin(to, rod->length), plan);
  }
  if (!rod->ends[1].is_resolved) AddBeam(lattice, index, done, rod->length - rod->ends[1].setback, !has_beam, plan);
  rod->num_spans = plan->num_spans - rod->first_span;
  return zone;
}

static IsoChunk CreateChunk(const IsoStructure *lattice, const IsoRod *rod, const IsoSpan *span) {
  const int degree = lattice->joint_fidelity
                         ? (int)fmax(DEFAULT_DEGREE, fmin(lattice->joint_fidelity, ISO_MAX_CHUNK_DEGREE))
                         : DEFAULT_DEGREE;
  IsoChunk chunk = {.id = lattice->num_joint_ids + span->chunk,
                    .half_length = (span->to - span->from) / 2,
                    .radius = IsoRodRadius(rod, (span->from + span->to) / 2),
                    .material = lattice->kinds[rod->ends[0].kind].material};
  chunk.girth = chunk.radius;
  chunk.degree = degree;
  for (int x = 0; x < 3; x++) {
    chunk.center[x] = rod->ends[0].position[x] + (span->from + chunk.half_length) * rod->axis[x];
    chunk.frame[0][x] = rod->axis[x];
    for (int d = 0; d < 2; d++) chunk.frame[1 + d][x] = rod->ends[0].directors[d][x] / rod->ends[0].radius;
    chunk.inward[0][x] = span->from == 0 ? rod->ends[0].inward[x] : rod->axis[x];
    chunk.inward[1][x] = span->to == rod->length ? rod->ends[1].inward[x] : -rod->axis[x];
  }
  return chunk;
}

static void AddRival(void *context, int first, int second, const int period[3], const double shift[3]) {
  IsoChunk *chunks = context;
  (void)period;
  ISO_APPEND(chunks[first].rivals, chunks[first].num_rivals) =
      (IsoRival){&chunks[second], {shift[0], shift[1], shift[2]}};
}

static void CreateChunks(const IsoStructure *lattice, IsoChunkPlan *plan) {
  IsoCapsule *capsules = IsoAllocate((size_t)plan->num_chunks, sizeof *capsules);
  plan->chunks = IsoAllocate((size_t)plan->num_chunks, sizeof(IsoChunk));
  for (int c = 0; c < plan->num_chunks; c++) {
    const IsoSpan *span = &plan->spans[plan->chunk_spans[c]];
    plan->chunks[c] = CreateChunk(lattice, &plan->rods[span->rod], span);
    const double slant = IsoChunkReach(&plan->chunks[c]) - plan->chunks[c].half_length;
    capsules[c] = CapsuleOf(&plan->rods[span->rod], span->from - slant, span->to + slant, plan->chunks[c].radius);
  }
  IsoVisitOverlaps(lattice, plan->num_chunks, capsules, AddRival, plan->chunks);
  for (int c = 0; c < plan->num_chunks; c++) plan->chunks[c].girth = IsoChunkMeasureGirth(&plan->chunks[c]);
  free(capsules);
}

IsoChunkPlan IsoChunkPlanCreate(const IsoStructure *lattice, const IsoTeam *team, bool resolves_all) {
  IsoChunkPlan plan = {.is_resolved = IsoAllocate((size_t)lattice->num_joint_ids, sizeof(bool))};
  CollectRods(lattice, team, &plan);
  const Zones zones = FindZones(lattice, resolves_all, &plan);
  for (const Zone *zone = zones.zones; zone < zones.zones + zones.count;) {
    zone = DivideRod(lattice, zone, zones.zones + zones.count, &plan);
  }
  free(zones.zones);
  CreateChunks(lattice, &plan);
  return plan;
}

void IsoChunkPlanDestroy(IsoChunkPlan *plan) {
  for (int c = 0; c < plan->num_chunks; c++) free(plan->chunks[c].rivals);
  ISO_FREE_EACH(plan->rods, plan->spans, plan->chunks, plan->chunk_spans, plan->beam_spans, plan->is_resolved);
}
