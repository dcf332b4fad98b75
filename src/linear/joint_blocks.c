#include "linear/joint_blocks.h"

#include <lapacke.h>

#include "base/memory.h"
#include "base/vectorize.h"

static size_t BlockSize(const IsoMesh *mesh, PetscInt joint) { return 3 * (size_t)mesh->joints[joint].num_functions; }

void IsoJointBlocksCreate(const IsoMesh *mesh, const bool is_left_out[], IsoJointBlocks *blocks) {
  size_t total = 0, largest = 0;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (is_left_out[j]) continue;
    total += BlockSize(mesh, j) * (BlockSize(mesh, j) + 1) / 2;
    largest = PetscMax(largest, BlockSize(mesh, j));
  }
  *blocks = (IsoJointBlocks){mesh, is_left_out, IsoAllocate(total, sizeof(float)),
                             IsoAllocate(largest * largest, sizeof(double))};
}

void IsoJointBlocksDestroy(IsoJointBlocks *blocks) {
  free(blocks->factors);
  free(blocks->square);
}

// The compressed rows of this rank's diagonal part.
typedef struct {
  const PetscInt *rows, *columns;
  double *values;
} BlockRows;

static void Extract(const BlockRows *matrix, const IsoMeshJoint *joint, double shift, double *square) {
  const PetscInt first = joint->local / 3;
  const size_t size = 3 * (size_t)joint->num_functions;
  memset(square, 0, sizeof(double) * size * size);
  for (PetscInt row = first; row < first + joint->num_functions; row++) {
    for (size_t k = (size_t)matrix->rows[row]; k < (size_t)matrix->rows[row + 1]; k++) {
      const PetscInt column = matrix->columns[k];
      if (column >= first + joint->num_functions) break;
      double *target = square + 3 * size * (row - first) + 3 * (size_t)(column - first);
      for (size_t e = 0; e < 9; e++) target[e % 3 * size + e / 3] = matrix->values[9 * k + e];
    }
  }
  for (size_t i = 0; shift > 0 && i < size; i++) square[i * size + i] = (1 + shift) * fabs(square[i * size + i]);
}

PetscErrorCode IsoJointBlocksFactor(IsoJointBlocks *blocks, Mat matrix, bool *definite) {
  const IsoMesh *mesh = blocks->mesh;
  Mat diagonal;
  BlockRows rows;
  PetscInt count;
  PetscBool done;
  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonalBlock(matrix, &diagonal));
  PetscCall(MatGetRowIJ(diagonal, 0, PETSC_FALSE, PETSC_TRUE, &count, &rows.rows, &rows.columns, &done));
  PetscCall(MatSeqSBAIJGetArray(diagonal, &rows.values));
  float *packed = blocks->factors;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const size_t size = BlockSize(mesh, j);
    if (blocks->is_left_out[j]) continue;
    for (int attempt = 0; attempt < 10; attempt++) {
      Extract(&rows, &mesh->joints[j], attempt ? pow(10, attempt - 5) : 0, blocks->square);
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
  const IsoMesh *mesh = blocks->mesh;
  const float *factor = blocks->factors;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    double *own = vector + mesh->joints[j].local;
    if (blocks->is_left_out[j]) {
      memset(own, 0, BlockSize(mesh, j) * sizeof *own);
    } else {
      factor = SolveBlock(BlockSize(mesh, j), factor, own);
    }
  }
}
