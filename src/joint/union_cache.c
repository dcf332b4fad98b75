// Shapes are hashed by a number that rotation, reflection, scale and the order of the ports leave alone. A match is
// then proved by laying one shape on the other.
#include "joint/union_cache.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"
#include "joint/union_pad.h"

// The walls of a hollow joint bend as shells, which polynomials of low degree follow poorly.
enum { DEFAULT_FIDELITY = 3, HOLLOW_FIDELITY = 6, NUM_BUCKETS = 1 << 14 };

// Shapes that differ by less than CONGRUENT, relative to their struts' size, are the same.
static const double CONGRUENT = 1e-9, KEY_STEP = 1e-5;
static const size_t FIELD_BYTES = (size_t)64 << 20;

struct IsoCachedShape {
  IsoUnionShape shape;
  int64_t key;
  double *fields;  // or NULL
  IsoCachedShape *next;
};

struct IsoUnionJointCache {
  int fidelity;  // or 0
  int num_shapes;
  size_t field_bytes;
  double *spare_fields;  // of the last shape that found no room
  IsoCachedShape *buckets[NUM_BUCKETS];
};

IsoUnionJointCache *IsoUnionJointCacheCreate(int fidelity) {
  IsoUnionJointCache *cache = IsoAllocate(1, sizeof *cache);
  cache->fidelity = fidelity;
  return cache;
}

static void DestroyEntry(IsoCachedShape *entry) {
  free(entry->shape.stubs.stubs);
  free(entry->shape.terminals);
  free(entry->shape.stiffness);
  free(entry->shape.samples);
  free(entry->shape.volumes);
  free(entry->fields);
  free(entry);
}

void IsoUnionJointCacheDestroy(IsoUnionJointCache *cache) {
  if (!cache) return;
  for (int b = 0; b < NUM_BUCKETS; b++) {
    while (cache->buckets[b]) {
      IsoCachedShape *entry = cache->buckets[b];
      cache->buckets[b] = entry->next;
      DestroyEntry(entry);
    }
  }
  free(cache->spare_fields);
  free(cache);
}

int IsoUnionJointCacheCountShapes(const IsoUnionJointCache *cache) { return cache->num_shapes; }

// In steps of KEY_STEP.
static double Signature(const IsoStubs *stubs) {
  double sum = 0;
  for (int i = 0; i < stubs->count; i++) {
    const IsoStub *stub = &stubs->stubs[i];
    sum += stub->length + sqrt(fabs(stub->jacobian));
    for (int j = 0; j < i; j++) sum += 1 / (2 - IsoDot(stub->axis, stubs->stubs[j].axis));
  }
  return sum / KEY_STEP;
}

static bool IsSameSection(const IsoSectionSpace *a, const IsoSectionSpace *b) {
  return a->shape == b->shape && fabs(a->bore - b->bore) < CONGRUENT && a->degree == b->degree &&
         a->elements == b->elements;
}

// Whether `rotation` lays `known` on `stub`. Sections of three functions may turn about the axis; others only flip.
static bool IsSameStub(const double rotation[9], const IsoStub *known, const IsoStub *stub, bool may_turn) {
  double axis[3], turn[2][2], director[3];
  IsoMultiplyVector(rotation, known->axis, axis);
  for (int d = 0; d < 3; d++) {
    if (fabs(axis[d] - stub->axis[d]) > CONGRUENT) return false;
  }
  double misfit = fabs(known->length - stub->length);
  for (int d = 0; d < 2; d++) {
    IsoMultiplyVector(rotation, known->directors[d], director);
    for (int e = 0; e < 2; e++) turn[d][e] = IsoDot(stub->duals[1 + e], director);
    misfit += fabs(IsoDot(stub->duals[0], director)) + fabs(hypot(turn[d][0], turn[d][1]) - 1);
  }
  misfit += fabs(turn[0][0] * turn[1][0] + turn[0][1] * turn[1][1]) + (may_turn ? 0 : fabs(turn[0][0] * turn[0][1]));
  return misfit < CONGRUENT;
}

static bool MatchPorts(const IsoUnionShape *known, const IsoUnionShape *shape, IsoShapePlacement *placement) {
  const int count = shape->stubs.count;
  for (int i = 0; i < count; i++) {
    const IsoSectionSpace *section = shape->terminals[i].section;
    int j = 0;
    while (j < count && !(IsSameStub(placement->rotation, &known->stubs.stubs[j], &shape->stubs.stubs[i],
                                     section->num_functions == 3) &&
                          IsSameSection(known->terminals[j].section, section))) {
      j++;
    }
    if (j == count) return false;
    placement->terminals[i] = (unsigned char)j;
  }
  return true;
}

