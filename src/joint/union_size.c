// How far a solid joint reaches, and its volume.
#include "base/tensor.h"
#include "joint/union.h"
#include "joint/union_stubs.h"
#include "spline/quadrature.h"

// In units of the section's larger half-width. A stub needs some length to have a stiffness at all. Self-balanced
// stresses in a rod fade like exp(-2.7 t / radius), so DECAY leaves a fiftieth of their energy.
static const double SHORTEST = 0.25, DECAY = 0.75;

// The section's half-width along `direction`, times the length of that vector's part across the strut.
static double Support(const IsoPort *port, IsoShape shape, const double direction[3]) {
  const double eta = IsoDot(port->directors[0], direction), zeta = IsoDot(port->directors[1], direction);
  return shape == ISO_RECTANGLE ? fabs(eta) + fabs(zeta) : sqrt(eta * eta + zeta * zeta);
}

// How far along `port` the outlines of two struts overlap, seen across the plane of their axes.
static double Overlap(const IsoPort *port, const IsoPort *other, const IsoStrutKind kinds[]) {
  const double cosine = IsoDot(port->axis, other->axis), sine_squared = 1 - cosine * cosine;
  if (sine_squared < 1e-14) return cosine > 0 ? 1e7 * IsoNorm(port->directors[0]) : 0;
  const double own = Support(port, kinds[port->kind].section->shape, other->axis);
  const double foreign = Support(other, kinds[other->kind].section->shape, port->axis);
  if (cosine >= 0) return (foreign + own * cosine) / sine_squared;
  return -cosine * foreign < own ? foreign : own / -cosine;
}

void IsoUnionJointReach(const IsoJoint *joint, const IsoStrutKind kinds[], double least[], double wanted[]) {
  for (int i = 0; i < joint->num_ports; i++) {
    const IsoPort *port = &joint->ports[i];
    const double size = fmax(IsoNorm(port->directors[0]), IsoNorm(port->directors[1]));
    least[i] = SHORTEST * size;
    for (int j = 0; j < joint->num_ports; j++) {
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

// Each stub, less the cone from the node over its covered mantle.
double IsoUnionJointVolume(const IsoJoint *joint, const IsoStrutKind kinds[]) {
  if (joint->num_ports == 0) return 0;
  const double unit = IsoNorm(joint->ports[0].directors[0]);
  IsoStub storage[ISO_MAX_PORTS];
  const IsoStubs stubs = IsoStubsCreate(joint, kinds, unit, storage);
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
