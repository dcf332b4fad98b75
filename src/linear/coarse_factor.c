#include "linear/coarse_factor.h"

#if defined(ISO_CALLS_MUMPS)
#include <dmumps_c.h>
#include <float.h>
#include <smumps_c.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "base/memory.h"
#include "base/random.h"
#include "linear/coarse_order.h"
#include "linear/mumps_status.h"

enum { INITIALIZE = -1, TERMINATE = -2, ANALYZE = 1, FACTORIZE = 2, SOLVE = 3 };  // MUMPS's jobs
enum { DEFINITE = 1, INDEFINITE = 2 };                                            // its kinds of symmetry

struct IsoCoarseFactor {
  MPI_Comm comm;
  IsoHalt *halt;  // borrowed
  bool is_single, is_started, has_failed;
  SMUMPS_STRUC_C single;
  DMUMPS_STRUC_C full;
  int *places;   // of the unknowns in the order of elimination; on rank 0
  Vec scales;    // that give the matrix a unit diagonal, and so keep it within the range of single precision
  Vec gathered;  // a whole vector on rank 0, where MUMPS takes its load and leaves its solution
  VecScatter gather;
  PetscInt negative;
};

// A member of the instance in use. The controls are numbered as in MUMPS's manual.
#define MUMPS(self, member) (*((self)->is_single ? &(self)->single.member : &(self)->full.member))
#define ICNTL(self, number) MUMPS(self, icntl[(number)-1])
#define INFOG(self, number) MUMPS(self, infog[(number)-1])

static void Run(IsoCoarseFactor *self, int job) {
  MUMPS(self, job) = job;
  if (!self->is_single) {
    dmumps_c(&self->full);
    return;
  }
#if defined(__x86_64__)
  // The fill between distant joints underflows, and some processors take a hundred times as long over such numbers.
  const unsigned flush_to_zero = 0x8040, mode = _mm_getcsr();
  _mm_setcsr(mode | flush_to_zero);
  smumps_c(&self->single);
  _mm_setcsr(mode);
#else
  smumps_c(&self->single);
#endif
}

static void CheckStatus(IsoCoarseFactor *self) {
  IsoMumpsCheck((int)INFOG(self, 1), (int)INFOG(self, 2), 0, "coarse_", self->halt);
}

static void Start(IsoCoarseFactor *self, PetscInt size, bool has_order) {
  MUMPS(self, comm_fortran) = (MUMPS_INT)MPI_Comm_c2f(self->comm);
  MUMPS(self, sym) = self->is_single ? DEFINITE : INDEFINITE;
  MUMPS(self, par) = 1;
  Run(self, INITIALIZE);
  for (int stream = 1; stream <= 4; stream++) ICNTL(self, stream) = 0;  // silent
  ICNTL(self, 6) = ICNTL(self, 8) = 0;                                  // no permutation or scaling by values
  ICNTL(self, 7) = has_order ? 1 : 7;
  ICNTL(self, 12) = 1;  // no ordering by values
  ICNTL(self, 13) = 1;  // no ScaLAPACK at the root, which would hide its pivots
  ICNTL(self, 18) = 3;  // each rank gives its own entries
  ICNTL(self, 28) = 1;  // the analysis of one rank, which alone takes an order
  MUMPS(self, n) = (MUMPS_INT)size;
  MUMPS(self, perm_in) = self->places;
  self->is_started = true;
}

static void Stop(IsoCoarseFactor *self) {
  if (self->is_started) Run(self, TERMINATE);
  self->is_started = false;
}

static void *Values(IsoCoarseFactor *self) {
  return self->is_single ? (void *)self->single.a_loc : (void *)self->full.a_loc;
}

