#include "linear/skeleton.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "linear/clusters.h"
#include "linear/direct.h"
#include "linear/null_space.h"
#include "linear/options.h"
#include "linear/pattern.h"
#include "mesh/joints.h"

#define TWO_LEVEL "twolevel"
#define MOST_UNKNOWNS_FOR_DIRECT 3000
// Of the two-level solver, whose residual measures the error's energy well. Newton's next iteration takes up the rest.
#define NEWTON_TOLERANCE 1e-4
#define KRYLOV_TOLERANCE 1e-8  // of any other

static void FillRigidMotion(const void *context, const double shift[3], const double turn[3], double *values) {
  const IsoMesh *mesh = context;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (size_t a = 0; a < (size_t)joint->num_functions; a++) {
      double position[3], *node = values + joint->local + 3 * a;
      IsoJointLocateFunction(joint, (int)a, (double[3]){0}, position);
      IsoCross(turn, position, node);
      for (int x = 0; x < 3; x++) node[x] += joint->unit[a] * shift[x];
    }
  }
}

// The two-level solver keeps the upper triangle, in blocks. PETSc's own solvers all take plain rows.
static PetscErrorCode CreateMatrix(const IsoModel *model, IsoSkeleton *skeleton, bool upper) {
  const IsoMesh *mesh = skeleton->mesh;
  PetscFunctionBeginUser;
  PetscCall(MatCreate(mesh->comm, &skeleton->matrix));
  PetscCall(MatSetSizes(skeleton->matrix, mesh->skeleton_size, mesh->skeleton_size, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(MatSetType(skeleton->matrix, upper ? MATSBAIJ : MATAIJ));
  PetscCall(IsoPreallocate(model, skeleton->rows, 3, upper, skeleton->matrix));
  if (upper) PetscCall(MatSetOption(skeleton->matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  PetscCall(MatSetOption(skeleton->matrix, MAT_SYMMETRIC, skeleton->symmetric ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(MatSetOption(skeleton->matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscCall(MatCreateVecs(skeleton->matrix, &skeleton->solution, &skeleton->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Lets -pc_type name the preconditioner, which is a shell.
static PetscErrorCode CreateShell(PC pc) { return PCSetType(pc, PCSHELL); }

PetscErrorCode IsoSkeletonCreateKrylov(const IsoSkeleton *skeleton, const char *prefix, KSPType type, PC pc, KSP *ksp) {
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(skeleton->mesh->comm, ksp));
  if (prefix) PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
  if (pc) PetscCall(KSPSetPC(*ksp, pc));
  PetscCall(KSPSetOperators(*ksp, skeleton->matrix, skeleton->matrix));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPGMRESSetRestart(*ksp, 100));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Two levels gain nothing on control points that are kept whole.
static bool PrefersTwoLevels(const IsoStructure *structure, double skeleton_size) {
  const double in_solids = structure->continuum ? 3.0 * structure->continuum->num_nodes : 0;
  if (structure->unresolved) return skeleton_size > ISO_DIRECT_LIMIT_WITH_CHUNKS;
  return IsoContinuumHasClusters(structure->continuum) ||
         (structure->is_lattice && skeleton_size - in_solids > fmax(MOST_UNKNOWNS_FOR_DIRECT, in_solids));
}

// They may tighten the tolerance, but not loosen it.
static PetscErrorCode TakeOptions(IsoSkeleton *skeleton, bool has_trusted_type) {
  double tolerance;
  PetscFunctionBeginUser;
  PetscCall(KSPSetFromOptions(skeleton->solver));
  PetscCall(KSPGetTolerances(skeleton->solver, &tolerance, NULL, NULL, NULL));
  skeleton->tolerance = fmin(skeleton->tolerance, tolerance);
  PetscCall(IsoOptionsTuneSolver("", &skeleton->is_tuned));
  skeleton->is_tuned |= !has_trusted_type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(const IsoModel *model, IsoSkeleton *skeleton) {
  const IsoMesh *mesh = skeleton->mesh;
  const bool is_small = !PrefersTwoLevels(mesh->structure, (double)mesh->total_skeleton);
  const PetscInt most = IsoContinuumHasClusters(mesh->structure->continuum) ? 2000 : 300;  // two-level iterations
  char type[64];
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(type, !skeleton->symmetric ? PCLU : is_small ? PCCHOLESKY : TWO_LEVEL, sizeof type));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-pc_type", type, sizeof type, NULL));
  const bool two_level = !strcmp(type, TWO_LEVEL), direct = !strcmp(type, PCLU) || !strcmp(type, PCCHOLESKY);
  PetscCheck(skeleton->symmetric || (strcmp(type, PCCHOLESKY) != 0 && !two_level), mesh->comm, PETSC_ERR_USER,
             "-pc_type %s needs a symmetric tangent, and follower loads have none", type);
  PetscCall(PCRegister(TWO_LEVEL, CreateShell));
  PetscCall(CreateMatrix(model, skeleton, two_level));
  PetscCall(IsoSkeletonCreateKrylov(skeleton, NULL, skeleton->symmetric ? KSPCG : KSPGMRES, NULL, &skeleton->solver));
  skeleton->tolerance = two_level ? NEWTON_TOLERANCE : KRYLOV_TOLERANCE;
  skeleton->most_iterations = two_level ? most : 10000;
  PetscCall(KSPSetTolerances(skeleton->solver, skeleton->tolerance, 0, 1e12, skeleton->most_iterations));
  PetscCall(KSPGetPC(skeleton->solver, &pc));
  if (direct) PetscCall(IsoDirectConfigure(skeleton->solver, !strcmp(type, PCCHOLESKY)));
  if (two_level) PetscCall(PCSetType(pc, PCSHELL));
  if (!direct && !two_level) PetscCall(IsoSetNearNullSpace(skeleton->matrix, FillRigidMotion, mesh));
  PetscCall(TakeOptions(skeleton, direct || two_level));
  PetscCall(IsoDirectPrepare(skeleton->solver));
  if (two_level) PetscCall(IsoPreferEnergyNorm(skeleton->solver));
  if (two_level) PetscCall(IsoTwoLevelCreate(model, skeleton->matrix, pc, &skeleton->halt, &skeleton->two_level));
  if (two_level) PetscCall(IsoSkeletonCreateKrylov(skeleton, "rescue_", KSPGMRES, pc, &skeleton->rescue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonCreate(const IsoModel *model, IsoSkeleton *skeleton) {
  const IsoMesh *mesh = model->mesh;
  const bool has_macro_rows = memchr(model->conditions->is_free, true, 9);
  PetscFunctionBeginUser;
  *skeleton = (IsoSkeleton){.mesh = mesh,
                            .fixed = model->constraints.fixed,
                            .symmetric = model->conditions->is_conservative,
                            .rows = IsoAllocate((size_t)mesh->ghosted_size / 3, sizeof(PetscInt))};
  for (PetscInt j = 0; j < mesh->num_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    for (int a = 0; a < joint->num_functions; a++) {
      skeleton->rows[joint->local / 3 + a] = j == mesh->macro && !has_macro_rows ? -1 : joint->global / 3 + a;
    }
  }
  PetscCall(CreateSolver(model, skeleton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonDestroy(IsoSkeleton *skeleton) {
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&skeleton->solver));
  PetscCall(KSPDestroy(&skeleton->rescue));
  PetscCall(KSPDestroy(&skeleton->referee));
  PetscCall(IsoTwoLevelDestroy(&skeleton->two_level));
  PetscCall(VecDestroy(&skeleton->load));
  PetscCall(VecDestroy(&skeleton->solution));
  PetscCall(MatDestroy(&skeleton->matrix));
  free(skeleton->block_rows);
  free(skeleton->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonBegin(IsoSkeleton *skeleton, Vec unknowns) {
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(skeleton->matrix));
  PetscCall(VecGetArrayRead(unknowns, &values));
  if (skeleton->two_level) PetscCall(IsoTwoLevelBegin(skeleton->two_level, values));
  PetscCall(VecRestoreArrayRead(unknowns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A block that lies wholly on this rank goes straight into the diagonal part, which takes it several times faster.
static PetscErrorCode AddToMatrix(IsoSkeleton *skeleton, IsoBlock block) {
  const int count = block.nodes.count;
  Mat target = skeleton->matrix;
  bool is_local = skeleton->two_level != NULL;
  PetscFunctionBeginUser;
  if (count > skeleton->capacity) {
    skeleton->block_rows = IsoResize(skeleton->block_rows, (size_t)(skeleton->capacity = count), sizeof(PetscInt));
  }
  for (int a = 0; a < count; a++) {
    skeleton->block_rows[a] = skeleton->rows[block.nodes.nodes[a]];
    is_local &= skeleton->block_rows[a] >= 0 && 3 * block.nodes.nodes[a] < skeleton->mesh->skeleton_size;
  }
  if (is_local) PetscCall(MatGetDiagonalBlock(skeleton->matrix, &target));
  const PetscInt *rows = is_local ? block.nodes.nodes : skeleton->block_rows;
  PetscCall(MatSetValuesBlocked(target, count, rows, count, rows, block.values, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonAdd(IsoSkeleton *skeleton, IsoBlock block) {
  const size_t size = 3 * (size_t)block.nodes.count;
  PetscFunctionBeginUser;
  for (size_t i = 0; i < size; i++) {
    if (!skeleton->fixed[3 * (size_t)block.nodes.nodes[i / 3] + i % 3]) continue;
    for (size_t j = 0; j < size; j++) block.values[i * size + j] = block.values[j * size + i] = 0;
  }
  PetscCall(AddToMatrix(skeleton, block));
  if (!skeleton->two_level) PetscFunctionReturn(PETSC_SUCCESS);

  // Nodes without rows come last, and would only fill the coarse matrix with zeros.
  while (block.nodes.count > 0 && skeleton->block_rows[block.nodes.count - 1] < 0) block.nodes.count--;
  const size_t kept = 3 * (size_t)block.nodes.count;
  for (size_t i = 1; kept < size && i < kept; i++) {
    memmove(block.values + i * kept, block.values + i * size, kept * sizeof(double));
  }
  if (kept) PetscCall(IsoTwoLevelAdd(skeleton->two_level, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonEnd(IsoSkeleton *skeleton, bool valid) {
  const IsoMesh *mesh = skeleton->mesh;
  const double stiffness = mesh->modulus * cbrt(mesh->material_volume / (double)mesh->total_struts);
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->skeleton_size; i += 3) {
    const bool *fixed = skeleton->fixed + i;
    const double block[9] = {fixed[0] * stiffness, 0, 0, 0, fixed[1] * stiffness, 0, 0, 0, fixed[2] * stiffness};
    const PetscInt row = (mesh->joints[0].global + i) / 3;
    if (memchr(fixed, true, 3)) PetscCall(MatSetValuesBlocked(skeleton->matrix, 1, &row, 1, &row, block, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(skeleton->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(skeleton->matrix, MAT_FINAL_ASSEMBLY));
  if (skeleton->two_level) PetscCall(IsoTwoLevelEnd(skeleton->two_level, valid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonMultiply(IsoSkeleton *skeleton, const double *vector, double *product) {
  PetscFunctionBeginUser;
  PetscCall(VecPlaceArray(skeleton->solution, vector));
  PetscCall(VecPlaceArray(skeleton->load, product));
  PetscCall(MatMult(skeleton->matrix, skeleton->solution, skeleton->load));
  PetscCall(VecResetArray(skeleton->solution));
  PetscCall(VecResetArray(skeleton->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}
