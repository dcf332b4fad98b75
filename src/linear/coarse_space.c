#include "linear/coarse_space.h"

#include <lapacke.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"
#include "base/vectorize.h"
#include "linear/clusters.h"
#include "linear/null_space.h"
#include "linear/pattern.h"
#include "mesh/joints.h"

static PetscErrorCode FindWholeJoints(IsoCoarseSpace *space, double *owned, double *ghosted) {
  const IsoMesh *mesh = space->mesh;
  PetscFunctionBeginUser;
  for (const IsoMeshBond *bond = mesh->bonds; bond < mesh->bonds + mesh->num_bonds; bond++) {
    if (bond->has_frame || bond->bond.is_seam) continue;
    for (int a = 0; a < bond->nodes.count; a++) ghosted[3 * (size_t)bond->nodes.nodes[a]] = 1;
  }
  PetscCall(IsoMeshScatterAdd(mesh, ghosted, owned));

  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    space->leaders[j] = j;
    space->is_whole[j] = joint->id < 0;
    for (size_t a = 0; a < (size_t)joint->num_functions; a++) space->is_whole[j] |= owned[joint->local + 3 * a] > 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A cluster that lies on several ranks is a group on each.
static void JoinClusters(IsoCoarseSpace *space) {
  const IsoMesh *mesh = space->mesh;
  const IsoContinuum *continuum = mesh->structure->continuum;
  int *clusters = IsoContinuumFindClusters(continuum);
  PetscInt *leaders = IsoAllocate((size_t)continuum->num_nodes, sizeof *leaders);  // of each cluster, from 1
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (mesh->joints[j].type != ISO_JOINT_CONTROL) continue;
    const int cluster = clusters[mesh->joints[j].id - continuum->first_id];
    space->is_whole[j] |= cluster < 0;
    if (space->is_whole[j]) continue;
    if (!leaders[cluster]) leaders[cluster] = j + 1;
    space->leaders[j] = leaders[cluster] - 1;
  }
  free(clusters);
  free(leaders);
}

// A group's size is its reach from its leader. A single point has none, and is scaled like a whole joint.
static void MeasureGroups(IsoCoarseSpace *space) {
  const IsoMesh *mesh = space->mesh;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const PetscInt leader = space->leaders[j];
    for (int a = 0; !space->is_whole[j] && a < mesh->joints[j].num_functions; a++) {
      double arm[3];
      IsoJointLocateFunction(&mesh->joints[j], a, mesh->joints[leader].position, arm);
      space->sizes[leader] = fmax(space->sizes[leader], IsoNorm(arm));
    }
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    space->sizes[j] = space->sizes[space->leaders[j]] > 0 ? space->sizes[space->leaders[j]] : 1;
  }
}

