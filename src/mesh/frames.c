#include "mesh/frames.h"

#include <lapacke.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/brick.h"
#include "material/law.h"
#include "mesh/joints.h"
#include "mesh/place.h"

// Of the second moments of a place: the product of the largest two over the square of their sum.
#define LEAST_WIDTH 1e-12

static void SetUpFrame(IsoMeshJoint *joint, int first, double size) {
  joint->unit[first] = joint->mean[first] = 1;
  for (int k = 0; k < 3; k++) joint->offsets[3 * (first + 1 + k) + k] = size;
}

// Starts a bond between the first `count` functions of a joint and a frame, which come last among its nodes.
static IsoBond *AddBond(IsoMesh *mesh, const IsoMeshJoint *joint, int count, PetscInt frame_node, int num_rows) {
  const int num_nodes = count + ISO_FRAME_FUNCTIONS;
  IsoMeshBond *added = &ISO_APPEND(mesh->bonds, mesh->num_bonds);
  *added = (IsoMeshBond){.bond = {.num_nodes = num_nodes,
                                  .num_rows = num_rows,
                                  .weights = IsoAllocate((size_t)num_rows * num_nodes, sizeof(double)),
                                  .size = sqrt(joint->area),
                                  .material = joint->material},
                         .nodes = {num_nodes, IsoAllocate((size_t)num_nodes, sizeof(PetscInt))},
                         .has_frame = true};
  for (int a = 0; a < num_nodes; a++) added->nodes.nodes[a] = a < count ? joint->local / 3 + a : frame_node + a - count;
  return &added->bond;
}

// The coefficient of one of a joint's functions in each function of a frame.
static void GetFrameValues(const IsoMeshJoint *joint, int function, const double position[3], double size,
                           double values[ISO_FRAME_FUNCTIONS]) {
  values[0] = joint->unit[function];
  IsoJointLocateFunction(joint, function, position, values + 1);
  for (int k = 1; k < ISO_FRAME_FUNCTIONS; k++) values[k] /= size;
}

// The least-squares fit to the ports, each by its area. A port's functions begin with its mean and its two directors.
static void FitPivot(const IsoMeshJoint *joint, double size, IsoBond *bond) {
  enum { N = ISO_FRAME_FUNCTIONS };
  const double director_weight = 0.25;  // the mean square of a coordinate on the unit disc
  double gram[N * N] = {0}, area = 0, normal[3], values[N];
  for (int a = 0; a < joint->pivot; a++) {
    if (joint->unit[a] != 0) {
      IsoCross(joint->offsets + 3 * (size_t)(a + 1), joint->offsets + 3 * (size_t)(a + 2), normal);
      area = IsoNorm(normal);
    }
    const double weight = joint->unit[a] != 0 ? area : director_weight * area;
    GetFrameValues(joint, a, joint->position, size, values);
    for (int k = 0; k < N; k++) {
      bond->weights[k * bond->num_nodes + a] = weight * values[k];
      for (int l = 0; l < N; l++) gram[N * k + l] += weight * values[k] * values[l];
    }
  }

  LAPACKE_dposv(LAPACK_ROW_MAJOR, 'L', N, bond->num_nodes, gram, N, bond->weights, bond->num_nodes);
  for (int k = 0; k < N; k++) bond->weights[k * bond->num_nodes + joint->pivot + k] = -1;
}

static bool IsHinged(const IsoMesh *mesh, const IsoConditions *conditions, IsoId id, const IsoJoint *described) {
  for (const IsoSupport *support = conditions->supports; support < conditions->supports + conditions->num_supports;
       support++) {
    if (!support->hinged || support->at.coupling) continue;
    if (mesh->structure->is_in_place(mesh->structure, &support->at, id, described)) return true;
  }
  return false;
}

