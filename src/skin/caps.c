// The cap of a rib is stood for by half a section of the same shape, chord and area, centred in the skin's far side.

#include "base/tensor.h"
#include "joint/union.h"
#include "joint/union_stubs.h"
#include "skin/seated.h"

// Caps below this share of their rib's section are left out.
static const double LEAST_CAP = 0.005;

// The share of a disc of radius 1 that lies beyond `depth` from its centre.
static double DiscShare(double depth) { return depth < 1 ? (acos(depth) - depth * sqrt(1 - depth * depth)) / M_PI : 0; }

static double SectionShare(const IsoSectionSpace *section, double depth) {
  if (section->shape == ISO_RECTANGLE) return (1 - depth) / 2;
  const double hole = section->bore * section->bore;
  return (DiscShare(depth) - (hole > 0 ? hole * DiscShare(depth / section->bore) : 0)) / (1 - hole);
}

// Along an open edge, the half of a rib that overhangs the skin is whole, and has no cap.
static bool RunsAlongOpenEdge(const IsoPort *port, const IsoSeat *seat) {
  for (const IsoSeatPlane *plane = seat->planes; plane < seat->planes + seat->num_planes; plane++) {
    if (!plane->has_skin && IsoPortLiesIn(port, plane)) return true;
  }
  return false;
}

static bool CreateCapPort(const IsoPort *rib, const IsoSeat *seat, const IsoStrutKind kinds[], int plane,
                          double thickness, IsoPort *port) {
  const IsoSectionSpace *section = kinds[rib->kind].section;
  const double *normal = seat->planes[plane].normal;
  const double height = IsoPortHalfWidth(rib, kinds, normal), depth = thickness / height;
  const double share = SectionShare(section, depth) / (RunsAlongOpenEdge(rib, seat) ? 2 : 1);
  if (!IsoPortLiesIn(rib, &seat->planes[plane]) || share < LEAST_CAP) return false;

  double across[3];
  IsoCross(normal, rib->axis, across);
  const double chord = section->shape == ISO_RECTANGLE ? 1 : sqrt(1 - depth * depth);
  const double width = chord * IsoPortHalfWidth(rib, kinds, across);
  *port = *rib;
  for (int d = 0; d < 3; d++) {
    port->directors[0][d] = width * across[d];
    port->directors[1][d] = 2 * share / chord * height * normal[d];
  }
  return true;
}

bool IsoCreateCap(const IsoJoint *joint, const IsoStrutKind kinds[], int plane, double thickness, IsoJoint *cap,
                  int origins[]) {
  const IsoSeatPlane *inner = &joint->seat.planes[plane];
  cap->type = ISO_JOINT_UNION;
  cap->material = joint->material;
  cap->num_ports = 0;
  cap->seat = (IsoSeat){.num_planes = 1, .planes = {*inner}, .is_cap = true};
  for (int d = 0; d < 3; d++) {
    cap->position[d] = joint->position[d] - thickness * inner->normal[d];
    cap->seat.planes[0].normal[d] = -inner->normal[d];
  }

  for (int p = joint->num_ports; p < IsoJointCountStubs(joint); p++) {
    origins[cap->seat.num_ribs] = p;
    cap->seat.num_ribs +=
        CreateCapPort(&joint->ports[p], &joint->seat, kinds, plane, thickness, &cap->ports[cap->seat.num_ribs]);
  }
  return cap->seat.num_ribs > 0;
}

static bool IsBeyondSkins(const IsoSeat *seat, const IsoSkin skins[6], const double point[3]) {
  bool is_beyond = false;
  for (const IsoSeatPlane *plane = seat->planes; plane < seat->planes + seat->num_planes; plane++) {
    if (IsoDot(plane->normal, point) >= -skins[plane->face].thickness) continue;
    if (!plane->has_skin) return false;  // the joint has that itself
    is_beyond = true;
  }
  return is_beyond;
}

// Counts points that fill a cube about the node evenly: Roberts's sequence, from the root of x^4 = x + 1.
double IsoMeasureTips(const IsoJoint *joint, const IsoStrutKind kinds[], const IsoSkin skins[6]) {
  enum { SAMPLES = 8192 };
  static const double STEPS[3] = {0.8191725133961644, 0.671043606703789, 0.5497004779019701};
  double reach = 0;
  for (const IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
    for (const IsoSeatPlane *plane = joint->seat.planes; plane < joint->seat.planes + joint->seat.num_planes; plane++) {
      if (!plane->has_skin || IsoPortHalfWidth(port, kinds, plane->normal) <= skins[plane->face].thickness) continue;
      reach = fmax(reach, hypot(IsoNorm(port->directors[0]), IsoNorm(port->directors[1])));
    }
  }
  if (reach == 0 || joint->seat.num_ribs > 0) return 0;

  IsoStub storage[ISO_MAX_PORTS];
  IsoStubs stubs = IsoStubsCreate(joint, kinds, 1, storage);
  stubs.num_planes = 0;
  int count = 0;
  for (int s = 1; s <= SAMPLES; s++) {
    double point[3];
    for (int d = 0; d < 3; d++) point[d] = reach * (2 * fmod(s * STEPS[d], 1) - 1);
    const int owner = IsBeyondSkins(&joint->seat, skins, point) ? IsoStubsFindOwner(&stubs, -1, point) : ISO_NO_CELL;
    const double gauge = owner >= 0 ? IsoStubGauge(&storage[owner], point) : INFINITY;
    count += gauge <= 1 && gauge >= storage[owner].bore;
  }
  return pow(2 * reach, 3) * count / SAMPLES;
}