// Hands MUMPS this rank's rows of the upper triangle.
static PetscErrorCode ListEntries(IsoCoarseFactor *self, Mat scaled) {
  PetscInt first, end, count;
  const PetscInt *columns;
  const double *values;
  MatInfo info;
  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(scaled, &first, &end));
  PetscCall(MatGetInfo(scaled, MAT_LOCAL, &info));
  MUMPS_INT *rows = MUMPS(self, irn_loc) = IsoAllocate((size_t)info.nz_used, sizeof *rows);
  MUMPS_INT *others = MUMPS(self, jcn_loc) = IsoAllocate((size_t)info.nz_used, sizeof *others);
  if (self->is_single) self->single.a_loc = IsoAllocate((size_t)info.nz_used, sizeof(float));
  if (!self->is_single) self->full.a_loc = IsoAllocate((size_t)info.nz_used, sizeof(double));
  MUMPS_INT8 used = 0;
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatGetRow(scaled, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      if (columns[k] < row) continue;
      if (self->is_single) self->single.a_loc[used] = (float)values[k];
      if (!self->is_single) self->full.a_loc[used] = values[k];
      rows[used] = (MUMPS_INT)row + 1;
      others[used++] = (MUMPS_INT)columns[k] + 1;
    }
    PetscCall(MatRestoreRow(scaled, row, &count, &columns, &values));
  }
  MUMPS(self, nnz_loc) = used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadMatrix(IsoCoarseFactor *self, Mat matrix) {
  Mat scaled;
  PetscFunctionBeginUser;
  PetscCall(MatGetDiagonal(matrix, self->scales));
  PetscCall(VecSqrtAbs(self->scales));
  PetscCall(VecReciprocal(self->scales));
  PetscCall(MatDuplicate(matrix, MAT_COPY_VALUES, &scaled));
  PetscCall(MatDiagonalScale(scaled, self->scales, self->scales));
  PetscCall(ListEntries(self, scaled));
  PetscCall(MatDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FactorizeWithRoom(IsoCoarseFactor *self) {
  Run(self, FACTORIZE);
  while (IsoMumpsWantsRoom((int)INFOG(self, 1)) && ICNTL(self, 14) < ISO_MOST_MUMPS_ROOM) {
    ICNTL(self, 14) = IsoMumpsMoreRoom((int)ICNTL(self, 14));
    Run(self, FACTORIZE);
  }
}

static PetscErrorCode Factorize(IsoCoarseFactor *self, Mat matrix) {
  const bool is_new = !self->is_started;
  bool has_order = self->places != NULL;
  PetscInt size;
  PetscFunctionBeginUser;
  PetscCall(MatGetSize(matrix, &size, NULL));
  PetscCallMPI(MPI_Bcast(&has_order, 1, MPI_C_BOOL, 0, self->comm));
  if (is_new) Start(self, size, has_order);
  PetscCall(LoadMatrix(self, matrix));
  if (is_new) Run(self, ANALYZE);
  if (!is_new || INFOG(self, 1) >= 0) FactorizeWithRoom(self);
  free(MUMPS(self, irn_loc));
  free(MUMPS(self, jcn_loc));
  free(Values(self));
  CheckStatus(self);
  self->has_failed = INFOG(self, 1) < 0;
  self->negative = self->has_failed ? 1 : INFOG(self, 12);
  if (self->halt->cause && self->has_failed) Stop(self);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// In place. `vector` is whole on rank 0, and empty elsewhere.
static void SolveGathered(IsoCoarseFactor *self, PetscInt size, double *vector) {
  double largest = DBL_MIN;
  if (!self->is_single) {
    self->full.rhs = vector;
    Run(self, SOLVE);
    return;
  }
  float *rounded = self->single.rhs = IsoAllocate((size_t)size, sizeof *rounded);
  for (PetscInt i = 0; i < size; i++) largest = fmax(largest, fabs(vector[i]));
  for (PetscInt i = 0; i < size; i++) rounded[i] = (float)(vector[i] / largest);
  Run(self, SOLVE);
  for (PetscInt i = 0; i < size; i++) vector[i] = largest * rounded[i];
  free(rounded);
}

static PetscErrorCode Apply(PC pc, Vec load, Vec solution) {
  IsoCoarseFactor *self;
  PetscInt size;
  double *vector;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  if (self->has_failed) PetscFunctionReturn(VecSet(solution, INFINITY));
  PetscCall(VecPointwiseMult(solution, load, self->scales));
  PetscCall(VecScatterBegin(self->gather, solution, self->gathered, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(self->gather, solution, self->gathered, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetLocalSize(self->gathered, &size));
  PetscCall(VecGetArray(self->gathered, &vector));
  SolveGathered(self, size, vector);
  PetscCall(VecRestoreArray(self->gathered, &vector));
  CheckStatus(self);
  PetscCall(VecScatterBegin(self->gather, self->gathered, solution, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(self->gather, self->gathered, solution, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecPointwiseMult(solution, solution, self->scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Rounding harms the softest modes, and these make up the answer x to a random load b. Compares x . A x with x . b.
static PetscErrorCode IsFaithful(PC pc, Mat matrix, bool *faithful) {
  const double most_error = 0.05;
  IsoCoarseFactor *self;
  Vec load, solution;
  PetscInt first, end;
  double *values, work, energy;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(MatCreateVecs(matrix, &solution, &load));
  PetscCall(VecGetOwnershipRange(load, &first, &end));
  PetscCall(VecGetArray(load, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = IsoUniform(0, (uint64_t)i, 0) - 0.5;
  PetscCall(VecRestoreArray(load, &values));
  PetscCall(VecPointwiseDivide(load, load, self->scales));
  PetscCall(Apply(pc, load, solution));
  PetscCall(VecDot(solution, load, &work));
  PetscCall(MatMult(matrix, solution, load));
  PetscCall(VecDot(solution, load, &energy));
  PetscCall(PetscInfo(pc, "error of the single-precision factor: %g\n", energy / work - 1));
  *faithful = fabs(energy / work - 1) <= most_error;
  PetscCall(VecDestroy(&load));
  PetscCall(VecDestroy(&solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(PC pc) {
  IsoCoarseFactor *self;
  Mat matrix;
  bool faithful = false;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  PetscCall(PCGetOperators(pc, NULL, &matrix));
  if (!self->scales) {
    PetscCall(MatCreateVecs(matrix, &self->scales, NULL));
    PetscCall(VecScatterCreateToZero(self->scales, &self->gather, &self->gathered));
    PetscCall(IsoOrderByDissection(matrix, &self->places));
  }
  PetscCall(Factorize(self, matrix));
  if (self->is_single && !self->negative) PetscCall(IsFaithful(pc, matrix, &faithful));
  if (!self->is_single || faithful || (self->has_failed && self->halt->cause)) PetscFunctionReturn(PETSC_SUCCESS);
  Stop(self);
  self->is_single = false;
  PetscCall(Factorize(self, matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(PC pc, PetscViewer viewer) {
  IsoCoarseFactor *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  const double entries = INFOG(self, 29) < 0 ? -1e6 * INFOG(self, 29) : INFOG(self, 29);
  PetscCall(PetscViewerASCIIPrintf(viewer, "in %s precision, with %.3g entries in %d MB\n",
                                   self->is_single ? "single" : "double", entries, (int)INFOG(self, 22)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc) {
  IsoCoarseFactor *self;
  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &self));
  Stop(self);
  PetscCall(VecDestroy(&self->scales));
  PetscCall(VecDestroy(&self->gathered));
  PetscCall(VecScatterDestroy(&self->gather));
  PetscCallMPI(MPI_Comm_free(&self->comm));
  free(self->places);
  free(self);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCoarseFactorAttach(PC pc, IsoHalt *halt, IsoCoarseFactor **factor) {
  IsoCoarseFactor *self = *factor = IsoAllocate(1, sizeof *self);
  PetscFunctionBeginUser;
  self->is_single = true;
  self->halt = halt;
  PetscCallMPI(MPI_Comm_dup(PetscObjectComm((PetscObject)pc), &self->comm));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "factorisation by MUMPS"));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetSetUp(pc, SetUp));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetView(pc, View));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

struct IsoCoarseFactor {
  PetscInt negative;
};

PetscErrorCode IsoCoarseFactorAttach(PC pc, IsoHalt *halt, IsoCoarseFactor **factor) {
  (void)pc, (void)halt;
  *factor = NULL;
  return PETSC_SUCCESS;
}

#endif

PetscInt IsoCoarseFactorCountNegative(const IsoCoarseFactor *factor) { return factor->negative; }
