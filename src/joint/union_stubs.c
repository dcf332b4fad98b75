#include "joint/union_stubs.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "base/search.h"
#include "base/tensor.h"

// Relative to the stub's size. Closer surfaces coincide, and a step of PROBE crosses a surface for sure.
static const double COINCIDENT = 1e-11, PROBE = 1e-9;
// Flat ends would leave a crack between two struts that continue each other at more than 130 degrees.
static const double MITRE_COSINE = -0.6427876096865393;

// What bounds a bare stretch. A rectangle has four sides; SHARED_SIDE splits a plane that two rectangles share.
enum { OWN_END, OTHER_END, SIDE, SHARED_SIDE = SIDE + 4, PORT, NUM_FACES };
enum { SKIN_FACES = NUM_FACES * (ISO_MAX_PORTS + 1) };

static IsoStub CreateStub(const IsoPort *port, const IsoSectionSpace *section, double unit) {
  IsoStub stub = {.shape = section->shape, .bore = section->bore};
  double frame[9], cofactor[9];
  for (int i = 0; i < 3; i++) {
    stub.axis[i] = port->center[i] / unit;
    for (int d = 0; d < 2; d++) stub.directors[d][i] = port->directors[d][i] / unit;
  }
  stub.length = IsoNormalize(stub.axis);
  if (stub.length == 0) memcpy(stub.axis, port->axis, sizeof stub.axis);
  memcpy(frame, stub.axis, sizeof stub.axis);
  memcpy(frame + 3, stub.directors, sizeof stub.directors);
  IsoCofactor(frame, cofactor);
  stub.jacobian = IsoDot(frame, cofactor);
  for (int i = 0; i < 9; i++) stub.duals[i / 3][i % 3] = cofactor[i] / stub.jacobian;
  memcpy(stub.back, stub.duals[0], sizeof stub.back);
  IsoNormalize(stub.back);
  return stub;
}

// The only stub that continues this one, or -1.
static int FindContinuation(const IsoStubs *stubs, int index) {
  int found = -1;
  for (int j = 0; j < stubs->count; j++) {
    if (IsoDot(stubs->stubs[index].axis, stubs->stubs[j].axis) > MITRE_COSINE) continue;
    if (found >= 0) return -1;
    found = j;
  }
  return found;
}

double IsoPortArea(const IsoPort *port, const IsoStrutKind kinds[]) {
  const IsoSectionSpace *section = kinds[port->kind].section;
  double normal[3];
  IsoCross(port->directors[0], port->directors[1], normal);
  return IsoUnitShapeArea(section->shape, section->bore) * IsoNorm(normal);
}

IsoStubs IsoStubsCreate(const IsoJoint *joint, const IsoStrutKind kinds[], double unit, IsoStub storage[]) {
  IsoStubs stubs = {.count = IsoJointCountStubs(joint), .stubs = storage, .num_planes = joint->seat.num_planes};
  memcpy(stubs.planes, joint->seat.planes, sizeof stubs.planes);
  for (int i = 0; i < stubs.count; i++) {
    storage[i] = CreateStub(&joint->ports[i], kinds[joint->ports[i].kind].section, unit);
  }
  for (int i = 0; i < stubs.count; i++) {
    const int j = FindContinuation(&stubs, i);
    if (j < i || FindContinuation(&stubs, j) != i) continue;
    for (int d = 0; d < 3; d++) storage[i].back[d] = storage[i].axis[d] - storage[j].axis[d];
    IsoNormalize(storage[i].back);
    for (int d = 0; d < 3; d++) storage[j].back[d] = -storage[i].back[d];
  }
  return stubs;
}

double IsoStubGauge(const IsoStub *stub, const double point[3]) {
  const double eta = fabs(IsoDot(stub->duals[1], point)), zeta = fabs(IsoDot(stub->duals[2], point));
  if (stub->shape == ISO_RECTANGLE) return eta > zeta ? eta : zeta;
  return sqrt(eta * eta + zeta * zeta);
}

static bool IsInSkin(const IsoStubs *stubs, const double point[3]) {
  bool is_beyond_face = false;
  for (const IsoSeatPlane *plane = stubs->planes; plane < stubs->planes + stubs->num_planes; plane++) {
    if (IsoDot(plane->normal, point) >= 0) continue;
    if (!plane->has_skin) return false;
    is_beyond_face = true;
  }
  return is_beyond_face;
}

