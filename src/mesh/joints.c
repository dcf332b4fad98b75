#include "mesh/joints.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "chunk/body.h"
#include "chunk/rule.h"
#include "joint/brick.h"
#include "joint/union_pad.h"

static const IsoSectionSpace *PortSection(const IsoJoint *joint, const IsoStrutKind kinds[], int port) {
  return kinds[joint->ports[port].kind].section;
}

// The functions of the ports before `port`.
static int CountPortFunctions(const IsoJoint *joint, const IsoStrutKind kinds[], int port) {
  int count = 0;
  for (int p = 0; p < port; p++) count += PortSection(joint, kinds, p)->num_functions;
  return count;
}

int IsoJointCountFunctions(const IsoJoint *joint, const IsoStrutKind kinds[]) {
  if (joint->type == ISO_JOINT_CONTROL) return 1;
  if (joint->type == ISO_JOINT_CHUNK) return IsoCountMonomials(joint->chunk->degree);
  const int along_edge = PortSection(joint, kinds, 0)->degree + PortSection(joint, kinds, 0)->elements;
  if (joint->type == ISO_JOINT_CUBE) return along_edge * along_edge * along_edge;
  if (joint->type == ISO_JOINT_POINT) return 4;
  if (joint->type == ISO_JOINT_FACE) return CountPortFunctions(joint, kinds, 1);
  return IsoJointFirstPadFunction(joint, kinds, IsoJointCountPads(joint));
}

static IsoJointBody *CreateBrick(const IsoMesh *mesh, const IsoJoint *joint) {
  const IsoMaterial *material = &mesh->materials[joint->material];
  return joint->type == ISO_JOINT_CUBE ? IsoCubeJointCreate(joint, mesh->structure->kinds, material)
                                       : IsoPointJointCreate(joint, material);
}

static void SetUpBrick(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned) {
  owned->body = CreateBrick(mesh, joint);
  owned->unit[0] = 1;
  IsoBrickGetOffsets(owned->body, owned->offsets);
  IsoBrickGetMeans(owned->body, owned->mean);
}

// The functions of a port or a pad, from `first` on. `share` is its weight in the joint's mean.
static void SetUpFrame(IsoPad frame, size_t first, double share, IsoMeshJoint *owned) {
  owned->unit[first] = 1;
  owned->mean[first] = share;
  memcpy(owned->offsets + 3 * first, frame.center, sizeof frame.center);
  memcpy(owned->offsets + 3 * first + 3, frame.directors, sizeof frame.directors);
}

static void SetUpUnion(const IsoJoint *joint, const IsoStrutKind kinds[], IsoMeshJoint *owned) {
  const double share = 1.0 / IsoJointCountStubs(joint);
  for (int p = 0; p < joint->num_ports; p++) {
    SetUpFrame(IsoPortGetFrame(&joint->ports[p], kinds), (size_t)CountPortFunctions(joint, kinds, p), share, owned);
  }
  for (int p = 0; p < IsoJointCountPads(joint); p++) {
    const IsoPad pad = IsoJointGetPad(joint, kinds, p);
    const bool is_rib = p < joint->seat.num_ribs;
    SetUpFrame(pad, (size_t)IsoJointFirstPadFunction(joint, kinds, p), is_rib ? share : 0, owned);
    if (is_rib) owned->area += pad.area;
  }
}

// The face of a general NURBS solid needs more than a centre and two directors.
static void SetUpFace(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned) {
  const IsoPort *port = &joint->ports[0];
  const IsoStrutKind *kind = &mesh->structure->kinds[port->kind];
  const int m = IsoStationSize(kind);
  double *net = IsoAllocate((size_t)IsoNetSize(kind), sizeof(double));
  SetUpFrame(IsoPortGetFrame(port, mesh->structure->kinds), 0, 1, owned);
  mesh->structure->get_net(mesh->structure, port->strut, net);
  memcpy(owned->offsets + 3, net + (port->side ? IsoNetSize(kind) - m : 0) + 3, sizeof(double) * (m - 3));
  owned->area = joint->num_ports * IsoFaceArea(kind->section, owned->offsets, owned->mean);
  free(net);
}

static void SetUpChunk(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned) {
  owned->body = IsoChunkBodyCreate(joint->chunk, &mesh->materials[joint->material], owned->mean);
  owned->unit[0] = 1;
  owned->area = M_PI * joint->chunk->radius * joint->chunk->radius;
  IsoChunkGetOffsets(joint->chunk, joint->position, owned->offsets);
}

