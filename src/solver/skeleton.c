#include "solver/skeleton.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"
#include "mesh/hexes.h"
#include "solver/direct.h"
#include "solver/events.h"
#include "solver/loading.h"
#include "solver/null_space.h"
#include "solver/ties.h"

#define TWO_LEVEL "twolevel"
#define MOST_UNKNOWNS_FOR_DIRECT 3000
// Of the two-level solver, whose residual measures the error's energy well. Newton's next iteration takes up the rest.
#define NEWTON_TOLERANCE 1e-4
#define PROBE_TOLERANCE 1e-6
#define ACCURATE_TOLERANCE 1e-10

static PetscErrorCode Preallocate(IsoSkeleton *skeleton, bool upper) {
  const IsoMesh *mesh = skeleton->mesh;
  const PetscInt size = mesh->skeleton_size / 3;
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned);
  PetscInt *near = IsoAllocate(2 * (size_t)size, sizeof *near), *far = near + size;
  PetscFunctionBeginUser;
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    IsoCountCouplings(mesh, strut, skeleton->has_macro_rows, upper ? ISO_UPPER_NODES : ISO_NODES, ghosted);
  }
  PetscCall(IsoMeshScatterAdd(mesh, ghosted, owned));
  IsoCountHexCouplings(mesh, owned);
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (PetscInt i = joint->local; i < joint->local + 3 * joint->num_functions; i += 3) {
      const PetscInt own = joint->num_functions - (upper ? (i - joint->local) / 3 : 0);
      near[i / 3] = (PetscInt)fmin(owned[i] + (double)own, (double)size);
      far[i / 3] = (PetscInt)fmin(owned[i + 1], (double)(mesh->total_skeleton - mesh->skeleton_size) / 3);
    }
  }
  PetscCall(MatXAIJSetPreallocation(skeleton->matrix, 3, near, far, near, far));
  free(ghosted);
  free(owned);
  free(near);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FillRigidMotion(const void *context, const double shift[3], const double turn[3], double *values) {
  const IsoMesh *mesh = context;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (size_t a = 0; a < (size_t)joint->num_functions; a++) {
      double position[3], *node = values + joint->local + 3 * a;
      for (int x = 0; x < 3; x++) position[x] = joint->offsets[3 * a + x] + joint->unit[a] * joint->position[x];
      IsoCross(turn, position, node);
      for (int x = 0; x < 3; x++) node[x] += joint->unit[a] * shift[x];
    }
  }
}

