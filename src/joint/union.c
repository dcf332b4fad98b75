// Sets a solid joint up: its place on a reduced shape, and the weights of its affine fit.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/union_body.h"

static void Destroy(IsoJointBody *base) {
  IsoUnionBody *body = (IsoUnionBody *)base;
  for (int i = 0; i < body->placement.shape->stubs.count; i++) free(body->ports[i].mixing);
  free(body->ports);
  free(body->reference);
  free(body->fit);
  free(body->shares);
  free(body);
}

static const IsoJointMethods METHODS = {IsoUnionBodyEvaluate, IsoUnionBodyDraw, Destroy};

// The shape's section is the port's, turned or flipped. Its functions span the same space, so projection is exact.
static double *CreateMixing(const IsoShapePlacement *placement, const IsoPort *port, int shape_port) {
  const IsoSectionSpace *section = placement->shape->sections[shape_port];
  const IsoStub *stub = &placement->shape->stubs.stubs[shape_port];
  const size_t n = (size_t)section->num_functions;
  double turn[2][2];
  for (int e = 0; e < 2; e++) {
    double dual[3];
    IsoMultiplyVector(placement->rotation, stub->duals[1 + e], dual);
    for (int d = 0; d < 2; d++) turn[e][d] = IsoDot(dual, port->directors[d]) / placement->scale;
  }
  double *mixing = IsoAllocate(n * n, sizeof(double)), *turned = IsoAllocate(3 * n, sizeof(double));
  for (size_t q = 0; q < (size_t)section->num_points; q++) {
    const double *point = section->points + 2 * q, *values = section->values + 3 * n * q;
    const double weight = section->weights[q] / IsoUnitShapeArea(section->shape, section->bore);
    IsoSectionSpaceEvaluate(section, turn[0][0] * point[0] + turn[0][1] * point[1],
                            turn[1][0] * point[0] + turn[1][1] * point[1], turned);
    for (size_t a = 0; a < n; a++) {
      for (size_t b = 0; b < n; b++) mixing[a * n + b] += weight * turned[a] * values[b] / section->norms[a];
    }
  }
  free(turned);
  return mixing;
}

static void MapPorts(const IsoJoint *joint, IsoUnionBody *body) {
  const IsoUnionShape *shape = body->placement.shape;
  body->ports = IsoAllocate((size_t)joint->num_ports, sizeof *body->ports);
  for (int i = 0; i < joint->num_ports; i++) {
    const int shape_port = body->placement.ports[i];
    IsoPortMap *map = &body->ports[i];
    map->count = shape->sections[shape_port]->num_functions;
    map->first = body->base.num_functions;
    for (int j = 0; j < shape_port; j++) map->shape_first += shape->sections[j]->num_functions;
    map->mixing = CreateMixing(&body->placement, &joint->ports[i], shape_port);
    body->base.num_functions += map->count;
  }
}

static void SetReference(const IsoJoint *joint, const IsoStrutKind kinds[], IsoUnionBody *body) {
  double total = 0;
  for (int i = 0; i < joint->num_ports; i++) {
    const IsoPort *port = &joint->ports[i];
    const IsoSectionSpace *section = kinds[port->kind].section;
    double normal[3];
    IsoCross(port->directors[0], port->directors[1], normal);
    total += body->shares[body->ports[i].first] = IsoUnitShapeArea(section->shape, section->bore) * IsoNorm(normal);
  }
  for (int i = 0; i < joint->num_ports; i++) {
    body->shares[body->ports[i].first] /= total;
    for (int d = 0; d < 3; d++) body->centroid[d] += body->shares[body->ports[i].first] * joint->ports[i].center[d];
  }
  for (int i = 0; i < joint->num_ports; i++) {
    double(*reference)[3] = body->reference + body->ports[i].first;
    for (int d = 0; d < 3; d++) {
      reference[0][d] = joint->ports[i].center[d] - body->centroid[d];
      reference[1][d] = joint->ports[i].directors[0][d];
      reference[2][d] = joint->ports[i].directors[1][d];
    }
  }
}

// Least squares over the ports' faces: g_a = M^-1 m_a X_a, with M = sum_a m_a X_a (x) X_a.
static void SetFit(const IsoJoint *joint, const IsoStrutKind kinds[], IsoUnionBody *body) {
  double moments[9] = {0}, inverse[9];
  for (int i = 0; i < joint->num_ports; i++) {
    const int first = body->ports[i].first;
    for (int a = first; a < first + 3; a++) {
      const double mass = body->shares[first] * kinds[joint->ports[i].kind].section->norms[a - first];
      for (int d = 0; d < 3; d++) body->fit[a][d] = mass * body->reference[a][d];
      for (int entry = 0; entry < 9; entry++) moments[entry] += body->fit[a][entry / 3] * body->reference[a][entry % 3];
    }
  }
  IsoInvert(moments, inverse);
  for (int a = 0; a < body->base.num_functions; a++) {
    const double weighted[3] = {body->fit[a][0], body->fit[a][1], body->fit[a][2]};
    IsoMultiplyVector(inverse, weighted, body->fit[a]);
  }
}

IsoJointBody *IsoUnionJointCreate(IsoUnionJointCache *cache, const IsoJoint *joint, const IsoStrutKind kinds[],
                                  const IsoMaterial *material, IsoError *error) {
  if (material->law->num_history) {
    IsoFail(error, (IsoSource){0}, "a solid joint cannot keep the history of the law '%s'; use cube or point joints",
            material->law->name);
    return NULL;
  }

  IsoShapePlacement placement;
  if (!IsoUnionJointCachePlace(cache, joint, kinds, material, &placement, error)) return NULL;
  IsoUnionBody *body = IsoAllocate(1, sizeof *body);
  *body = (IsoUnionBody){.base = {.methods = &METHODS, .material = *material}, .cache = cache, .placement = placement};
  MapPorts(joint, body);
  const size_t count = (size_t)body->base.num_functions;
  body->reference = IsoAllocate(count, sizeof *body->reference);
  body->fit = IsoAllocate(count, sizeof *body->fit);
  body->shares = IsoAllocate(count, sizeof *body->shares);
  SetReference(joint, kinds, body);
  SetFit(joint, kinds, body);
  return &body->base;
}
