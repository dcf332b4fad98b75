#include "output/calculix_mesh.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"

enum { BRICKS_A_STRUT = 16, MOST_BRICKS_A_BEAM = 1024 };

// Coordinate `direction` of node `index` of a grid on [-1, 1]^2 or [-1, 1]^3.
static double GridCoordinate(const IsoBrickMesh *mesh, int index, int direction) {
  for (int k = 0; k < direction; k++) index /= mesh->across + 1;
  return 2.0 * (index % (mesh->across + 1)) / mesh->across - 1;
}

// Half edges, right-handed: the two of port 0's face, and a cube's third.
static void GetEdges(const IsoJoint *joint, double edges[3][3]) {
  const IsoPort *port = &joint->ports[0];
  for (int x = 0; x < 3; x++) {
    edges[0][x] = port->directors[0][x];
    edges[1][x] = port->directors[1][x];
    edges[2][x] = port->side ? -port->center[x] : port->center[x];
  }
}

int IsoBrickMeshCountJointNodes(const IsoBrickMesh *mesh, const IsoJoint *joint) {
  return IsoBrickMeshLayerSize(mesh) * (joint->type == ISO_JOINT_CUBE ? mesh->across + 1 : 1);
}

void IsoBrickMeshGetPosition(const IsoBrickMesh *mesh, const IsoJoint *joint, int index, double position[3]) {
  double edges[3][3];
  GetEdges(joint, edges);
  for (int x = 0; x < 3; x++) {
    position[x] = joint->position[x] + GridCoordinate(mesh, index, 0) * edges[0][x] +
                  GridCoordinate(mesh, index, 1) * edges[1][x];
    position[x] +=
        joint->type == ISO_JOINT_CUBE ? GridCoordinate(mesh, index, 2) * edges[2][x] : joint->ports[0].center[x];
  }
}

double IsoBrickMeshGetWeight(const IsoBrickMesh *mesh, const IsoJoint *joint, int index) {
  double weight = 1;
  for (int k = 0; k < (joint->type == ISO_JOINT_CUBE ? 3 : 2); k++) {
    weight *= (fabs(GridCoordinate(mesh, index, k)) == 1 ? 0.5 : 1) / mesh->across;
  }
  return weight;
}

// The node of a cube that node `index` of a port's face lies on.
static int FindInCube(const IsoBrickMesh *mesh, const IsoJoint *joint, const IsoPort *port, int index) {
  double edges[3][3], offset[3];
  GetEdges(joint, edges);
  for (int x = 0; x < 3; x++) {
    offset[x] = port->center[x] + GridCoordinate(mesh, index, 0) * port->directors[0][x] +
                GridCoordinate(mesh, index, 1) * port->directors[1][x];
  }
  int node = 0;
  for (int k = 2; k >= 0; k--) {
    const double coordinate = IsoDot(offset, edges[k]) / IsoDot(edges[k], edges[k]);
    node = node * (mesh->across + 1) + (int)lround((coordinate + 1) / 2 * mesh->across);
  }
  return node;
}

void IsoBrickMeshGetEnd(const IsoBrickMesh *mesh, const IsoStrut *strut, int side, int64_t nodes[]) {
  IsoJoint joint;
  mesh->structure->get_joint(mesh->structure, strut->joints[side], &joint);
  for (int i = 0; i < IsoBrickMeshLayerSize(mesh); i++) {
    const int index = joint.type == ISO_JOINT_CUBE ? FindInCube(mesh, &joint, &joint.ports[strut->ports[side]], i) : i;
    nodes[i] = mesh->joint_first[strut->joints[side]] + index;
  }
}

static double *CreateNet(const IsoStructure *structure, IsoId id, const IsoStrutKind *kind) {
  double *net = IsoAllocate((size_t)IsoNetSize(kind), sizeof *net);
  structure->get_net(structure, id, net);
  return net;
}

