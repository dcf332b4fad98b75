#include "solver/coarse_space.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "base/vectorize.h"
#include "solver/null_space.h"
#include "solver/ties.h"

enum { MOST_GROUPS = 4 };  // that one strut touches: two joints, and the macro joint's two

static PetscErrorCode NumberGroups(IsoCoarseSpace *space, double *owned, double *ghosted) {
  const IsoMesh *mesh = space->mesh;
  PetscFunctionBeginUser;
  space->num_groups = mesh->num_owned_joints + (mesh->macro >= 0 && mesh->macro < mesh->num_owned_joints);
  PetscCallMPI(MPI_Scan(&space->num_groups, &space->first_group, 1, MPIU_INT, MPI_SUM, mesh->comm));
  space->first_group -= space->num_groups;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      owned[joint->local + i] = (double)(space->first_group + j + (j == mesh->macro && i >= 6));
      space->sizes[j] = fmax(space->sizes[j], IsoNorm(joint->offsets + i - i % 3));
    }
  }
  PetscCall(IsoMeshGather(mesh, owned, ghosted));
  for (PetscInt i = 0; i < mesh->ghosted_size; i += 3) space->groups[i / 3] = (PetscInt)ghosted[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(IsoCoarseSpace *space, double *owned, double *ghosted) {
  const IsoMesh *mesh = space->mesh;
  PetscInt *near = IsoAllocate(2 * (size_t)space->num_groups, sizeof *near), *far = near + space->num_groups, total;
  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(owned, mesh->skeleton_size));
  PetscCall(PetscArrayzero(ghosted, mesh->ghosted_size));
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    IsoCountCouplings(mesh, strut, true, ISO_GROUPS, ghosted);
  }
  PetscCall(IsoMeshScatterAdd(mesh, ghosted, owned));
  PetscCallMPI(MPI_Allreduce(&space->num_groups, &total, 1, MPIU_INT, MPI_SUM, mesh->comm));
  for (PetscInt g = 0; g < space->num_groups; g++) {
    const IsoMeshJoint *joint = &mesh->joints[PetscMin(g, mesh->num_owned_joints - 1)];
    double counts[2] = {2, 0};
    for (int i = 0; i < 3 * joint->num_functions; i += 3) {
      for (int k = 0; k < 2; k++) counts[k] += owned[joint->local + i + k];
    }
    near[g] = (PetscInt)fmin(counts[0], (double)space->num_groups);
    far[g] = (PetscInt)fmin(counts[1], (double)(total - space->num_groups));
  }
  PetscCall(MatCreate(mesh->comm, &space->matrix));
  PetscCall(MatSetSizes(space->matrix, 6 * space->num_groups, 6 * space->num_groups, 6 * total, 6 * total));
  PetscCall(MatSetType(space->matrix, MATAIJ));
  PetscCall(MatSetOptionsPrefix(space->matrix, "coarse_"));
  PetscCall(MatXAIJSetPreallocation(space->matrix, 6, near, far, NULL, NULL));
  PetscCall(MatSetOption(space->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(space->matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  free(near);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceCreate(const IsoMesh *mesh, IsoCoarseSpace *space) {
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned);
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  PetscFunctionBeginUser;
  *space = (IsoCoarseSpace){.mesh = mesh,
                            .groups = IsoAllocate((size_t)mesh->ghosted_size / 3, sizeof(PetscInt)),
                            .sizes = IsoAllocate((size_t)mesh->num_owned_joints, sizeof(double)),
                            .centers = IsoAllocate((size_t)mesh->num_owned_joints, sizeof(double[3])),
                            .motions = IsoAllocate((size_t)mesh->ghosted_size, sizeof(double[6])),
                            .product = IsoAllocate(3 * (size_t)IsoMostNodes(mesh), sizeof(double[6]))};
  PetscCall(NumberGroups(space, owned, ghosted));
  PetscCall(CreateMatrix(space, owned, ghosted));
  free(owned);
  free(ghosted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceDestroy(IsoCoarseSpace *space) {
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&space->matrix));
  free(space->groups);
  free(space->sizes);
  free(space->centers);
  free(space->motions);
  free(space->product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The coefficients of the deformed position about the joint's middle, over its size; and of the constant.
static void GetArms(const IsoCoarseSpace *space, const double *state, double *arms, double *units) {
  const IsoMesh *mesh = space->mesh;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    double mean[3];
    IsoMeshJointMean(joint, state, mean);
    for (int x = 0; x < 3; x++) space->centers[j][x] = joint->position[x] + mean[x];
    for (int i = 0; j != mesh->macro && i < 3 * joint->num_functions; i++) {
      const PetscInt at = joint->local + i;
      units[at] = joint->unit[i / 3];
      arms[at] = (joint->offsets[i] + state[at] - units[at] * mean[i % 3]) / space->sizes[j];
    }
  }
}

PetscErrorCode IsoCoarseSpaceBegin(IsoCoarseSpace *space, const double *state, const bool fixed[]) {
  const IsoMesh *mesh = space->mesh;
  const size_t owned = (size_t)mesh->skeleton_size, ghosted = (size_t)mesh->ghosted_size;
  double *arms = IsoAllocate(2 * (ghosted + owned), sizeof *arms), *units = arms + ghosted, *mine = units + ghosted;
  PetscFunctionBeginUser;
  GetArms(space, state, mine, mine + owned);
  PetscCall(IsoMeshGather(mesh, mine, arms));
  PetscCall(IsoMeshGather(mesh, mine + owned, units));
  memset(space->motions, 0, ghosted * sizeof *space->motions);
  for (size_t i = 0; i < ghosted; i++) {
    if (fixed[i]) continue;
    double direction[3] = {0};
    direction[i % 3] = 1;
    space->motions[i][i % 3] = units[i];
    IsoCross(arms + i - i % 3, direction, space->motions[i] + 3);
  }
  for (int e = 0; e < 9 && mesh->macro >= 0; e++) {
    const PetscInt at = mesh->joints[mesh->macro].local + e;
    space->motions[at][e % 6] = !fixed[at];
  }
  free(arms);
  PetscCall(MatZeroEntries(space->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Lists the groups of some nodes once each, and returns their number.
static int FindGroups(const IsoCoarseSpace *space, int count, const PetscInt nodes[], PetscInt groups[MOST_GROUPS]) {
  int found = 0;
  for (int n = 0; n < count; n++) {
    int g = 0;
    while (g < found && groups[g] != space->groups[nodes[n]]) g++;
    if (g == found) groups[found++] = space->groups[nodes[n]];
  }
  return found;
}

// The matrix times the motions of one group.
ISO_VECTORIZED static void MultiplyMotions(IsoCoarseSpace *space, int count, const PetscInt nodes[],
                                           const double *values, PetscInt group) {
  const size_t size = 3 * (size_t)count;
  memset(space->product, 0, size * sizeof *space->product);
  double *restrict product = (double *)space->product;  // by motions, so that the sums vectorise
  for (size_t j = 0; j < size; j++) {
    if (space->groups[nodes[j / 3]] != group) continue;
    const double *motion = space->motions[3 * (size_t)nodes[j / 3] + j % 3], *restrict row = values + j * size;
    for (size_t k = 0; k < 6; k++) {
      const double factor = motion[k];
      if (factor == 0) continue;
      for (size_t i = 0; i < size; i++) product[k * size + i] += factor * row[i];
    }
  }
}

PetscErrorCode IsoCoarseSpaceAdd(IsoCoarseSpace *space, int count, const PetscInt nodes[], const double *values) {
  PetscInt groups[MOST_GROUPS];
  double coarse[36 * MOST_GROUPS * MOST_GROUPS];
  const size_t num_groups = (size_t)FindGroups(space, count, nodes, groups), size = 3 * (size_t)count;
  const double *product = (const double *)space->product;
  PetscFunctionBeginUser;
  memset(coarse, 0, 36 * sizeof(double) * num_groups * num_groups);
  for (size_t row = 0; row < num_groups; row++) {
    MultiplyMotions(space, count, nodes, values, groups[row]);
    for (size_t i = 0; i < size; i++) {
      const double *motion = space->motions[3 * (size_t)nodes[i / 3] + i % 3];
      size_t column = 0;
      while (column + 1 < num_groups && groups[column] != space->groups[nodes[i / 3]]) column++;
      for (size_t k = 0; k < 6; k++) {
        double *target = coarse + (6 * row + k) * 6 * num_groups + 6 * column;
        for (size_t l = 0; l < 6; l++) target[l] += product[k * size + i] * motion[l];
      }
    }
  }
  PetscCall(MatSetValuesBlocked(space->matrix, (PetscInt)num_groups, groups, (PetscInt)num_groups, groups, coarse,
                                ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Motions that supports have taken away altogether get a stiffness of their own.
static PetscErrorCode FillIdleMotions(IsoCoarseSpace *space) {
  const IsoMesh *mesh = space->mesh;
  const double stiffness = mesh->input->materials[0].young * mesh->structure->extent;
  double(*squares)[6] = IsoAllocate((size_t)space->num_groups, sizeof *squares);
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) {
    for (int k = 0; k < 6; k++) squares[space->groups[i / 3] - space->first_group][k] += fabs(space->motions[i][k]);
  }
  for (PetscInt g = 0; g < space->num_groups; g++) {
    const PetscInt group = space->first_group + g;
    double block[36] = {0};
    for (size_t k = 0; k < 6; k++) block[7 * k] = squares[g][k] < 1e-8 ? stiffness : 0;
    PetscCall(MatSetValuesBlocked(space->matrix, 1, &group, 1, &group, block, ADD_VALUES));
  }
  free(squares);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseSpaceEnd(IsoCoarseSpace *space) {
  PetscFunctionBeginUser;
  PetscCall(FillIdleMotions(space));
  PetscCall(MatAssemblyBegin(space->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(space->matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FillRigidMotion(const void *context, const double shift[3], const double turn[3], double *values) {
  const IsoCoarseSpace *space = context;
  for (PetscInt j = 0; j < space->mesh->num_owned_joints; j++) {
    if (j == space->mesh->macro) continue;
    double *group = values + 6 * (size_t)j;
    IsoCross(turn, space->centers[j], group);
    for (int x = 0; x < 3; x++) {
      group[x] += shift[x];
      group[3 + x] = turn[x] * space->sizes[j];
    }
  }
}

PetscErrorCode IsoCoarseSpaceSetNearNullSpace(IsoCoarseSpace *space) {
  return IsoSetNearNullSpace(space->matrix, FillRigidMotion, space);
}

void IsoCoarseSpaceRestrict(const IsoCoarseSpace *space, const double *fine, double *coarse) {
  memset(coarse, 0, 6 * sizeof(double) * space->num_groups);
  for (PetscInt i = 0; i < space->mesh->skeleton_size; i++) {
    double *group = coarse + 6 * (size_t)(space->groups[i / 3] - space->first_group);
    for (int k = 0; k < 6; k++) group[k] += space->motions[i][k] * fine[i];
  }
}

void IsoCoarseSpaceProlong(const IsoCoarseSpace *space, const double *coarse, double *fine) {
  for (PetscInt i = 0; i < space->mesh->skeleton_size; i++) {
    const double *group = coarse + 6 * (size_t)(space->groups[i / 3] - space->first_group);
    fine[i] += IsoDot(space->motions[i], group) + IsoDot(space->motions[i] + 3, group + 3);
  }
}
