#include "linear/coarse_order.h"

#include "base/memory.h"

#if defined(ISO_CALLS_METIS)
#include <metis.h>

// This rank's rows of the graph of blocks, one after another: the neighbours of each, and then -1.
static PetscErrorCode ListNeighbours(Mat matrix, PetscInt block, int *length, int **list) {
  PetscInt first, end, count;
  const PetscInt *columns;
  MatInfo info;
  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  *list = IsoAllocate((size_t)(info.nz_used / (double)(block * block)) + (size_t)(end - first), sizeof **list);
  *length = 0;
  for (PetscInt row = first; row < end; row += block) {
    PetscCall(MatGetRow(matrix, row, &count, &columns, NULL));
    for (PetscInt k = 0; k < count; k += block) {
      if (columns[k] != row) (*list)[(*length)++] = (int)(columns[k] / block);
    }
    (*list)[(*length)++] = -1;
    PetscCall(MatRestoreRow(matrix, row, &count, &columns, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Returns NULL if METIS fails.
static int *Dissect(idx_t count, int block, int length, const int list[]) {
  idx_t *rows = IsoAllocate(3 * (size_t)count + 1, sizeof *rows), *order = rows + count + 1, *inverse = order + count;
  idx_t *neighbours = IsoAllocate((size_t)length, sizeof *neighbours), options[METIS_NOPTIONS], row = 0, used = 0;
  for (int k = 0; k < length; k++) {
    if (list[k] >= 0) neighbours[used++] = list[k];
    if (list[k] < 0) rows[++row] = used;
  }
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_NSEPS] = 3;      // the best of three separators: cheap, as the graph is that of the joints
  options[METIS_OPTION_PFACTOR] = 100;  // sets aside the macro joint, which is a neighbour of very many
  int *places = NULL;
  if (METIS_NodeND(&count, rows, neighbours, NULL, options, order, inverse) == METIS_OK) {
    places = IsoAllocate((size_t)count * block, sizeof *places);
    for (int i = 0; i < count * block; i++) places[i] = block * (int)inverse[i / block] + i % block + 1;
  }
  free(rows);
  free(neighbours);
  return places;
}

PetscErrorCode IsoOrderByDissection(Mat matrix, int **places) {
  MPI_Comm comm = PetscObjectComm((PetscObject)matrix);
  PetscMPIInt rank, ranks;
  PetscInt size, block;
  int length, *list;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(MatGetSize(matrix, &size, NULL));
  PetscCall(MatGetBlockSize(matrix, &block));
  PetscCall(ListNeighbours(matrix, block, &length, &list));
  int *lengths = IsoAllocate(2 * (size_t)ranks + 1, sizeof *lengths), *starts = lengths + ranks;
  PetscCallMPI(MPI_Gather(&length, 1, MPI_INT, lengths, 1, MPI_INT, 0, comm));
  for (int r = 0; r < ranks; r++) starts[r + 1] = starts[r] + lengths[r];
  int *whole = IsoAllocate((size_t)starts[ranks], sizeof *whole);
  PetscCallMPI(MPI_Gatherv(list, length, MPI_INT, whole, lengths, starts, MPI_INT, 0, comm));
  *places = rank == 0 ? Dissect((idx_t)(size / block), (int)block, starts[ranks], whole) : NULL;
  free(list);
  free(lengths);
  free(whole);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

PetscErrorCode IsoOrderByDissection(Mat matrix, int **places) {
  (void)matrix;
  *places = NULL;
  return PETSC_SUCCESS;
}

#endif
