#include "linear/joint_blocks.h"

#include <lapacke.h>

#include "base/memory.h"
#include "base/vectorize.h"

// Block Jacobi has eigenvalues up to the number of blocks that one element couples: 2 for a strut. Damped to below 2,
// they keep the cycle definite.
#define STRUT_DAMPING 0.8
#define MOST_DAMPED_EIGENVALUE 1.95

static size_t BlockSize(const IsoJointBlocks *blocks, PetscInt group) {
  return 3 * (size_t)(blocks->starts[group + 1] - blocks->starts[group]);
}

static void ListNodes(IsoJointBlocks *blocks) {
  const IsoCoarseSpace *space = blocks->space;
  const PetscInt num_nodes = space->mesh->skeleton_size / 3;
  PetscInt *starts = blocks->starts = IsoAllocate((size_t)space->num_groups + 1, sizeof *starts);
  blocks->nodes = IsoAllocate((size_t)num_nodes, sizeof *blocks->nodes);
  blocks->slots = IsoAllocate((size_t)num_nodes, sizeof *blocks->slots);
  for (PetscInt n = 0; n < num_nodes; n++) {
    if (space->halves[n] < 0) blocks->slots[n] = (int)starts[space->groups[n] - space->first_group + 1]++;
  }
  for (PetscInt g = 0; g < space->num_groups; g++) starts[g + 1] += starts[g];
  for (PetscInt n = 0; n < num_nodes; n++) {
    if (space->halves[n] < 0) blocks->nodes[starts[space->groups[n] - space->first_group] + blocks->slots[n]] = n;
  }
}

static double FindClusterDamping(IsoCoarseSpace *space) {
  const IsoMesh *mesh = space->mesh;
  int most = 2;
  for (int h = 0; h < mesh->num_hexes; h++)
    most = (int)fmax(most, IsoCoarseSpaceCountRigid(space, mesh->hexes[h].nodes));
  return MOST_DAMPED_EIGENVALUE / IsoTeamMax(&mesh->team, most);
}

void IsoJointBlocksCreate(IsoCoarseSpace *space, IsoJointBlocks *blocks) {
  *blocks = (IsoJointBlocks){.space = space, .cluster_damping = FindClusterDamping(space)};
  ListNodes(blocks);

  size_t total = 0, largest = 0;
  for (PetscInt g = 0; g < space->num_groups; g++) {
    total += BlockSize(blocks, g) * (BlockSize(blocks, g) + 1) / 2;
    largest = PetscMax(largest, BlockSize(blocks, g));
  }
  blocks->factors = IsoAllocate(total, sizeof(float));
  blocks->square = IsoAllocate(largest * largest, sizeof(double));
}

void IsoJointBlocksDestroy(IsoJointBlocks *blocks) {
  free(blocks->starts);
  free(blocks->nodes);
  free(blocks->slots);
  free(blocks->factors);
  free(blocks->square);
}

// The compressed rows of this rank's diagonal part.
typedef struct {
  const PetscInt *rows, *columns;
  double *values;
} BlockRows;

static void Extract(const IsoJointBlocks *blocks, const BlockRows *matrix, PetscInt group, double shift) {
  const PetscInt *nodes = blocks->nodes + blocks->starts[group], *groups = blocks->space->groups;
  const size_t size = BlockSize(blocks, group);
  double *square = memset(blocks->square, 0, sizeof(double) * size * size);
  for (size_t a = 0; a < size / 3; a++) {
    const PetscInt row = nodes[a];
    for (size_t k = (size_t)matrix->rows[row]; k < (size_t)matrix->rows[row + 1]; k++) {
      const PetscInt column = matrix->columns[k];
      if (column > nodes[size / 3 - 1]) break;
      if (groups[column] != groups[row]) continue;
      double *target = square + 3 * size * a + 3 * (size_t)blocks->slots[column];
      for (size_t e = 0; e < 9; e++) target[e % 3 * size + e / 3] = matrix->values[9 * k + e];
    }
  }
  for (size_t i = 0; shift > 0 && i < size; i++) square[i * size + i] = (1 + shift) * fabs(square[i * size + i]);
}