void IsoAddPivotIfHinged(IsoMesh *mesh, const IsoConditions *conditions, const IsoJoint *described) {
  IsoMeshJoint *joint = &mesh->joints[mesh->num_joints - 1];
  if (joint->type != ISO_JOINT_UNION || !IsHinged(mesh, conditions, joint->id, described)) return;

  const IsoMeshJoint before = *joint;
  joint->pivot = before.num_functions;
  joint->num_functions += ISO_FRAME_FUNCTIONS;
  mesh->ghosted_size += 3 * ISO_FRAME_FUNCTIONS;
  IsoJointAllocate(joint);
  memcpy(joint->unit, before.unit, sizeof(double) * before.num_functions);
  memcpy(joint->offsets, before.offsets, sizeof(double[3]) * before.num_functions);
  free(before.unit);

  const double size = sqrt(joint->area);
  SetUpFrame(joint, joint->pivot, size);
  FitPivot(joint, size, AddBond(mesh, joint, joint->pivot, joint->local / 3 + joint->pivot, ISO_FRAME_FUNCTIONS));
}

// A joint counts as its node, and the end of a strut as its centroid.
static void FindCentroid(const IsoMesh *mesh, const IsoMeshPlace *place, double centroid[3]) {
  double sums[3] = {0};
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    IsoAddScaled(place->shares[j], joint->position, sums);
    for (int a = 0; joint->type == ISO_JOINT_FACE && a < joint->num_functions; a++) {
      IsoAddScaled(place->shares[j] * joint->mean[a], joint->offsets + 3 * (size_t)a, sums);
    }
  }
  for (int x = 0; x < 3; x++) centroid[x] = IsoTeamSumInOrder(&mesh->team, 1, &sums[x]);
}

// Returns the reach of the place from `centroid`; or 0 if it has no width, so that the handle could spin about it.
static double MeasurePlace(const IsoMesh *mesh, const IsoMeshPlace *place, const double centroid[3]) {
  double moments[9] = {0}, cofactor[9], arm[3], reach = 0;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    for (int a = 0; place->members[j] != ISO_OUTSIDE && a < mesh->joints[j].num_functions; a++) {
      IsoJointLocateFunction(&mesh->joints[j], a, centroid, arm);
      IsoAddOuter(1, arm, arm, moments);
      reach = fmax(reach, IsoNorm(arm));
    }
  }
  for (int e = 0; e < 9; e++) moments[e] = IsoTeamSumInOrder(&mesh->team, 1, &moments[e]);
  reach = IsoTeamMax(&mesh->team, reach);

  IsoCofactor(moments, cofactor);
  const double trace = moments[0] + moments[4] + moments[8];
  return cofactor[0] + cofactor[4] + cofactor[8] > LEAST_WIDTH * trace * trace ? reach : 0;
}

// Its law is linear in the strain, which MIP needs to see through a large turn of so stiff a body.
static void SetUpHandle(const IsoMesh *mesh, double size, IsoMeshJoint *handle) {
  const IsoMaterial material = {.law = &ISO_SVK, .young = mesh->modulus};
  const IsoJoint shape = {.num_ports = 1, .ports = {{.directors = {{size}}}}};
  handle->type = ISO_JOINT_POINT;
  handle->area = mesh->material_volume / mesh->structure->extent;
  SetUpFrame(handle, 0, size);
  if (mesh->team.rank == 0) handle->body = IsoPointJointCreate(&shape, &material);
}

bool IsoBindHandle(IsoMesh *mesh, const IsoCoupling *coupling, IsoMeshJoint *handle, IsoError *error) {
  IsoMeshPlace place;
  double size = 0;
  if (IsoMeshPlaceCreate(mesh, &coupling->at, &place, error)) {
    FindCentroid(mesh, &place, handle->position);
    size = MeasurePlace(mesh, &place, handle->position);
    if (size == 0)
      IsoFail(error, coupling->at.source, "a coupling needs a face or a body, and this place is a point or a line");
  }
  if (coupling->has_point) memcpy(handle->position, coupling->point, sizeof handle->position);
  if (size > 0) SetUpHandle(mesh, size, handle);

  for (PetscInt j = 0; size > 0 && j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    const int count = joint->num_functions;
    if (place.members[j] == ISO_OUTSIDE) continue;
    const IsoBond *bond = AddBond(mesh, joint, count, handle->local / 3, count);
    for (int a = 0; a < count; a++) {
      double *row = bond->weights + (size_t)a * bond->num_nodes;
      row[a] = -1;
      GetFrameValues(joint, a, handle->position, size, row + count);
    }
  }
  IsoMeshPlaceDestroy(&place);
  return size > 0;
}
