// The shape of a solid joint, and how it is shared out among its stubs.
//
// A stub is the prism t axis + eta directors[0] + zeta directors[1], from a plane through the node to its port at
// t = length. Its gauge, |(eta, zeta)| or max(|eta|, |zeta|), is 1 on its mantle and grows in proportion to the
// distance from the node. So each direction from the node belongs to the stub of least gauge, and a stub's "cell" is
// the cone from the node over its port and over the part of its mantle that no other stub covers. A tube's cell keeps
// the part where the gauge exceeds its bore. Skins that pass through the node are cones from it too, and take their
// directions from all stubs.
#pragma once

#include "geometry/structure.h"

typedef struct {
  IsoShape shape;
  double bore, length;
  double axis[3], directors[2][3];
  double duals[3][3];  // the gradients of t, eta and zeta
  double back[3];      // inward unit normal of the end at the node
  double jacobian;     // of (t, eta, zeta); negative if they are left-handed
} IsoStub;

typedef struct {
  int count;
  IsoStub *stubs;
  int num_planes;
  IsoSeatPlane planes[ISO_MAX_SEAT_PLANES];
} IsoStubs;

// In the place of a cell's number.
enum { ISO_NO_CELL = -1, ISO_SKIN = -2 };

static inline int IsoJointCountStubs(const IsoJoint *joint) { return joint->num_ports + joint->seat.num_ribs; }
double IsoPortArea(const IsoPort *port, const IsoStrutKind kinds[]);

// `storage` takes one stub for each port, those of ribs included. Lengths are measured in `unit`.
IsoStubs IsoStubsCreate(const IsoJoint *joint, const IsoStrutKind kinds[], double unit, IsoStub storage[]);
double IsoStubGauge(const IsoStub *stub, const double point[3]);
// The stub that would own a point's direction without stub `except`, or ISO_SKIN or ISO_NO_CELL.
int IsoStubsFindOwner(const IsoStubs *stubs, int except, const double point[3]);

// Where a stretch of bare mantle begins or ends.
typedef struct {
  double t;
  double normal[3];  // of the surface that bounds it, pointing away from the bare stretch
  int face;          // tells that surface from others
  int neighbour;     // the cell beyond, or ISO_SKIN or ISO_NO_CELL
} IsoMantleEnd;

// The line foot + t axis on a stub's mantle. It is bare from ends[2 k] to ends[2 k + 1]. The last end is the port,
// unless the line is buried. A skin may put the end before the port beyond it.
typedef struct {
  double foot[3], tangent[3];  // tangent = d foot / d angle
  int num_ends;
  IsoMantleEnd ends[2 * (ISO_MAX_PORTS + ISO_MAX_SEAT_PLANES + 1)];
  bool is_buried;  // it runs on for ever within a skin
  double overrun;  // how far beyond the port the line is still covered by a stub
  uint64_t label;  // the ends move smoothly with the angle while this stays the same
} IsoMantleLine;

// The ends that are not the port.
static inline int IsoMantleCountEdges(const IsoMantleLine *line) { return line->num_ends - !line->is_buried; }
// The share of the way from the node to an end that lies before the port.
static inline double IsoMantleEndReach(const IsoStub *stub, const IsoMantleEnd *end) {
  return end->neighbour == ISO_SKIN && end->t > stub->length ? stub->length / end->t : 1;
}

// The angle runs once round the section in 2 pi; on a rectangle, evenly along each side.
void IsoStubsTraceLine(const IsoStubs *stubs, int index, double angle, IsoMantleLine *line);

// A range of angles with one label.
typedef struct {
  double from, to;
} IsoMantleArc;

#define ISO_MAX_ARCS 512

// Returns the number of arcs, which go once round the stub in order. Their limits are found to within `tolerance`.
// A coarse tolerance also looks less closely for small outlines.
int IsoStubsFindArcs(const IsoStubs *stubs, int index, double tolerance, IsoMantleArc arcs[ISO_MAX_ARCS]);

// Turns a Gauss point and weight on [-1, 1] into an angle and its weight. The points crowd towards the arc's limits,
// which removes the square root that an end follows where a thinner stub's outline turns back.
static inline double IsoMantleArcAngle(IsoMantleArc arc, double x, double *weight) {
  const double half = (arc.to - arc.from) / 2;
  *weight *= 1.5 * half * (1 - x * x);
  return arc.from + half * (1 + x * (3 - x * x) / 2);
}