PetscErrorCode IsoJointBlocksFactor(IsoJointBlocks *blocks, Mat matrix, bool *definite) {
  Mat diagonal;
  BlockRows rows;
  PetscInt count;
  PetscBool done;
  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonalBlock(matrix, &diagonal));
  PetscCall(MatGetRowIJ(diagonal, 0, PETSC_FALSE, PETSC_TRUE, &count, &rows.rows, &rows.columns, &done));
  PetscCall(MatSeqSBAIJGetArray(diagonal, &rows.values));
  float *packed = blocks->factors;
  for (PetscInt g = 0; g < blocks->space->num_groups; g++) {
    const size_t size = BlockSize(blocks, g);
    for (int attempt = 0; size && attempt < 10; attempt++) {
      Extract(blocks, &rows, g, attempt ? pow(10, attempt - 5) : 0);
      if (!LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)size, blocks->square, (lapack_int)size)) break;
      *definite = false;
    }
    for (size_t i = 0; i < size; i++) {
      *packed++ = (float)(1 / blocks->square[i * size + i]);
      for (size_t k = i + 1; k < size; k++) *packed++ = (float)blocks->square[i * size + k];
    }
  }
  PetscCall(MatSeqSBAIJRestoreArray(diagonal, &rows.values));
  PetscCall(MatRestoreRowIJ(diagonal, 0, PETSC_FALSE, PETSC_TRUE, &count, &rows.rows, &rows.columns, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Returns where the next factor begins.
ISO_VECTORIZED static const float *SolveBlock(size_t size, const float *factor, double *restrict x) {
  const float *column = factor;  // shifted, so that its entry of row k is column[k]
  for (size_t i = 0; i < size; i++, column += size - i) {
    const double value = x[i] *= column[i];
    for (size_t k = i + 1; k < size; k++) x[k] -= value * column[k];
  }
  for (size_t i = size; i-- > 0;) {
    double sums[3] = {0};  // which do not wait for one another
    column -= size - i - 1;
    size_t k = size;
    for (; k > i + 3; k -= 3) {
      for (size_t s = 0; s < 3; s++) sums[s] += column[k - 3 + s] * x[k - 3 + s];
    }
    while (--k > i) sums[0] += column[k] * x[k];
    x[i] = (x[i] - sums[0] - sums[1] - sums[2]) * column[i];
  }
  return factor + size * (size + 1) / 2;
}

void IsoJointBlocksSolve(const IsoJointBlocks *blocks, double *vector) {
  const IsoCoarseSpace *space = blocks->space;
  const float *factor = blocks->factors;
  for (PetscInt j = 0; j < space->mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &space->mesh->joints[j];
    if (space->is_whole[j]) memset(vector + joint->local, 0, (size_t)joint->num_functions * sizeof(double[3]));
    if (space->is_whole[j] || space->leaders[j] != j) continue;

    const PetscInt group = space->groups[joint->local / 3] - space->first_group;
    const PetscInt *nodes = blocks->nodes + blocks->starts[group];
    const size_t size = BlockSize(blocks, group);
    const double damping = joint->type == ISO_JOINT_CONTROL ? blocks->cluster_damping : STRUT_DAMPING;
    double *own = blocks->square;
    for (size_t a = 0; a < size / 3; a++) memcpy(own + 3 * a, vector + 3 * (size_t)nodes[a], sizeof(double[3]));
    factor = SolveBlock(size, factor, own);
    for (size_t a = 0; a < size / 3; a++) {
      for (size_t x = 0; x < 3; x++) vector[3 * (size_t)nodes[a] + x] = damping * own[3 * a + x];
    }
  }
}