// The known plane that `rotation` lays on this one, or -1.
static int FindPlane(const IsoStubs *known, const double rotation[9], const IsoSeatPlane *plane) {
  for (int k = 0; k < known->num_planes; k++) {
    double normal[3];
    IsoMultiplyVector(rotation, known->planes[k].normal, normal);
    if (known->planes[k].has_skin == plane->has_skin && IsoDistance(normal, plane->normal) < CONGRUENT) return k;
  }
  return -1;
}

static bool MatchSeats(const IsoUnionShape *known, const IsoUnionShape *shape, IsoShapePlacement *placement) {
  int planes[ISO_MAX_SEAT_PLANES];
  for (int k = 0; k < shape->stubs.num_planes; k++) {
    planes[k] = FindPlane(&known->stubs, placement->rotation, &shape->stubs.planes[k]);
    if (planes[k] < 0) return false;
  }

  for (int i = shape->stubs.count; i < shape->num_terminals; i++) {
    int j = shape->stubs.count;
    while (j < known->num_terminals &&
           known->terminals[j].footprint.plane != planes[shape->terminals[i].footprint.plane])
      j++;
    if (j == known->num_terminals || known->terminals[j].num_functions != shape->terminals[i].num_functions)
      return false;
    placement->terminals[i] = (unsigned char)j;
  }
  return true;
}

// Orthonormal rows: the axis of stub i, then towards the axis of stub j, or towards a director if j is i.
static void CreateFrame(const IsoStubs *stubs, int i, int j, double frame[3][3]) {
  memcpy(frame[0], stubs->stubs[i].axis, sizeof frame[0]);
  IsoCross(frame[0], j == i ? stubs->stubs[i].directors[0] : stubs->stubs[j].axis, frame[2]);
  IsoNormalize(frame[2]);
  IsoCross(frame[2], frame[0], frame[1]);
}

// The stub most nearly at a right angle to stub 0, or 0 if all are in line.
static int FindCrossingStub(const IsoStubs *stubs) {
  int best = 0;
  double least = 1 - 1e-10;
  for (int j = 1; j < stubs->count; j++) {
    const double cosine = fabs(IsoDot(stubs->stubs[0].axis, stubs->stubs[j].axis));
    if (cosine >= least) continue;
    least = cosine;
    best = j;
  }
  return best;
}

// Lays each pair of the known stubs that has the right angle on one pair of the new ones, both ways up.
static bool Match(const IsoUnionShape *known, const IsoUnionShape *shape, IsoShapePlacement *placement) {
  const int count = shape->stubs.count, crossing = FindCrossingStub(&shape->stubs);
  if (known->stubs.count != count || known->poisson != shape->poisson || known->num_samples != shape->num_samples) {
    return false;
  }
  if (known->stubs.num_planes != shape->stubs.num_planes || known->num_terminals != shape->num_terminals) return false;

  const double cosine = IsoDot(shape->stubs.stubs[0].axis, shape->stubs.stubs[crossing].axis);
  double to[3][3], from[3][3];
  CreateFrame(&shape->stubs, 0, crossing, to);
  for (int pair = 0; pair < count * count; pair++) {
    const int i = pair / count, j = pair % count;
    if (fabs(IsoDot(known->stubs.stubs[i].axis, known->stubs.stubs[j].axis) - cosine) > CONGRUENT) continue;
    CreateFrame(&known->stubs, i, j, from);
    for (int mirror = 1; mirror >= -1; mirror -= 2) {
      for (int entry = 0; entry < 9; entry++) {
        const int r = entry / 3, c = entry % 3;
        placement->rotation[entry] = to[0][r] * from[0][c] + to[1][r] * from[1][c] + mirror * to[2][r] * from[2][c];
      }
      if (MatchPorts(known, shape, placement) && MatchSeats(known, shape, placement)) return true;
    }
  }
  return false;
}

static IsoCachedShape **Bucket(IsoUnionJointCache *cache, int64_t key) {
  return &cache->buckets[IsoHash((uint64_t)key) % NUM_BUCKETS];
}

// Rounding may have moved the signature over a step, so the two nearest keys are tried.
static IsoCachedShape *Find(IsoUnionJointCache *cache, const IsoUnionShape *shape, IsoShapePlacement *placement) {
  const int64_t nearest = llround(Signature(&shape->stubs));
  for (int64_t key = nearest - 1; key <= nearest; key++) {
    for (IsoCachedShape *entry = *Bucket(cache, key); entry; entry = entry->next) {
      if (entry->key == key && Match(&entry->shape, shape, placement)) return entry;
    }
  }
  return NULL;
}