// The two-level solver keeps the upper triangle, in blocks. PETSc's own solvers all take plain rows.
static PetscErrorCode CreateMatrix(IsoSkeleton *skeleton, bool upper) {
  const IsoMesh *mesh = skeleton->mesh;
  PetscFunctionBeginUser;
  PetscCall(MatCreate(mesh->comm, &skeleton->matrix));
  PetscCall(MatSetSizes(skeleton->matrix, mesh->skeleton_size, mesh->skeleton_size, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(MatSetType(skeleton->matrix, upper ? MATSBAIJ : MATAIJ));
  PetscCall(Preallocate(skeleton, upper));
  if (upper) PetscCall(MatSetOption(skeleton->matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  PetscCall(MatSetOption(skeleton->matrix, MAT_SYMMETRIC, skeleton->symmetric ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(MatSetOption(skeleton->matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscCall(MatCreateVecs(skeleton->matrix, &skeleton->solution, &skeleton->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Lets -pc_type name the preconditioner, which is a shell.
static PetscErrorCode CreateShell(PC pc) { return PCSetType(pc, PCSHELL); }

static PetscErrorCode CreateKrylov(const IsoSkeleton *skeleton, const char *prefix, KSPType type, PC pc, KSP *ksp) {
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(skeleton->mesh->comm, ksp));
  if (prefix) PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
  if (pc) PetscCall(KSPSetPC(*ksp, pc));
  PetscCall(KSPSetOperators(*ksp, skeleton->matrix, skeleton->matrix));
  PetscCall(KSPSetType(*ksp, type));
  PetscCall(KSPGMRESSetRestart(*ksp, 100));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(IsoSkeleton *skeleton) {
  const IsoMesh *mesh = skeleton->mesh;
  const bool is_small = !mesh->structure->is_lattice || mesh->total_skeleton <= MOST_UNKNOWNS_FOR_DIRECT;
  char type[64];
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(type, !skeleton->symmetric ? PCLU : is_small ? PCCHOLESKY : TWO_LEVEL, sizeof type));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-pc_type", type, sizeof type, NULL));
  const bool two_level = !strcmp(type, TWO_LEVEL), direct = !strcmp(type, PCLU) || !strcmp(type, PCCHOLESKY);
  PetscCheck(skeleton->symmetric || (strcmp(type, PCCHOLESKY) != 0 && !two_level), mesh->comm, PETSC_ERR_USER,
             "-pc_type %s needs a symmetric tangent, and follower loads have none", type);
  PetscCall(PCRegister(TWO_LEVEL, CreateShell));
  PetscCall(CreateMatrix(skeleton, two_level));
  PetscCall(CreateKrylov(skeleton, NULL, skeleton->symmetric ? KSPCG : KSPGMRES, NULL, &skeleton->solver));
  PetscCall(KSPSetTolerances(skeleton->solver, two_level ? NEWTON_TOLERANCE : 1e-8, 0, 1e12, two_level ? 300 : 10000));
  PetscCall(KSPGetPC(skeleton->solver, &pc));
  if (direct) PetscCall(IsoDirectConfigure(skeleton->solver, !strcmp(type, PCCHOLESKY)));
  if (two_level) PetscCall(PCSetType(pc, PCSHELL));
  if (!direct && !two_level) PetscCall(IsoSetNearNullSpace(skeleton->matrix, FillRigidMotion, mesh));
  PetscCall(KSPSetFromOptions(skeleton->solver));
  PetscCall(KSPGetTolerances(skeleton->solver, &skeleton->tolerance, NULL, NULL, NULL));
  PetscCall(IsoDirectPrepare(skeleton->solver));
  if (two_level) PetscCall(IsoPreferEnergyNorm(skeleton->solver));
  if (two_level) PetscCall(IsoTwoLevelCreate(mesh, skeleton->matrix, pc, &skeleton->two_level));
  if (!direct) PetscCall(CreateKrylov(skeleton, "rescue_", KSPGMRES, pc, &skeleton->rescue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonCreate(const IsoMesh *mesh, const bool fixed[], IsoSkeleton *skeleton) {
  PetscFunctionBeginUser;
  *skeleton = (IsoSkeleton){.mesh = mesh,
                            .fixed = fixed,
                            .symmetric = IsoLoadsAreConservative(mesh->input),
                            .nodes = IsoAllocate((size_t)mesh->ghosted_size / 3, sizeof(PetscInt)),
                            .rows = IsoAllocate((size_t)IsoMostNodes(mesh), sizeof(PetscInt))};
  for (int e = 0; e < 9; e++) skeleton->has_macro_rows |= mesh->input->homogenization.free[e];
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_joints; joint++) {
    for (int a = 0; a < joint->num_functions; a++) skeleton->nodes[joint->local / 3 + a] = joint->global / 3 + a;
  }
  PetscCall(CreateSolver(skeleton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonDestroy(IsoSkeleton *skeleton) {
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&skeleton->solver));
  PetscCall(KSPDestroy(&skeleton->rescue));
  PetscCall(KSPDestroy(&skeleton->probe));
  PetscCall(IsoTwoLevelDestroy(&skeleton->two_level));
  PetscCall(VecDestroy(&skeleton->load));
  PetscCall(VecDestroy(&skeleton->solution));
  PetscCall(MatDestroy(&skeleton->matrix));
  free(skeleton->nodes);
  free(skeleton->rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonBegin(IsoSkeleton *skeleton, const double *state) {
  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(skeleton->matrix));
  if (skeleton->two_level) PetscCall(IsoTwoLevelBegin(skeleton->two_level, state, skeleton->fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A piece that lies wholly on this rank goes straight into the diagonal part, which takes it several times faster.
static PetscErrorCode AddToMatrix(IsoSkeleton *skeleton, int count, const PetscInt nodes[], const double *values) {
  Mat target = skeleton->matrix;
  bool is_local = skeleton->two_level != NULL;
  PetscFunctionBeginUser;
  for (int n = 0; n < count; n++) is_local &= skeleton->rows[n] >= 0 && 3 * nodes[n] < skeleton->mesh->skeleton_size;
  if (is_local) PetscCall(MatGetDiagonalBlock(skeleton->matrix, &target));
  const PetscInt *rows = is_local ? nodes : skeleton->rows;
  PetscCall(MatSetValuesBlocked(target, count, rows, count, rows, values, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonAdd(IsoSkeleton *skeleton, int count, const PetscInt nodes[], double *values) {
  const IsoMesh *mesh = skeleton->mesh;
  const size_t size = 3 * (size_t)count;
  PetscFunctionBeginUser;
  for (size_t i = 0; i < size; i++) {
    if (!skeleton->fixed[3 * (size_t)nodes[i / 3] + i % 3]) continue;
    for (size_t j = 0; j < size; j++) values[i * size + j] = values[j * size + i] = 0;
  }
  for (int n = 0; n < count; n++) {
    const bool is_macro = mesh->macro >= 0 && (size_t)(nodes[n] - mesh->joints[mesh->macro].local / 3) < 3;
    skeleton->rows[n] = is_macro && !skeleton->has_macro_rows ? -1 : skeleton->nodes[nodes[n]];
  }
  PetscCall(AddToMatrix(skeleton, count, nodes, values));
  while (count > 0 && skeleton->rows[count - 1] < 0) count--;
  for (size_t i = 1; 3 * (size_t)count < size && i < 3 * (size_t)count; i++) {
    memmove(values + i * 3 * count, values + i * size, 3 * sizeof(double) * count);
  }
  if (skeleton->two_level && count) PetscCall(IsoTwoLevelAdd(skeleton->two_level, count, nodes, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonEnd(IsoSkeleton *skeleton, bool valid) {
  const IsoMesh *mesh = skeleton->mesh;
  const double stiffness = mesh->input->materials[0].young * cbrt(mesh->material_volume / (double)mesh->total_struts);
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->skeleton_size; i += 3) {
    const bool *fixed = skeleton->fixed + i;
    const double block[9] = {fixed[0] * stiffness, 0, 0, 0, fixed[1] * stiffness, 0, 0, 0, fixed[2] * stiffness};
    const PetscInt *node = &skeleton->nodes[i / 3];
    if (fixed[0] || fixed[1] || fixed[2])
      PetscCall(MatSetValuesBlocked(skeleton->matrix, 1, node, 1, node, block, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(skeleton->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(skeleton->matrix, MAT_FINAL_ASSEMBLY));
  if (skeleton->two_level) PetscCall(IsoTwoLevelEnd(skeleton->two_level, valid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool FoundIndefinite(const IsoSkeleton *skeleton) {
  return skeleton->two_level && IsoTwoLevelFoundIndefinite(skeleton->two_level);
}

static PetscErrorCode Run(IsoSkeleton *skeleton, KSP ksp, double tolerance, bool *solved) {
  KSPConvergedReason reason;
  PetscInt iterations, most;
  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(skeleton->solver, NULL, NULL, NULL, &most));
  PetscCall(KSPSetTolerances(ksp, tolerance, 0, 1e12, most));
  PetscCall(KSPSolve(ksp, skeleton->load, skeleton->solution));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  *solved = reason > 0 && (ksp == skeleton->rescue || !FoundIndefinite(skeleton));
  // One application of an inexact preconditioner, as with -ksp_type preonly, is no solution.
  if (reason == KSP_CONVERGED_ITS && skeleton->rescue) *solved = false;
  skeleton->iterations += iterations;
  if (skeleton->two_level && *solved) IsoTwoLevelReport(skeleton->two_level, -(double)iterations / log10(tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Runs a solver that needs a definite matrix, with a fresh coarse factor if the kept one fails.
static PetscErrorCode RunDefinite(IsoSkeleton *skeleton, KSP ksp, double tolerance, bool *solved) {
  bool refreshed = false;
  PetscFunctionBeginUser;
  *solved = false;
  if (!FoundIndefinite(skeleton)) PetscCall(Run(skeleton, ksp, tolerance, solved));
  if (!*solved && skeleton->two_level) PetscCall(IsoTwoLevelRefresh(skeleton->two_level, &refreshed));
  if (refreshed && !FoundIndefinite(skeleton)) PetscCall(Run(skeleton, ksp, tolerance, solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonSolve(IsoSkeleton *skeleton, bool accurate, bool *solved) {
  const double tolerance = accurate ? fmin(skeleton->tolerance, ACCURATE_TOLERANCE) : skeleton->tolerance;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_SKELETON_SOLVE));
  skeleton->solves++;
  PetscCall(RunDefinite(skeleton, skeleton->solver, tolerance, solved));
  skeleton->was_rescued = !*solved && skeleton->rescue;
  if (skeleton->was_rescued) PetscCall(Run(skeleton, skeleton->rescue, tolerance, solved));
  PetscCall(IsoEventEnd(ISO_EVENT_SKELETON_SOLVE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// CG cannot converge for a random load without meeting every direction of negative curvature that the load excites by
// more than the tolerance. With N unknowns, a mode escapes with a probability of about sqrt(N) times the tolerance.
static PetscErrorCode ProbeCurvature(IsoSkeleton *skeleton, PetscInt *negative) {
  const IsoMesh *mesh = skeleton->mesh;
  const int64_t iterations = skeleton->iterations;
  double *load;
  bool solved;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(skeleton->load, &load));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      const double random = IsoUniform((uint64_t)skeleton->solves, (uint64_t)joint->id, (uint64_t)i) - 0.5;
      load[joint->local + i] = skeleton->fixed[joint->local + i] ? 0 : random;
    }
  }
  PetscCall(VecRestoreArray(skeleton->load, &load));
  PetscCall(RunDefinite(skeleton, skeleton->probe, PROBE_TOLERANCE, &solved));
  skeleton->iterations = iterations;
  *negative = !solved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProbe(IsoSkeleton *skeleton) {
  PC pc = NULL;
  PetscFunctionBeginUser;
  if (skeleton->two_level) PetscCall(KSPGetPC(skeleton->solver, &pc));
  PetscCall(CreateKrylov(skeleton, "stability_", KSPCG, pc, &skeleton->probe));
  if (skeleton->two_level) {
    PetscCall(IsoPreferEnergyNorm(skeleton->probe));
  } else {
    PetscCall(IsoDirectConfigure(skeleton->probe, true));
    PetscCall(IsoDirectPrepare(skeleton->probe));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoSkeletonCountNegative(IsoSkeleton *skeleton, PetscInt *negative) {
  PetscFunctionBeginUser;
  PetscCall(IsoDirectCountNegative(skeleton->solver, negative));
  if (*negative >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!skeleton->probe) PetscCall(CreateProbe(skeleton));
  if (skeleton->two_level) {
    PetscCall(ProbeCurvature(skeleton, negative));
  } else {
    PetscCall(IsoDirectCountNegative(skeleton->probe, negative));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