// Bricks along each element of the spline, so that layers fall on a beam's kinks. A beam's bricks are about as long as
// they are thick, because long ones lock where they are curved or mitred.
static int CountDivisions(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut) {
  if (mesh->structure->is_lattice) return (BRICKS_A_STRUT + mesh->whole_elements - 1) / mesh->whole_elements;
  const IsoStrutKind *kind = &mesh->structure->kinds[strut->kind];
  const int m = IsoStationSize(kind);
  double *net = CreateNet(mesh->structure, id, kind), length = 0;
  for (int i = m; i < IsoNetSize(kind); i += m) length += IsoDistance(net + i, net + i - m);
  const double slenderness = length / (2 * fmin(IsoNorm(net + 3), IsoNorm(net + 6)));
  free(net);
  return (int)ceil(fmin(fmax(round(slenderness), BRICKS_A_STRUT), MOST_BRICKS_A_BEAM) /
                   IsoAxisCountElements(&kind->axis));
}

static int CountBricksAlong(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut) {
  return CountDivisions(mesh, id, strut) * IsoAxisCountElements(&mesh->structure->kinds[strut->kind].axis);
}

static int CountOwnLayers(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut) {
  return CountBricksAlong(mesh, id, strut) - 1 + IsoStrutEndsOnImage(strut);
}

int64_t IsoBrickMeshImageLayer(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut) {
  return mesh->strut_first[id] + (int64_t)(CountBricksAlong(mesh, id, strut) - 1) * IsoBrickMeshLayerSize(mesh);
}

IsoBrickMesh IsoBrickMeshCreate(const IsoStructure *structure) {
  const IsoSectionSpace *section = structure->kinds[0].section;
  IsoBrickMesh mesh = {.structure = structure,
                       .across = section->degree * section->elements,
                       .whole_elements = 1,
                       .joint_first = IsoAllocate((size_t)structure->num_joint_ids, sizeof(int64_t)),
                       .strut_first = IsoAllocate((size_t)structure->num_strut_ids, sizeof(int64_t))};
  IsoJoint joint;
  IsoStrut strut;
  for (int k = 0; k < structure->num_kinds; k++) {
    const int elements = IsoAxisCountElements(&structure->kinds[k].axis);
    if (elements > mesh.whole_elements) mesh.whole_elements = elements;
  }
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    mesh.joint_first[id] = mesh.num_nodes + 1;
    if (structure->get_joint(structure, id, &joint)) mesh.num_nodes += IsoBrickMeshCountJointNodes(&mesh, &joint);
  }
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    mesh.strut_first[id] = mesh.num_nodes + 1;
    if (!structure->get_strut(structure, id, &strut)) continue;
    mesh.num_nodes += (int64_t)CountOwnLayers(&mesh, id, &strut) * IsoBrickMeshLayerSize(&mesh);
  }
  return mesh;
}

void IsoBrickMeshDestroy(IsoBrickMesh *mesh) {
  free(mesh->joint_first);
  free(mesh->strut_first);
}

static void WriteNode(FILE *stream, int64_t node, const double position[3]) {
  (void)fprintf(stream, "%" PRId64 "," ISO_DECK_NUMBER "," ISO_DECK_NUMBER "," ISO_DECK_NUMBER "\n", node, position[0],
                position[1], position[2]);
}

// The section of a rectangular strut is its centre and two directors, the first nine entries of a station.
static void EvaluateFrame(const IsoStrutKind *kind, const double *net, int element, double fraction, double frame[9]) {
  double span[2], values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
  const int first = IsoAxisGetElement(&kind->axis, element, span);
  IsoAxisEvaluate(&kind->axis, first, span[0] + fraction * (span[1] - span[0]), values, slopes);
  for (int e = 0; e < 9; e++) {
    frame[e] = 0;
    for (int i = 0; i <= kind->axis.degree; i++) frame[e] += values[i] * net[(first + i) * IsoStationSize(kind) + e];
  }
}

static void WriteStrutNodes(const IsoBrickMesh *mesh, IsoId id, const IsoStrut *strut, FILE *stream) {
  const IsoStrutKind *kind = &mesh->structure->kinds[strut->kind];
  const int divisions = CountDivisions(mesh, id, strut), layers = CountOwnLayers(mesh, id, strut);
  double *net = CreateNet(mesh->structure, id, kind);
  int64_t node = mesh->strut_first[id];
  for (int layer = 0; layer < layers; layer++) {
    double frame[9], position[3];
    EvaluateFrame(kind, net, layer / divisions, (layer % divisions + 1.0) / divisions, frame);
    for (int i = 0; i < IsoBrickMeshLayerSize(mesh); i++) {
      const double functions[3] = {1, GridCoordinate(mesh, i, 0), GridCoordinate(mesh, i, 1)};
      IsoMultiplyTransposed(frame, functions, position);
      WriteNode(stream, node++, position);
    }
  }
  free(net);
}