// A node's group and half go to its ghosts as its first two unknowns.
static PetscErrorCode NumberGroups(IsoCoarseSpace *space, double *owned, double *ghosted) {
  const IsoMesh *mesh = space->mesh;
  int half = -1;  // of the node before
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const bool leads = space->leaders[j] == j;
    const double *leader = owned + mesh->joints[space->leaders[j]].local;
    for (size_t a = 0; a < (size_t)mesh->joints[j].num_functions; a++) {
      half = space->is_whole[j] ? half == 0 : -1;
      space->num_groups += space->is_whole[j] ? half == 0 : leads && a == 0;
      owned[mesh->joints[j].local + 3 * a] = leads ? (double)space->num_groups - 1 : *leader;
      owned[mesh->joints[j].local + 3 * a + 1] = half;
    }
  }

  PetscCallMPI(MPI_Scan(&space->num_groups, &space->first_group, 1, MPIU_INT, MPI_SUM, mesh->comm));
  space->first_group -= space->num_groups;
  for (PetscInt i = 0; i < mesh->skeleton_size; i += 3) owned[i] += (double)space->first_group;
  PetscCall(IsoMeshGather(mesh, owned, ghosted));
  for (PetscInt i = 0; i < mesh->ghosted_size; i += 3) {
    space->groups[i / 3] = (PetscInt)ghosted[i];
    space->halves[i / 3] = (int)ghosted[i + 1];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(const IsoModel *model, IsoCoarseSpace *space) {
  PetscFunctionBeginUser;
  PetscCall(MatCreate(space->mesh->comm, &space->matrix));
  PetscCall(MatSetSizes(space->matrix, 6 * space->num_groups, 6 * space->num_groups, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(MatSetType(space->matrix, MATAIJ));
  PetscCall(MatSetOptionsPrefix(space->matrix, "coarse_"));
  PetscCall(IsoPreallocate(model, space->groups, 6, false, space->matrix));
  PetscCall(MatSetOption(space->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(space->matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceCreate(const IsoModel *model, IsoCoarseSpace *space) {
  const IsoMesh *mesh = model->mesh;
  const size_t joints = (size_t)mesh->num_owned_joints, size = (size_t)mesh->ghosted_size;
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned),
         *ghosted = IsoAllocate(size, sizeof *ghosted);
  PetscFunctionBeginUser;
  *space = (IsoCoarseSpace){.mesh = mesh,
                            .fixed = model->constraints.fixed,
                            .is_whole = IsoAllocate(joints, sizeof(bool)),
                            .leaders = IsoAllocate(joints, sizeof(PetscInt)),
                            .groups = IsoAllocate(size / 3, sizeof(PetscInt)),
                            .halves = IsoAllocate(size / 3, sizeof(int)),
                            .sizes = IsoAllocate(joints, sizeof(double)),
                            .centers = IsoAllocate(joints, sizeof(double[3])),
                            .arms = IsoAllocate(size, sizeof(double)),
                            .motions = IsoAllocate(size, sizeof(double[6]))};
  PetscCall(FindWholeJoints(space, owned, ghosted));
  if (mesh->structure->continuum) JoinClusters(space);
  MeasureGroups(space);
  PetscCall(NumberGroups(space, owned, ghosted));
  free(owned);
  free(ghosted);
  PetscCall(CreateMatrix(model, space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceDestroy(IsoCoarseSpace *space) {
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&space->matrix));
  ISO_FREE_EACH(space->is_whole, space->groups, space->halves, space->sizes, space->centers, space->arms,
                space->motions, space->block_groups, space->block_columns, space->product, space->block_values,
                space->leaders);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The mean of each joint; for those of a cluster, the mean of them all.
static void FindCenters(const IsoCoarseSpace *space, const double *unknowns) {
  const IsoMesh *mesh = space->mesh;
  int *counts = IsoAllocate((size_t)mesh->num_owned_joints, sizeof *counts);
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    double mean[3], *center = space->centers[space->leaders[j]];
    const int count = ++counts[space->leaders[j]];
    IsoJointMean(&mesh->joints[j], unknowns, mean);
    for (int x = 0; x < 3; x++) center[x] = ((count - 1) * center[x] + mesh->joints[j].position[x] + mean[x]) / count;
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    memmove(space->centers[j], space->centers[space->leaders[j]], sizeof *space->centers);
  }
  free(counts);
}

// The coefficients of the deformed position about the group's centre, over its size; and of the constant.
static void GetArms(const IsoCoarseSpace *space, const double *unknowns, double *arms, double *units) {
  const IsoMesh *mesh = space->mesh;
  FindCenters(space, unknowns);
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    for (int i = 0; j != mesh->macro && i < 3 * joint->num_functions; i++) {
      const PetscInt at = joint->local + i;
      const double shift = space->centers[j][i % 3] - joint->position[i % 3];
      units[at] = joint->unit[i / 3];
      arms[at] = (joint->offsets[i] + unknowns[at] - units[at] * shift) / space->sizes[j];
    }
  }
}

PetscErrorCode IsoCoarseSpaceBegin(IsoCoarseSpace *space, const double *unknowns) {
  const IsoMesh *mesh = space->mesh;
  const size_t owned = (size_t)mesh->skeleton_size, ghosted = (size_t)mesh->ghosted_size;
  double *units = IsoAllocate(ghosted + 2 * owned, sizeof *units), *own_arms = units + ghosted,
         *own_units = own_arms + owned;
  PetscFunctionBeginUser;
  GetArms(space, unknowns, own_arms, own_units);
  PetscCall(IsoMeshGather(mesh, own_arms, space->arms));
  PetscCall(IsoMeshGather(mesh, own_units, units));

  memset(space->motions, 0, ghosted * sizeof *space->motions);
  for (size_t i = 0; i < ghosted; i++) {
    const int half = space->halves[i / 3];
    double direction[3] = {0};
    direction[i % 3] = 1;
    if (space->fixed[i]) continue;
    if (half >= 0) {
      memcpy(space->motions[i] + 3 * (size_t)half, direction, sizeof direction);
    } else {
      space->motions[i][i % 3] = units[i];
      IsoCross(space->arms + i - i % 3, direction, space->motions[i] + 3);
    }
  }
  free(units);
  PetscCall(MatZeroEntries(space->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Lists the groups of a block's nodes once each, and returns their number.
static size_t FindGroups(IsoCoarseSpace *space, IsoNodes nodes) {
  const size_t count = (size_t)nodes.count;
  if (nodes.count > space->capacity) {
    space->capacity = nodes.count;
    space->block_groups = IsoResize(space->block_groups, count, sizeof(PetscInt));
    space->block_columns = IsoResize(space->block_columns, count, sizeof(int));
    space->product = IsoResize(space->product, 6 * (3 * count), sizeof(double));
    space->block_values = IsoResize(space->block_values, 36 * count * count, sizeof(double));
  }

  int found = 0;
  for (size_t a = 0; a < count; a++) {
    const PetscInt group = space->groups[nodes.nodes[a]];
    int g = found - 1;
    while (g >= 0 && space->block_groups[g] != group) g--;
    if (g < 0) space->block_groups[g = found++] = group;
    space->block_columns[a] = g;
  }
  return (size_t)found;
}

int IsoCoarseSpaceCountRigid(IsoCoarseSpace *space, IsoNodes nodes) {
  int count = 0, seen = 0;
  FindGroups(space, nodes);
  for (int a = 0; a < nodes.count; a++) {
    if (space->block_columns[a] < seen) continue;
    seen++;
    count += space->halves[nodes.nodes[a]] < 0;
  }
  return count;
}

// The block times the motions of its group `column`; by motions, so that the sums vectorise.
ISO_VECTORIZED static void MultiplyMotions(IsoCoarseSpace *space, IsoBlock block, int column) {
  const size_t size = 3 * (size_t)block.nodes.count;
  double *restrict product = memset(space->product, 0, 6 * size * sizeof(double));
  for (size_t j = 0; j < size; j++) {
    if (space->block_columns[j / 3] != column) continue;
    const double *motion = space->motions[3 * (size_t)block.nodes.nodes[j / 3] + j % 3];
    const double *restrict row = block.values + j * size;
    for (size_t k = 0; k < 6; k++) {
      const double factor = motion[k];
      if (factor == 0) continue;
      for (size_t i = 0; i < size; i++) product[k * size + i] += factor * row[i];
    }
  }
}

PetscErrorCode IsoCoarseSpaceAdd(IsoCoarseSpace *space, IsoBlock block) {
  const size_t num_groups = FindGroups(space, block.nodes), size = 3 * (size_t)block.nodes.count;
  PetscFunctionBeginUser;
  memset(space->block_values, 0, 36 * sizeof(double) * num_groups * num_groups);
  for (size_t row = 0; row < num_groups; row++) {
    MultiplyMotions(space, block, (int)row);
    for (size_t i = 0; i < size; i++) {
      const double *restrict motion = space->motions[3 * (size_t)block.nodes.nodes[i / 3] + i % 3];
      for (size_t k = 0; k < 6; k++) {
        double *restrict target = space->block_values + 6 * ((6 * row + k) * num_groups + space->block_columns[i / 3]);
        const double factor = space->product[k * size + i];
        for (size_t l = 0; l < 6; l++) target[l] += factor * motion[l];
      }
    }
  }
  PetscCall(MatSetValuesBlocked(space->matrix, (PetscInt)num_groups, space->block_groups, (PetscInt)num_groups,
                                space->block_groups, space->block_values, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `gram` holds the products of a group's motions, and is overwritten. Adds v v^T for each combination v of them that
// moves nothing.
static void AddIdleMotions(double gram[36], double stiffness, double block[36]) {
  const double idle = 1e-12;  // the square of a motion that is rounding
  double shifted[36], squares[6];
  for (int e = 0; e < 36; e++) shifted[e] = gram[e] - (e % 7 ? 0 : idle);
  if (!LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 6, shifted, 6)) return;

  LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', 6, gram, 6, squares);
  for (size_t v = 0; v < 6 && squares[v] < idle; v++) {
    for (size_t e = 0; e < 36; e++) block[e] += stiffness * gram[6 * v + e / 6] * gram[6 * v + e % 6];
  }
}

// Motions that supports have taken away get a stiffness of their own. So does the turn of points about their line.
static PetscErrorCode FillIdleMotions(IsoCoarseSpace *space) {
  const IsoMesh *mesh = space->mesh;
  double(*grams)[36] = IsoAllocate((size_t)space->num_groups, sizeof *grams);
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) {
    double *gram = grams[space->groups[i / 3] - space->first_group];
    for (int k = 0; k < 6; k++) {
      for (int l = 0; l < 6; l++) gram[6 * k + l] += space->motions[i][k] * space->motions[i][l];
    }
  }

  for (PetscInt g = 0; g < space->num_groups; g++) {
    const PetscInt group = space->first_group + g;
    double block[36] = {0};
    AddIdleMotions(grams[g], mesh->modulus * mesh->structure->extent, block);
    PetscCall(MatSetValuesBlocked(space->matrix, 1, &group, 1, &group, block, ADD_VALUES));
  }
  free(grams);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceEnd(IsoCoarseSpace *space) {
  PetscFunctionBeginUser;
  PetscCall(FillIdleMotions(space));
  PetscCall(MatAssemblyBegin(space->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(space->matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double *OwnGroup(const IsoCoarseSpace *space, double *coarse, PetscInt node) {
  return coarse + 6 * (size_t)(space->groups[node] - space->first_group);
}

static void FillRigidMotion(const void *context, const double shift[3], const double turn[3], double *values) {
  const IsoCoarseSpace *space = context;
  for (PetscInt j = 0; j < space->mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &space->mesh->joints[j];
    double middle[3], *group = OwnGroup(space, values, joint->local / 3);
    IsoCross(turn, space->centers[j], middle);
    for (int x = 0; x < 3; x++) middle[x] += shift[x];
    for (int x = 0; !space->is_whole[j] && x < 3; x++) {
      group[x] = middle[x];
      group[3 + x] = turn[x] * space->sizes[j];
    }

    for (PetscInt a = 0, node = joint->local / 3; space->is_whole[j] && a < joint->num_functions; a++, node++) {
      double *half = OwnGroup(space, values, node) + 3 * (size_t)space->halves[node];
      IsoCross(turn, space->arms + 3 * (size_t)node, half);
      for (int x = 0; x < 3; x++) half[x] += joint->unit[a] * middle[x];
    }
  }
}

PetscErrorCode IsoCoarseSpaceSetNearNullSpace(IsoCoarseSpace *space) {
  return IsoSetNearNullSpace(space->matrix, FillRigidMotion, space);
}

void IsoCoarseSpaceRestrict(const IsoCoarseSpace *space, const double *fine, double *coarse) {
  memset(coarse, 0, 6 * sizeof(double) * space->num_groups);
  for (PetscInt i = 0; i < space->mesh->skeleton_size; i++) {
    double *group = OwnGroup(space, coarse, i / 3);
    for (int k = 0; k < 6; k++) group[k] += space->motions[i][k] * fine[i];
  }
}

void IsoCoarseSpaceProlong(const IsoCoarseSpace *space, const double *coarse, double *fine) {
  for (PetscInt i = 0; i < space->mesh->skeleton_size; i++) {
    const double *group = OwnGroup(space, (double *)coarse, i / 3);
    fine[i] += IsoDot(space->motions[i], group) + IsoDot(space->motions[i] + 3, group + 3);
  }
}

void IsoCoarseSpaceSetRandom(const IsoCoarseSpace *space, double *coarse) {
  const IsoMesh *mesh = space->mesh;
  memset(coarse, 0, 6 * sizeof(double) * space->num_groups);
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    double *group = OwnGroup(space, coarse, joint->local / 3);
    for (int k = 0; k < 6; k++) group[k] = IsoUniform(0, (uint64_t)joint->id, (uint64_t)k) - 0.5;
  }
}