void IsoJointAllocate(IsoMeshJoint *joint) {
  joint->unit = IsoAllocate(5 * (size_t)joint->num_functions, sizeof(double));
  joint->mean = joint->unit + joint->num_functions;
  joint->offsets = joint->mean + joint->num_functions;
}

bool IsoJointSetUp(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned, IsoError *error) {
  const IsoStrutKind *kinds = mesh->structure->kinds;
  IsoJointAllocate(owned);
  owned->type = joint->type;
  memcpy(owned->position, joint->position, sizeof owned->position);
  if (joint->type == ISO_JOINT_CONTROL) {
    owned->unit[0] = owned->mean[0] = 1;
    owned->area = pow(mesh->structure->get_volume(mesh->structure, owned->id, joint), 2.0 / 3);
    return true;
  }
  if (joint->type == ISO_JOINT_CHUNK) {
    SetUpChunk(mesh, joint, owned);
    return true;
  }
  owned->kind = joint->ports[0].kind;
  owned->side = joint->ports[0].side;
  for (int p = 0; p < joint->num_ports; p++) owned->area += IsoPortArea(&joint->ports[p], kinds);
  if (joint->type == ISO_JOINT_FACE) {
    SetUpFace(mesh, joint, owned);
  } else if (joint->type == ISO_JOINT_UNION) {
    SetUpUnion(joint, kinds, owned);
    owned->body = IsoUnionJointCreate(mesh->joint_cache, joint, kinds, &mesh->materials[joint->material], error);
    return owned->body != NULL;
  } else {
    SetUpBrick(mesh, joint, owned);
  }
  return true;
}

IsoTie IsoJointCreateTie(const IsoMesh *mesh, const IsoJoint *joint, PetscInt index, int port) {
  const IsoSectionSpace *section = PortSection(joint, mesh->structure->kinds, port);
  IsoTie tie = {.joint = index, .count = section->num_functions};
  if (joint->type == ISO_JOINT_UNION) tie.first = CountPortFunctions(joint, mesh->structure->kinds, port);
  if (joint->type == ISO_JOINT_FACE || joint->type == ISO_JOINT_UNION) return tie;

  tie.count = IsoJointCountFunctions(joint, mesh->structure->kinds);
  tie.weights = IsoAllocate((size_t)tie.count * section->num_functions, sizeof(double));
  if (joint->type == ISO_JOINT_CHUNK) {
    IsoChunkGetTie(joint, &joint->ports[port], section, tie.weights);
    return tie;
  }

  IsoJointBody *brick = CreateBrick(mesh, joint);
  IsoBrickGetTie(brick, &joint->ports[port], section, tie.weights);
  brick->methods->destroy(brick);
  return tie;
}

void IsoJointDestroy(IsoMeshJoint *joint) {
  if (joint->body) joint->body->methods->destroy(joint->body);
  free(joint->unit);
}

double IsoJointVolume(const IsoMesh *mesh, const IsoMeshJoint *owned) {
  const IsoStructure *structure = mesh->structure;
  IsoJoint joint;
  if (owned->type == ISO_JOINT_FACE || owned->type == ISO_JOINT_POINT) return 0;
  structure->get_joint(structure, owned->id, &joint);
  if (joint.type == ISO_JOINT_CUBE) return pow(2 * IsoNorm(joint.ports[0].center), 3);
  if (joint.type == ISO_JOINT_UNION) return IsoUnionJointVolume(&joint, structure->kinds);
  if (joint.type == ISO_JOINT_CHUNK) return IsoChunkVolume(joint.chunk);
  return structure->get_volume(structure, owned->id, &joint);
}

void IsoJointMean(const IsoMeshJoint *owned, const double *unknowns, double mean[3]) {
  mean[0] = mean[1] = mean[2] = 0;
  for (int a = 0; a < owned->num_functions; a++) {
    for (int x = 0; x < 3; x++) mean[x] += owned->mean[a] * unknowns[owned->local + 3 * a + x];
  }
}

void IsoJointLocateFunction(const IsoMeshJoint *owned, int function, const double origin[3], double position[3]) {
  for (int x = 0; x < 3; x++) {
    position[x] = owned->offsets[3 * function + x] + owned->unit[function] * (owned->position[x] - origin[x]);
  }
}
