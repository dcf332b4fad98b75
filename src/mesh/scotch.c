#include "mesh/scotch.h"

#include "base/memory.h"

#ifdef ISO_CALL_PTSCOTCH
#include <ptscotch.h>

static const double IMBALANCE = 0.01;

bool IsoScotchSuitsPetsc(void) { return SCOTCH_numSizeof() == (int)sizeof(PetscInt); }

static SCOTCH_Num *Narrow(PetscInt count, const PetscInt values[]) {
  SCOTCH_Num *narrow = IsoAllocate((size_t)count, sizeof *narrow);
  for (PetscInt i = 0; i < count; i++) narrow[i] = (SCOTCH_Num)values[i];
  return narrow;
}

static PetscErrorCode Cut(MPI_Comm comm, PetscInt count, const PetscInt rows[], const PetscInt columns[],
                          const PetscInt weights[], PetscInt owners[]) {
  SCOTCH_Num *starts = Narrow(count + 1, rows), *ends = Narrow(rows[count], columns), *loads = Narrow(count, weights);
  SCOTCH_Num *parts = IsoAllocate((size_t)count, sizeof *parts);
  const SCOTCH_Num vertices = (SCOTCH_Num)count, edges = starts[count];
  SCOTCH_Dgraph graph;
  SCOTCH_Strat strategy;
  PetscMPIInt ranks;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const bool failed =
      SCOTCH_dgraphInit(&graph, comm) ||
      SCOTCH_dgraphBuild(&graph, 0, vertices, vertices, starts, NULL, loads, NULL, edges, edges, ends, NULL, NULL) ||
      SCOTCH_stratInit(&strategy) ||
      SCOTCH_stratDgraphMapBuild(&strategy, SCOTCH_STRATDEFAULT, ranks, ranks, IMBALANCE) ||
      SCOTCH_dgraphPart(&graph, ranks, &strategy, parts);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_LIB, "PT-Scotch could not partition the joints");
  SCOTCH_stratExit(&strategy);
  SCOTCH_dgraphExit(&graph);
  for (PetscInt i = 0; i < count; i++) owners[i] = parts[i];
  free(starts);
  free(ends);
  free(loads);
  free(parts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoScotchPartition(Mat adjacency, const PetscInt weights[], PetscInt owners[], bool *is_done) {
  const PetscInt *rows, *columns;
  PetscInt count;
  PetscBool has_rows;
  PetscFunctionBeginUser;
  MPI_Comm comm = PetscObjectComm((PetscObject)adjacency);
  PetscCall(MatGetRowIJ(adjacency, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows, &columns, &has_rows));
  int64_t size = rows[count];  // with the weights, it bounds every sum that PT-Scotch forms
  for (PetscInt i = 0; i < count; i++) size += weights[i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &size, 1, MPI_INT64_T, MPI_SUM, comm));
  *is_done = SCOTCH_numSizeof() == (int)sizeof(SCOTCH_Num) && size < SCOTCH_NUMMAX;
  if (*is_done) PetscCall(Cut(comm, count, rows, columns, weights, owners));
  PetscCall(MatRestoreRowIJ(adjacency, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows, &columns, &has_rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

extern int SCOTCH_numSizeof(void) __attribute__((weak));  // NOLINT(readability-identifier-naming)

bool IsoScotchSuitsPetsc(void) { return !SCOTCH_numSizeof || SCOTCH_numSizeof() == (int)sizeof(PetscInt); }

// NOLINTNEXTLINE(readability-non-const-parameter)
PetscErrorCode IsoScotchPartition(Mat adjacency, const PetscInt weights[], PetscInt owners[], bool *is_done) {
  (void)adjacency, (void)weights, (void)owners;
  *is_done = false;
  return PETSC_SUCCESS;
}

#endif