// Where flat sides lie in one plane, the stub that points more nearly at the point owns it.
int IsoStubsFindOwner(const IsoStubs *stubs, int except, const double point[3]) {
  if (IsInSkin(stubs, point)) return ISO_SKIN;
  int owner = ISO_NO_CELL;
  double least = INFINITY;
  for (int j = 0; j < stubs->count; j++) {
    const IsoStub *stub = &stubs->stubs[j];
    if (j == except || IsoDot(stub->back, point) < 0) continue;
    const double gauge = IsoStubGauge(stub, point);
    if (gauge > least + COINCIDENT) continue;
    if (gauge > least - COINCIDENT && IsoDot(stub->axis, point) < IsoDot(stubs->stubs[owner].axis, point)) continue;
    owner = j;
    least = gauge;
  }
  return owner;
}

// The stretch of a mantle line that lies inside another stub. The normals point into that stub.
typedef struct {
  IsoMantleEnd entry, exit;
} Cover;

// Keeps the part where offset + normal . x >= 0. Returns false if the line lies in the plane.
static bool ClipByPlane(const double foot[3], const double axis[3], const double normal[3], double offset, int face,
                        Cover *cover) {
  const double value = offset + IsoDot(normal, foot), slope = IsoDot(normal, axis);
  if (fabs(slope) < COINCIDENT) {
    if (value < -COINCIDENT) cover->exit.t = -INFINITY;
    return fabs(value) > COINCIDENT;
  }
  const double t = -value / slope;
  if (slope > 0 ? t > cover->entry.t + COINCIDENT : t < cover->exit.t - COINCIDENT) {
    *(slope > 0 ? &cover->entry : &cover->exit) = (IsoMantleEnd){t, {normal[0], normal[1], normal[2]}, face, -1};
  }
  return true;
}

static void ClipByRectangle(const double foot[3], const double axis[3], const IsoStub *other, Cover *cover) {
  for (int side = 0; side < 4; side++) {
    double normal[3];
    for (int d = 0; d < 3; d++) normal[d] = (side % 2 ? 1 : -1) * other->duals[1 + side / 2][d];
    if (ClipByPlane(foot, axis, normal, 1, SIDE + side, cover)) continue;
    for (int d = 0; d < 3; d++) normal[d] = other->axis[d] - axis[d];
    ClipByPlane(foot, axis, normal, 0, SHARED_SIDE, cover);
  }
}

static void ClipByEllipse(const double foot[3], const double axis[3], const IsoStub *other, Cover *cover) {
  const double start[2] = {IsoDot(other->duals[1], foot), IsoDot(other->duals[2], foot)};
  const double rate[2] = {IsoDot(other->duals[1], axis), IsoDot(other->duals[2], axis)};
  const double speed = rate[0] * rate[0] + rate[1] * rate[1], miss = start[0] * rate[1] - start[1] * rate[0];
  if (speed < COINCIDENT * COINCIDENT) {
    if (start[0] * start[0] + start[1] * start[1] > 1) cover->exit.t = -INFINITY;
    return;
  }
  if (speed <= miss * miss) {
    cover->exit.t = -INFINITY;
    return;
  }
  const double nearest = -(start[0] * rate[0] + start[1] * rate[1]) / speed, half = sqrt(speed - miss * miss) / speed;
  for (int sign = -1; sign <= 1; sign += 2) {
    IsoMantleEnd *end = sign < 0 ? &cover->entry : &cover->exit;
    const double t = nearest + sign * half;
    if (sign * (end->t - t) < COINCIDENT) continue;
    end->t = t;
    end->face = SIDE;
    for (int d = 0; d < 3; d++) {
      end->normal[d] = -(start[0] + t * rate[0]) * other->duals[1][d] - (start[1] + t * rate[1]) * other->duals[2][d];
    }
  }
}

// Other stubs count as endless: their ports lie beyond every overlap.
static bool FindCover(const IsoMantleLine *line, const IsoStub *stub, const IsoStub *other, Cover *cover) {
  cover->entry = (IsoMantleEnd){.t = -INFINITY};
  cover->exit = (IsoMantleEnd){.t = INFINITY};
  ClipByPlane(line->foot, stub->axis, other->back, 0, OTHER_END, cover);
  if (cover->exit.t < line->ends[0].t + COINCIDENT) return false;
  if (other->shape == ISO_RECTANGLE) {
    ClipByRectangle(line->foot, stub->axis, other, cover);
  } else {
    ClipByEllipse(line->foot, stub->axis, other, cover);
  }
  return cover->exit.t > line->ends[0].t + COINCIDENT && cover->exit.t > cover->entry.t + COINCIDENT;
}

// One skin: beyond its own plane, and within those that have none.
static bool FindSkinCover(const IsoMantleLine *line, const IsoStub *stub, const IsoStubs *stubs, int skin,
                          Cover *cover) {
  cover->entry = (IsoMantleEnd){.t = -INFINITY};
  cover->exit = (IsoMantleEnd){.t = INFINITY};
  for (int k = 0; k < stubs->num_planes; k++) {
    if (k != skin && stubs->planes[k].has_skin) continue;
    double normal[3];
    for (int d = 0; d < 3; d++) normal[d] = (k == skin ? -1 : 1) * stubs->planes[k].normal[d];
    ClipByPlane(line->foot, stub->axis, normal, 0, SIDE + k, cover);
  }
  return cover->entry.t < stub->length && cover->exit.t > fmax(line->ends[0].t, cover->entry.t) + COINCIDENT;
}