static IsoCachedShape *Insert(IsoUnionJointCache *cache, const IsoUnionShape *shape, IsoShapePlacement *placement,
                              IsoError *error) {
  const size_t count = (size_t)shape->stubs.count;
  IsoCachedShape *entry = IsoAllocate(1, sizeof *entry);
  entry->shape = *shape;
  entry->shape.stubs.stubs = IsoCopy(shape->stubs.stubs, count, sizeof(IsoStub));
  entry->shape.terminals = IsoCopy(shape->terminals, (size_t)shape->num_terminals, sizeof(IsoTerminal));
  if (!IsoUnionShapeReduce(&entry->shape, error)) {
    DestroyEntry(entry);
    return NULL;
  }
  entry->key = (int64_t)Signature(&shape->stubs);
  entry->next = *Bucket(cache, entry->key);
  *Bucket(cache, entry->key) = entry;
  cache->num_shapes++;
  for (int i = 0; i < 9; i++) placement->rotation[i] = i % 4 == 0;
  for (int i = 0; i < shape->num_terminals; i++) placement->terminals[i] = (unsigned char)i;
  return entry;
}

int IsoJointFidelity(int asked, bool is_hollow) {
  if (asked > 0) return asked;
  return is_hollow ? HOLLOW_FIDELITY : DEFAULT_FIDELITY;
}

static int ChooseFidelity(const IsoUnionJointCache *cache, const IsoJoint *joint, const IsoStrutKind kinds[]) {
  bool is_hollow = false;
  for (int i = 0; i < IsoJointCountStubs(joint); i++) is_hollow |= kinds[joint->ports[i].kind].section->bore > 0;
  return IsoJointFidelity(cache->fidelity, is_hollow);
}

static IsoTerminal CreateTerminal(const IsoJoint *joint, const IsoStrutKind kinds[], int index, double scale) {
  const int num_stubs = IsoJointCountStubs(joint);
  const IsoSectionSpace *section = index < num_stubs ? kinds[joint->ports[index].kind].section : NULL;
  if (section && index < joint->num_ports) return (IsoTerminal){section->num_functions, .section = section};

  const IsoPad pad = IsoJointGetPad(joint, kinds, index - joint->num_ports);
  const int plane = section ? -1 : joint->seat.footprints[index - num_stubs].plane;
  const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  return (IsoTerminal){pad.num_functions, section, {plane, IsoPadTransform(&pad, 1 / scale, identity)}};
}

bool IsoUnionJointCachePlace(IsoUnionJointCache *cache, const IsoJoint *joint, const IsoStrutKind kinds[],
                             const IsoMaterial *material, IsoShapePlacement *placement, IsoError *error) {
  if (cache->fidelity > ISO_MAX_JOINT_FIDELITY) {
    return IsoFail(error, (IsoSource){0}, "its fidelity can be %d at most", ISO_MAX_JOINT_FIDELITY);
  }
  const int num_stubs = IsoJointCountStubs(joint), num_terminals = joint->num_ports + IsoJointCountPads(joint);
  if (num_terminals < 2) return IsoFail(error, (IsoSource){0}, "it has fewer than two struts");

  IsoStub stubs[ISO_MAX_PORTS];
  IsoTerminal terminals[ISO_MAX_TERMINALS];
  IsoUnionShape shape = {.num_ports = joint->num_ports,
                         .num_terminals = num_terminals,
                         .terminals = terminals,
                         .degree = 1 + ChooseFidelity(cache, joint, kinds),
                         .poisson = material->poisson,
                         .num_samples = material->law->is_linear ? 0 : ISO_CELL_SAMPLES * num_stubs};
  placement->scale = 0;
  for (int i = 0; i < num_stubs; i++) {
    const IsoPort *port = &joint->ports[i];
    if (!(IsoNorm(port->center) > 0)) return IsoFail(error, (IsoSource){0}, "a port lies at the node");
    placement->scale += sqrt(IsoNorm(port->directors[0]) * IsoNorm(port->directors[1])) / num_stubs;
  }
  for (int i = 0; i < num_terminals; i++) {
    terminals[i] = CreateTerminal(joint, kinds, i, placement->scale);
    shape.size += 3 * terminals[i].num_functions;
  }

  shape.stubs = IsoStubsCreate(joint, kinds, placement->scale, stubs);
  placement->entry = Find(cache, &shape, placement);
  if (!placement->entry) placement->entry = Insert(cache, &shape, placement, error);
  if (!placement->entry) return false;
  placement->shape = &placement->entry->shape;
  return true;
}

const double *IsoUnionJointCacheGetFields(IsoUnionJointCache *cache, IsoCachedShape *entry) {
  if (entry->fields) return entry->fields;
  const IsoUnionShape *shape = &entry->shape;
  const size_t bytes =
      sizeof(double) * shape->stubs.count * IsoUnionShapeCellFieldSize(shape) * (shape->size + shape->num_samples);
  double *fields = IsoUnionShapeCreateFields(shape);
  if (cache->field_bytes + bytes <= FIELD_BYTES) {
    cache->field_bytes += bytes;
    entry->fields = fields;
  } else {
    free(cache->spare_fields);
    cache->spare_fields = fields;
  }
  return fields;
}