void IsoBrickMeshWriteNodes(const IsoBrickMesh *mesh, FILE *stream) {
  const IsoStructure *structure = mesh->structure;
  IsoJoint joint;
  IsoStrut strut;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    if (!structure->get_joint(structure, id, &joint)) continue;
    for (int i = 0; i < IsoBrickMeshCountJointNodes(mesh, &joint); i++) {
      double position[3];
      IsoBrickMeshGetPosition(mesh, &joint, i, position);
      WriteNode(stream, mesh->joint_first[id] + i, position);
    }
  }
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    if (structure->get_strut(structure, id, &strut)) WriteStrutNodes(mesh, id, &strut, stream);
  }
}

// A pile of bricks in the making. `lower` and `upper` are the nodes of two layers.
typedef struct {
  const IsoBrickMesh *mesh;
  FILE *stream;
  int material;
  int64_t count, count_before;
  int64_t *lower, *upper;
} Pile;

static void NumberLayer(const Pile *pile, int64_t first, int layer, int64_t nodes[]) {
  const int size = IsoBrickMeshLayerSize(pile->mesh);
  for (int i = 0; i < size; i++) nodes[i] = first + (int64_t)layer * size + i;
}

// Writes the bricks between the two layers, and makes the upper one the lower.
static void WriteCourse(Pile *pile) {
  const int across = pile->mesh->across, corners[4] = {0, 1, across + 2, across + 1};
  if (pile->count == pile->count_before) {
    (void)fprintf(pile->stream, "*ELEMENT, TYPE=C3D8I, ELSET=MATERIAL_%d\n", pile->material + 1);
  }
  for (int brick = 0; brick < across * across; brick++) {
    const int first = brick + brick / across;
    (void)fprintf(pile->stream, "%" PRId64, ++pile->count);
    for (int c = 0; c < 8; c++) {
      (void)fprintf(pile->stream, ",%" PRId64, (c < 4 ? pile->lower : pile->upper)[first + corners[c % 4]]);
    }
    (void)fputc('\n', pile->stream);
  }
  int64_t *const spare = pile->lower;
  pile->lower = pile->upper;
  pile->upper = spare;
}

static void WriteCube(Pile *pile, IsoId id) {
  NumberLayer(pile, pile->mesh->joint_first[id], 0, pile->lower);
  for (int layer = 1; layer <= pile->mesh->across; layer++) {
    NumberLayer(pile, pile->mesh->joint_first[id], layer, pile->upper);
    WriteCourse(pile);
  }
}

static void WriteStrut(Pile *pile, IsoId id, const IsoStrut *strut) {
  const int layers = CountOwnLayers(pile->mesh, id, strut);
  IsoBrickMeshGetEnd(pile->mesh, strut, 0, pile->lower);
  for (int layer = 0; layer < layers; layer++) {
    NumberLayer(pile, pile->mesh->strut_first[id], layer, pile->upper);
    WriteCourse(pile);
  }
  if (IsoStrutEndsOnImage(strut)) return;
  IsoBrickMeshGetEnd(pile->mesh, strut, 1, pile->upper);
  WriteCourse(pile);
}

void IsoBrickMeshWriteElements(const IsoBrickMesh *mesh, int material, int64_t *count, FILE *stream) {
  const IsoStructure *structure = mesh->structure;
  const size_t size = (size_t)IsoBrickMeshLayerSize(mesh);
  int64_t *layers = IsoAllocate(2 * size, sizeof *layers);
  Pile pile = {mesh, stream, material, *count, *count, layers, layers + size};
  IsoJoint joint;
  IsoStrut strut;
  for (IsoId id = 0; id < structure->num_joint_ids; id++) {
    if (!structure->get_joint(structure, id, &joint)) continue;
    if (joint.type == ISO_JOINT_CUBE && joint.material == material) WriteCube(&pile, id);
  }
  for (IsoId id = 0; id < structure->num_strut_ids; id++) {
    if (!structure->get_strut(structure, id, &strut)) continue;
    if (structure->kinds[strut.kind].material == material) WriteStrut(&pile, id, &strut);
  }
  *count = pile.count;
  free(layers);
}
