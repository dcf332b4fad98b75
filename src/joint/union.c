// Sets a solid joint up: its place on a reduced shape, and the weights of its affine fit.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/union_body.h"
#include "joint/union_pad.h"

static void Destroy(IsoJointBody *base) {
  IsoUnionBody *body = (IsoUnionBody *)base;
  for (int i = 0; i < body->placement.shape->num_terminals; i++) free(body->ports[i].mixing);
  free(body->ports);
  free(body->reference);
  free(body->fit);
  free(body->shares);
  free(body);
}

static const IsoJointMethods METHODS = {IsoUnionBodyEvaluate, IsoUnionBodyDraw, Destroy};

// The shape's section is the port's, turned or flipped. Its functions span the same space, so projection is exact.
static double *CreateMixing(const IsoShapePlacement *placement, const IsoPort *port, int shape_port) {
  const IsoSectionSpace *section = placement->shape->terminals[shape_port].section;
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

static double *CreatePadMixing(const IsoShapePlacement *placement, const IsoPad *pad, int shape_terminal) {
  const IsoPad *known = &placement->shape->terminals[shape_terminal].footprint.pad;
  const IsoPad placed = IsoPadTransform(known, placement->scale, placement->rotation);
  return IsoPadCreateMixing(pad, &placed);
}

// A terminal, as the affine fit sees it.
typedef struct {
  IsoPad frame;
  const double *norms;  // the mean squares of its first three functions
} Face;

static Face GetFace(const IsoJoint *joint, const IsoStrutKind kinds[], int index) {
  static const double FOOTPRINT_NORMS[3] = {1, 1, 1};
  const IsoPort *port = index < IsoJointCountStubs(joint) ? &joint->ports[index] : NULL;
  Face face = {.norms = port ? kinds[port->kind].section->norms : FOOTPRINT_NORMS};
  face.frame = port ? IsoPortGetFrame(port, kinds) : IsoJointGetPad(joint, kinds, index - joint->num_ports);
  return face;
}

static void MapPorts(const IsoJoint *joint, const Face faces[], IsoUnionBody *body) {
  const IsoShapePlacement *placement = &body->placement;
  const IsoUnionShape *shape = placement->shape;
  body->ports = IsoAllocate((size_t)shape->num_terminals, sizeof *body->ports);
  for (int i = 0; i < shape->num_terminals; i++) {
    const int known = placement->terminals[i];
    IsoPortMap *map = &body->ports[i];
    map->count = shape->terminals[known].num_functions;
    map->first = body->base.num_functions;
    for (int j = 0; j < known; j++) map->shape_first += shape->terminals[j].num_functions;
    map->mixing = i < joint->num_ports ? CreateMixing(placement, &joint->ports[i], known)
                                       : CreatePadMixing(placement, &faces[i].frame, known);
    body->base.num_functions += map->count;
  }
}

static void SetReference(const Face faces[], IsoUnionBody *body) {
  const int count = body->placement.shape->num_terminals;
  double total = 0;
  for (int i = 0; i < count; i++) total += faces[i].frame.area;
  for (int i = 0; i < count; i++) {
    const double share = body->shares[body->ports[i].first] = faces[i].frame.area / total;
    for (int d = 0; d < 3; d++) body->centroid[d] += share * faces[i].frame.center[d];
  }

  for (int i = 0; i < count; i++) {
    double(*reference)[3] = body->reference + body->ports[i].first;
    for (int d = 0; d < 3; d++) reference[0][d] = faces[i].frame.center[d] - body->centroid[d];
    memcpy(reference + 1, faces[i].frame.directors, sizeof faces[i].frame.directors);
  }
}

// Least squares over the faces: g_a = M^-1 m_a X_a, with M = sum_a m_a X_a (x) X_a.
static void SetFit(const Face faces[], IsoUnionBody *body) {
  double moments[9] = {0}, inverse[9];
  for (int i = 0; i < body->placement.shape->num_terminals; i++) {
    const int first = body->ports[i].first;
    for (int a = first; a < first + 3; a++) {
      const double mass = body->shares[first] * faces[i].norms[a - first];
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
  Face faces[ISO_MAX_TERMINALS];
  for (int i = 0; i < placement.shape->num_terminals; i++) faces[i] = GetFace(joint, kinds, i);
  MapPorts(joint, faces, body);

  const size_t count = (size_t)body->base.num_functions;
  body->reference = IsoAllocate(count, sizeof *body->reference);
  body->fit = IsoAllocate(count, sizeof *body->fit);
  body->shares = IsoAllocate(count, sizeof *body->shares);
  SetReference(faces, body);
  SetFit(faces, body);
  return &body->base;
}