// Takes a cover out of the bare stretches. The last of them is still endless.
static void RemoveCover(const Cover *cover, IsoMantleLine *line) {
  for (int k = line->num_ends - 2; k >= 0; k -= 2) {
    IsoMantleEnd *bare = line->ends + k;
    if (cover->exit.t < bare[0].t + COINCIDENT || cover->entry.t > bare[1].t - COINCIDENT) continue;
    const bool keeps_start = cover->entry.t > bare[0].t + COINCIDENT;
    const bool keeps_end = cover->exit.t < bare[1].t - COINCIDENT || k == line->num_ends - 2;
    if (keeps_start && keeps_end) {
      memmove(bare + 3, bare + 1, (size_t)(line->num_ends - k - 1) * sizeof *bare);
      line->num_ends += 2;
      bare[2] = cover->exit;
    } else if (keeps_end) {
      bare[0] = cover->exit;
    } else if (!keeps_start) {
      line->num_ends -= 2;
      memmove(bare, bare + 2, (size_t)(line->num_ends - k) * sizeof *bare);
    }
    if (keeps_start) bare[1] = cover->entry;
  }
}

// Returns the side of a rectangle, else 0.
static int PlaceFoot(const IsoStub *stub, double angle, IsoMantleLine *line) {
  double point[2], rate[2];
  int side = 0;
  if (stub->shape == ISO_RECTANGLE) {
    static const double OUTWARD[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    const double quarter = round(angle / M_PI_2);
    side = ((int)quarter % 4 + 4) % 4;
    for (int d = 0; d < 2; d++) {
      rate[d] = OUTWARD[(side + 1) % 4][d] / M_PI_4;
      point[d] = OUTWARD[side][d] + (angle - quarter * M_PI_2) * rate[d];
    }
  } else {
    point[0] = rate[1] = cos(angle);
    point[1] = sin(angle);
    rate[0] = -point[1];
  }
  for (int d = 0; d < 3; d++) {
    line->foot[d] = point[0] * stub->directors[0][d] + point[1] * stub->directors[1][d];
    line->tangent[d] = rate[0] * stub->directors[0][d] + rate[1] * stub->directors[1][d];
  }
  return side;
}

// The faces of skins are numbered as those of one more stub.
static void RemoveCovers(const IsoStubs *stubs, int index, IsoMantleLine *line) {
  const IsoStub *stub = &stubs->stubs[index];
  Cover cover;
  for (int j = 0; j < stubs->count; j++) {
    if (j == index || !FindCover(line, stub, &stubs->stubs[j], &cover)) continue;
    cover.entry.face += NUM_FACES * (j + 1);
    cover.exit.face += NUM_FACES * (j + 1);
    RemoveCover(&cover, line);
  }
  line->overrun = fmax(0, line->ends[line->num_ends - 2].t - stub->length);

  line->is_buried = false;
  for (int k = 0; k < stubs->num_planes; k++) {
    if (!stubs->planes[k].has_skin || !FindSkinCover(line, stub, stubs, k, &cover)) continue;
    cover.entry.face += SKIN_FACES;
    cover.exit.face += SKIN_FACES;
    RemoveCover(&cover, line);
    line->is_buried |= isinf(cover.exit.t);
  }
  if (line->is_buried) line->num_ends -= 2;
}

static void StopAtPort(const IsoStub *stub, IsoMantleLine *line) {
  while (line->num_ends > 2 && line->ends[line->num_ends - 3].t >= stub->length) line->num_ends -= 2;
  IsoMantleEnd *last = line->ends + line->num_ends - 2;
  if (last[0].t > stub->length + COINCIDENT && last[0].face < SKIN_FACES) {
    last[0] = (IsoMantleEnd){stub->length, {-stub->duals[0][0], -stub->duals[0][1], -stub->duals[0][2]}, PORT, -1};
  }
  last[1] = (IsoMantleEnd){.t = stub->length, .neighbour = -1};
}

// Which pair of a rectangle's sides sets its gauge at a point.
static int FacingSide(const IsoStub *stub, const double point[3]) {
  return stub->shape == ISO_RECTANGLE && fabs(IsoDot(stub->duals[1], point)) > fabs(IsoDot(stub->duals[2], point));
}

void IsoStubsTraceLine(const IsoStubs *stubs, int index, double angle, IsoMantleLine *line) {
  const IsoStub *stub = &stubs->stubs[index];
  line->label = (uint64_t)PlaceFoot(stub, angle, line);
  line->num_ends = 2;
  line->ends[0] = (IsoMantleEnd){.t = -IsoDot(stub->back, line->foot) / IsoDot(stub->back, stub->axis),
                                 .normal = {-stub->back[0], -stub->back[1], -stub->back[2]}};
  line->ends[1] = (IsoMantleEnd){.t = INFINITY};
  RemoveCovers(stubs, index, line);
  if (!line->is_buried) StopAtPort(stub, line);

  for (int k = 0; k < IsoMantleCountEdges(line); k++) {
    IsoMantleEnd *end = &line->ends[k];
    double beyond[3];
    IsoNormalize(end->normal);
    for (int d = 0; d < 3; d++) beyond[d] = line->foot[d] + end->t * stub->axis[d] + PROBE * end->normal[d];
    end->neighbour = IsoStubsFindOwner(stubs, index, beyond);
    const bool is_rim = end->face == OWN_END && end->neighbour >= 0;
    const int side = is_rim ? FacingSide(&stubs->stubs[end->neighbour], beyond) : 0;
    const int is_cut = IsoMantleEndReach(stub, end) < 1;
    const int border = end->face * (ISO_MAX_PORTS - ISO_SKIN) + end->neighbour - ISO_SKIN;
    line->label = IsoHash(line->label) ^ (uint64_t)(2 * border + (side | is_cut));
  }
}

static uint64_t LabelAt(const IsoStubs *stubs, int index, double angle) {
  IsoMantleLine line;
  IsoStubsTraceLine(stubs, index, angle, &line);
  return line.label;
}

static double AngleTowards(const IsoStub *stub, const double direction[3]) {
  const double eta = IsoDot(stub->duals[1], direction), zeta = IsoDot(stub->duals[2], direction);
  if (stub->shape != ISO_RECTANGLE || (eta == 0 && zeta == 0)) return atan2(zeta, eta);
  if (fabs(eta) > fabs(zeta)) return (eta > 0 ? 0 : M_PI) + M_PI_4 * zeta / eta;
  return copysign(M_PI_2, zeta) - M_PI_4 * eta / zeta;
}

enum { FEW_STEPS = 16, MANY_STEPS = 96 };
static const double FIRST_SAMPLE = 0.1, SAMPLE_TURN = 1e-3;

// Even steps, and the direction of each stub that leans this way, so that narrow outlines are not stepped over. The
// samples are turned a little, off the planes of symmetry where surfaces touch. All lie within one turn from
// the first, which the last repeats.
static int ListSamples(const IsoStubs *stubs, int index, int steps, double samples[]) {
  const IsoStub *stub = &stubs->stubs[index];
  int count = 0;
  while (count < steps) {
    samples[count] = FIRST_SAMPLE + 2 * M_PI * count / steps;
    count++;
  }
  for (int j = 0; j < stubs->count; j++) {
    const double *axis = stubs->stubs[j].axis;
    if (j == index || IsoDot(stub->axis, axis) < MITRE_COSINE) continue;
    samples[count++] = FIRST_SAMPLE + fmod(AngleTowards(stub, axis) + SAMPLE_TURN - FIRST_SAMPLE + 2 * M_PI, 2 * M_PI);
  }
  qsort(samples, (size_t)count, sizeof *samples, IsoCompareDoubles);
  samples[count] = samples[0] + 2 * M_PI;
  return count + 1;
}

int IsoStubsFindArcs(const IsoStubs *stubs, int index, double tolerance, IsoMantleArc arcs[ISO_MAX_ARCS]) {
  double samples[MANY_STEPS + ISO_MAX_PORTS + 1];
  const int num_samples = ListSamples(stubs, index, tolerance > 1e-4 ? FEW_STEPS : MANY_STEPS, samples);
  int count = 0;
  uint64_t label = LabelAt(stubs, index, samples[0]);
  for (int s = 1; s < num_samples; s++) {
    const uint64_t goal = LabelAt(stubs, index, samples[s]);
    double low = samples[s - 1];
    // The limits end the search where rounding makes the label flicker.
    for (int found = 0; label != goal && found < 12 && count < ISO_MAX_ARCS; found++) {
      double high = samples[s];
      uint64_t next = goal;
      while (high - low > tolerance) {
        const double middle = (low + high) / 2;
        const uint64_t there = LabelAt(stubs, index, middle);
        *(there == label ? &low : &high) = middle;
        if (there != label) next = there;
      }
      arcs[count++].from = (low + high) / 2;
      low = high;
      label = next;
    }
    label = goal;
  }
  if (count == 0) arcs[count++].from = samples[0];
  for (int k = 0; k < count; k++) arcs[k].to = k + 1 < count ? arcs[k + 1].from : arcs[0].from + 2 * M_PI;
  return count;
}
