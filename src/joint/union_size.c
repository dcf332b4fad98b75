// How far a solid joint reaches, and its volume.
#include <stdlib.h>

#include "base/tensor.h"
#include "joint/union.h"
#include "joint/union_rule.h"
#include "spline/quadrature.h"

// In units of the section's larger half-width. A stub needs some length to have a stiffness at all. Self-balanced
// stresses in a rod fade like exp(-2.7 t / radius), so DECAY leaves a fiftieth of their energy.
static const double SHORTEST = 0.25, DECAY = 0.75;
// The sine of the angle below which a strut lies in a plane.
static const double IN_PLANE = 1e-11;

double IsoPortHalfWidth(const IsoPort *port, const IsoStrutKind kinds[], const double direction[3]) {
  const IsoShape shape = kinds[port->kind].section->shape;
  const double eta = IsoDot(port->directors[0], direction), zeta = IsoDot(port->directors[1], direction);
  return shape == ISO_RECTANGLE ? fabs(eta) + fabs(zeta) : sqrt(eta * eta + zeta * zeta);
}

// How far along `port` the outlines of two struts overlap, seen across the plane of their axes.
static double Overlap(const IsoPort *port, const IsoPort *other, const IsoStrutKind kinds[]) {
  const double cosine = IsoDot(port->axis, other->axis), sine_squared = 1 - cosine * cosine;
  if (sine_squared < 1e-14) return cosine > 0 ? 1e7 * IsoNorm(port->directors[0]) : 0;
  const double own = IsoPortHalfWidth(port, kinds, other->axis);
  const double foreign = IsoPortHalfWidth(other, kinds, port->axis);
  if (cosine >= 0) return (foreign + own * cosine) / sine_squared;
  return -cosine * foreign < own ? foreign : own / -cosine;
}

bool IsoPortLiesIn(const IsoPort *port, const IsoSeatPlane *plane) {
  return fabs(IsoDot(plane->normal, port->axis)) < IN_PLANE;
}

bool IsoPortIsRib(const IsoPort *port, const IsoSeat *seat) {
  for (const IsoSeatPlane *plane = seat->planes; plane < seat->planes + seat->num_planes; plane++) {
    if (plane->has_skin && IsoPortLiesIn(port, plane)) return true;
  }
  return false;
}

// Where a strut has left the skins, and a rib their edges too, so that its section stays the same from there on.
static double LeaveSeat(const IsoPort *port, const IsoSeat *seat, const IsoStrutKind kinds[]) {
  double distance = 0;
  for (const IsoSeatPlane *plane = seat->planes; plane < seat->planes + seat->num_planes; plane++) {
    const double sine = IsoDot(plane->normal, port->axis);
    if (sine < IN_PLANE || !(plane->has_skin || IsoPortIsRib(port, seat))) continue;
    distance = fmax(distance, IsoPortHalfWidth(port, kinds, plane->normal) / sine);
  }
  return distance;
}

void IsoUnionJointReach(const IsoJoint *joint, const IsoStrutKind kinds[], double least[], double wanted[]) {
  const int count = IsoJointCountStubs(joint);
  for (int i = 0; i < count; i++) {
    const IsoPort *port = &joint->ports[i];
    const double size = fmax(IsoNorm(port->directors[0]), IsoNorm(port->directors[1]));
    least[i] = fmax(SHORTEST * size, LeaveSeat(port, &joint->seat, kinds));
    for (int j = 0; j < count; j++) {
      const double overlap = j == i ? 0 : Overlap(port, &joint->ports[j], kinds);
      if (overlap > least[i]) least[i] = overlap;
    }
    wanted[i] = least[i] + DECAY * size;
  }
}

enum { ARC_POINTS = 5 };

// The mantle's covered length, integrated over an arc with the area that the section's radius sweeps, doubled.
static double IntegrateCover(const IsoStubs *stubs, int index, IsoMantleArc arc, const double points[],
                             const double weights[]) {
  const IsoStub *stub = &stubs->stubs[index];
  const int parts = 1 + (int)((arc.to - arc.from) / 1.7);
  const double step = (arc.to - arc.from) / parts;
  double sum = 0;
  for (int part = 0; part < parts; part++) {
    const IsoMantleArc piece = {arc.from + part * step, arc.from + (part + 1) * step};
    for (int q = 0; q < ARC_POINTS; q++) {
      IsoMantleLine line;
      double weight = weights[q], covered = stub->length;
      IsoStubsTraceLine(stubs, index, IsoMantleArcAngle(piece, points[q], &weight), &line);
      for (int k = 0; k < line.num_ends; k += 2) covered -= line.ends[k + 1].t - line.ends[k].t;
      sum += weight * covered;
    }
  }
  return sum * fabs(stub->jacobian) * IsoUnitShapeArea(stub->shape, 0) / M_PI;
}

// The general way, which is slower.
static double SumCellRules(const IsoStubs *stubs) {
  double volume = 0;
  for (int i = 0; i < stubs->count; i++) {
    const IsoStubCellRule rule = IsoStubCellRuleCreate(stubs, i, 1);
    for (int q = 0; q < rule.volume.count; q++) volume += rule.volume.points[q].weight;
    free(rule.volume.points);
    free(rule.surface.points);
  }
  return volume;
}

// Away from skins: each stub, less the cone from the node over its covered mantle.
double IsoUnionJointVolume(const IsoJoint *joint, const IsoStrutKind kinds[]) {
  if (IsoJointCountStubs(joint) == 0) return 0;
  const double unit = IsoNorm(joint->ports[0].directors[0]);
  IsoStub storage[ISO_MAX_PORTS];
  const IsoStubs stubs = IsoStubsCreate(joint, kinds, unit, storage);
  if (stubs.num_planes > 0) return SumCellRules(&stubs) * unit * unit * unit;

  double points[ARC_POINTS], weights[ARC_POINTS], volume = 0;
  IsoGaussRule(ARC_POINTS, points, weights);
  for (int i = 0; i < stubs.count; i++) {
    const IsoStub *stub = &storage[i];
    IsoMantleArc arcs[ISO_MAX_ARCS];
    const int num_arcs = IsoStubsFindArcs(&stubs, i, 1e-3, arcs);
    volume += IsoUnitShapeArea(stub->shape, stub->bore) * fabs(stub->jacobian) * stub->length;
    for (int a = 0; a < num_arcs; a++) {
      volume -= (1 - pow(stub->bore, 3)) / 3 * IntegrateCover(&stubs, i, arcs[a], points, weights);
    }
  }
  return volume * unit * unit * unit;
}
