#include "analysis/bloch_cell.h"

#include <cblas.h>
#include <complex.h>
#include <lapacke.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tensor.h"

// Every rank holds a dense matrix over all unknowns, and factors one over the boundary for each wave vector.
enum { MOST_UNKNOWNS = 8000, MOST_BOUNDARY = 2000 };
enum { LEAST_LANCZOS_STEPS = 6, MOST_LANCZOS_STEPS = 40 };
#define LANCZOS_TOLERANCE 1e-5

// Consecutive unknowns of the condensed matrix that stand for consecutive ones of the boundary, some periods away.
typedef struct {
  int first, boundary, count;
  int period[3];
} Image;

// Unknowns come in the order: eliminated, boundary, images. The order does not depend on the number of ranks.
struct IsoBlochCell {
  const IsoMesh *mesh;
  int num_eliminated, num_boundary, num_kept;  // kept are the boundary and the images
  int *joint_starts;                           // [joint id]: its first unknown, with the joints in the order of ids
  int *places;                                 // [such an unknown]: its place in the order above
  Image *images;                               // [strut id], empty unless it wraps; then the boundary itself
  double complex *factor, *change, *vectors;   // scratch
};

// Returns the number of the joints' unknowns in `total`.
static void NumberJoints(IsoBlochCell *self, int *total) {
  const IsoMesh *mesh = self->mesh;
  const int num_ids = (int)mesh->structure->num_joint_ids;
  int *starts = self->joint_starts = IsoAllocate((size_t)num_ids + 1, sizeof(int));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    if (joint->id != ISO_MACRO_JOINT_ID) starts[joint->id + 1] = 3 * joint->num_functions;
  }
  IsoTeamReduce(&mesh->team, starts, num_ids + 1, MPI_INT, MPI_SUM);
  for (int id = 0; id < num_ids; id++) starts[id + 1] += starts[id];
  *total = starts[num_ids];
}

static int TieStart(const IsoBlochCell *self, const IsoTie *tie) {
  return self->joint_starts[self->mesh->joints[tie->joint].id] + 3 * tie->first;
}

// For now, an image's `boundary` counts among all of the joints' unknowns.
static void GatherImages(IsoBlochCell *self) {
  const IsoMesh *mesh = self->mesh;
  const size_t num_ids = (size_t)mesh->structure->num_strut_ids;
  self->images = IsoAllocate(num_ids + 1, sizeof(Image));
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    if (!IsoStrutWraps(strut)) continue;
    self->images[strut->id] = (Image){.boundary = TieStart(self, &strut->ties[1]), .count = 3 * strut->ties[1].count};
    memcpy(self->images[strut->id].period, strut->period, sizeof strut->period);
  }
  IsoTeamReduce(&mesh->team, self->images, (int)(num_ids * sizeof(Image) / sizeof(int)), MPI_INT, MPI_SUM);
}

static void OrderUnknowns(IsoBlochCell *self, int total) {
  Image *const end = self->images + self->mesh->structure->num_strut_ids;
  bool *has_image = IsoAllocate((size_t)total, sizeof *has_image);
  for (const Image *image = self->images; image < end; image++) {
    for (int i = 0; i < image->count; i++) has_image[image->boundary + i] = true;
  }
  self->places = IsoAllocate((size_t)total, sizeof(int));
  for (int i = 0; i < total; i++) self->places[i] = has_image[i] ? self->num_boundary++ : self->num_eliminated++;
  self->num_kept = self->num_boundary;
  for (Image *image = self->images; image < end; image++) {
    image->boundary = self->places[image->boundary];
    image->first = self->num_kept;
    self->num_kept += image->count;
  }
  *end = (Image){.count = self->num_boundary};
  for (int i = 0; i < total; i++) self->places[i] += has_image[i] ? self->num_eliminated : 0;
  free(has_image);
}

static bool Fits(IsoSource source, int64_t count, int most, const char *what, IsoError *error) {
  return count <= most || IsoFail(error, source,
                                  "Bloch analysis takes at most %d unknowns %s, and this periodic volume has %lld; it "
                                  "needs only one cell (lattice.repeat 1), and `joints: point` has fewer unknowns",
                                  most, what, (long long)count);
}

void IsoBlochCellCreate(const IsoMesh *mesh, IsoSource source, IsoError *error, IsoBlochCell **cell) {
  int total;
  *cell = NULL;
  if (!Fits(source, mesh->total_skeleton, MOST_UNKNOWNS, "after condensation", error)) return;
  IsoBlochCell *self = IsoAllocate(1, sizeof *self);
  self->mesh = mesh;
  NumberJoints(self, &total);
  GatherImages(self);
  OrderUnknowns(self, total);
  if (Fits(source, self->num_boundary, MOST_BOUNDARY, "on the periodic faces", error) &&
      Fits(source, self->num_eliminated + self->num_kept, MOST_UNKNOWNS, "with their periodic images", error)) {
    const size_t size = (size_t)self->num_boundary;
    self->factor = IsoAllocate(size * size, sizeof(double complex));
    self->change = IsoAllocate(size * size, sizeof(double complex));
    self->vectors = IsoAllocate(4 * size, sizeof(double complex));
    *cell = self;
  } else {
    IsoBlochCellDestroy(self);
  }
}

void IsoBlochCellDestroy(IsoBlochCell *self) {
  if (!self) return;
  free(self->joint_starts);
  free(self->places);
  free(self->images);
  free(self->factor);
  free(self->change);
  free(self->vectors);
  free(self);
}

double *IsoBlochCellAllocate(const IsoBlochCell *self) {
  return IsoAllocate((size_t)self->num_kept * self->num_kept, sizeof(double));
}

typedef struct {
  const IsoBlochCell *cell;
  int *places;  // [ghosted node]: of its first unknown; -1 in the macro joint, as a wave does not change the average F
  double *whole;
} Assembly;

static int *PlaceNodes(const IsoBlochCell *self) {
  const IsoMesh *mesh = self->mesh;
  int *places = IsoAllocate((size_t)mesh->ghosted_size / 3, sizeof *places);
  for (PetscInt j = 0; j < mesh->num_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    for (int a = 0; a < joint->num_functions; a++) {
      places[joint->local / 3 + a] = j == mesh->macro ? -1 : self->places[self->joint_starts[joint->id] + 3 * a];
    }
  }
  return places;
}

static int PlaceInBlock(const Assembly *assembly, IsoBlock block, int index) {
  const IsoMeshStrut *strut = block.crossing;
  const int in_end = strut ? index - strut->ties[0].count : -1;
  if (in_end < 0 || in_end >= strut->ties[1].count) return assembly->places[block.nodes.nodes[index]];
  return assembly->cell->num_eliminated + assembly->cell->images[strut->id].first + 3 * in_end;
}

static PetscErrorCode AddBlock(void *context, IsoBlock block) {
  const Assembly *assembly = context;
  const size_t size = (size_t)assembly->cell->num_eliminated + assembly->cell->num_kept,
               count = (size_t)block.nodes.count;
  for (size_t a = 0; a < count; a++) {
    const int row = PlaceInBlock(assembly, block, (int)a);
    for (size_t b = 0; row >= 0 && b < count; b++) {
      const int column = PlaceInBlock(assembly, block, (int)b);
      for (size_t i = 0; column >= 0 && i < 3; i++) {
        const double *from = block.values + 3 * ((3 * a + i) * count + b);
        for (size_t j = 0; j < 3; j++) assembly->whole[(row + i) * size + column + j] += from[j];
      }
    }
  }
  return PETSC_SUCCESS;
}

// The Schur complement, with both of its triangles.
static bool Eliminate(const IsoBlochCell *self, double *whole, double *matrix) {
  const int inner = self->num_eliminated, kept = self->num_kept, size = inner + kept;
  double *coupling = whole + inner, *corner = coupling + (size_t)inner * size;
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', inner, whole, size) != 0) return false;
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, kept, inner, 1, whole, size, coupling,
              size);
  cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, kept, inner, -1, coupling, size, 1, corner, size);
  for (size_t j = 0; j < (size_t)kept; j++) {
    for (size_t i = j; i < (size_t)kept; i++) matrix[j * kept + i] = matrix[i * kept + j] = corner[j * size + i];
  }
  return true;
}

PetscErrorCode IsoBlochCellCondense(const IsoBlochCell *self, IsoTangent *tangent, const IsoInstant *instant,
                                    double *matrix, bool *definite) {
  const int size = self->num_eliminated + self->num_kept;
  Assembly assembly = {self, PlaceNodes(self), IsoAllocate((size_t)size * size, sizeof(double))};
  IsoEvaluation exact = {.instant = instant, .sink = {AddBlock, &assembly}};
  PetscFunctionBeginUser;
  PetscCall(IsoTangentForm(tangent, &exact));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, assembly.whole, size * size, MPI_DOUBLE, MPI_SUM, self->mesh->comm));
  *definite = exact.valid && !exact.negative_pivots && Eliminate(self, assembly.whole, matrix);
  free(assembly.places);
  free(assembly.whole);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Adds the block of two images, with the phase between them, to the lower triangles of `factor` and `change`.
static void FoldBlock(IsoBlochCell *self, const Image *row, const Image *column, const double k[3],
                      const double *before, const double *now) {
  double turns = 0;
  for (int x = 0; x < 3; x++) turns += k[x] * (column->period[x] - row->period[x]);
  const double complex phase = cexp(2 * M_PI * I * turns);
  for (int j = 0; j < column->count; j++) {
    const size_t from = (size_t)(column->first + j) * self->num_kept + row->first;
    const size_t to = (size_t)(column->boundary + j) * self->num_boundary + row->boundary;
    for (int i = PetscMax(0, column->boundary + j - row->boundary); i < row->count; i++) {
      self->factor[to + i] += phase * now[from + i];
      self->change[to + i] += phase * (before[from + i] - now[from + i]);
    }
  }
}

static void Fold(IsoBlochCell *self, const double *before, const double *now, const double k[3]) {
  const Image *const last = self->images + self->mesh->structure->num_strut_ids;
  const size_t bytes = sizeof(double complex) * self->num_boundary * self->num_boundary;
  memset(self->factor, 0, bytes);
  memset(self->change, 0, bytes);
  for (const Image *column = self->images; column <= last; column++) {
    for (const Image *row = self->images; column->count && row <= last; row++) {
      if (row->count) FoldBlock(self, row, column, k, before, now);
    }
  }
}

// The force on the kept unknowns when entry `entry` of F grows by 1 and the boundary stays. An image then translates,
// which its first function alone describes. Returns through `work` the force's work on each such change of F.
static void StrainImages(const IsoBlochCell *self, const double *matrix, int entry, double *force, double work[9]) {
  const IsoStructure *structure = self->mesh->structure;
  const Image *const end = self->images + structure->num_strut_ids;
  for (int pass = 0; pass < 2; pass++) {
    for (const Image *image = self->images; image < end; image++) {
      const double period[3] = {image->period[0], image->period[1], image->period[2]};
      double shift[3];
      if (!image->count) continue;
      IsoMultiplyTransposed((const double *)structure->periods, period, shift);
      const double *column = matrix + (size_t)(image->first + entry / 3) * self->num_kept;
      if (pass == 0) cblas_daxpy(self->num_kept, shift[entry % 3], column, 1, force, 1);
      for (int e = 0; pass == 1 && e < 9; e++) work[e] += force[image->first + e / 3] * shift[e % 3];
    }
  }
}

// This repeats what IsoEffectiveTangent finds, so that no iterative solver has a say in the verdict on stability.
bool IsoBlochCellLongWaveTangent(IsoBlochCell *self, const double *matrix, double tangent[81]) {
  const Image *const last = self->images + self->mesh->structure->num_strut_ids;
  const int size = self->num_boundary;
  Fold(self, matrix, matrix, (const double[3]){0});
  // A spring holds the translation. It bears no force, because the loads are in balance.
  for (size_t i = 0; i < 3; i++) self->factor[i * size + i] += fabs(matrix[i * self->num_kept + i]);
  if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', size, self->factor, size) != 0) return false;
  double *forces = IsoAllocate(9 * (size_t)self->num_kept, sizeof *forces);
  double complex *loads = IsoAllocate(9 * (size_t)size, sizeof *loads);
  memset(tangent, 0, sizeof(double[81]));
  for (size_t e = 0; e < 9; e++) {
    double *force = forces + e * self->num_kept;
    StrainImages(self, matrix, (int)e, force, tangent + 9 * e);
    for (const Image *image = self->images; image <= last; image++) {
      for (int i = 0; i < image->count; i++) loads[e * size + image->boundary + i] += force[image->first + i];
    }
    cblas_ztrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, self->factor, size, loads + e * size, 1);
  }
  for (size_t e = 0; e < 81; e++) {
    tangent[e] -= cblas_ddot(2 * size, (double *)(loads + e / 9 * size), 1, (double *)(loads + e % 9 * size), 1);
  }
  free(forces);
  free(loads);
  return true;
}

// L^-1 change L^-H vector, with the Cholesky factor L.
static void Multiply(const IsoBlochCell *self, const double complex *vector, double complex *product) {
  const int size = self->num_boundary;
  const double complex one = 1, zero = 0;
  double complex *solution = self->vectors + 3 * (size_t)size;
  cblas_zcopy(size, vector, 1, solution, 1);
  cblas_ztrsv(CblasColMajor, CblasLower, CblasConjTrans, CblasNonUnit, size, self->factor, size, solution, 1);
  cblas_zhemv(CblasColMajor, CblasLower, size, &one, self->change, size, solution, 1, &zero, product, 1);
  cblas_ztrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, self->factor, size, product, 1);
}

static double LargestOfTridiagonal(int size, const double *diagonal, const double *beside) {
  double eigenvalues[MOST_LANCZOS_STEPS], spoilt[MOST_LANCZOS_STEPS];
  memcpy(eigenvalues, diagonal, sizeof(double) * size);
  memcpy(spoilt, beside, sizeof(double) * size);
  LAPACKE_dsterf_work(size, eigenvalues, spoilt);
  return eigenvalues[size - 1];
}

// Lanczos' method. A wave near its critical load stands far out of the spectrum, so few steps find it.
static double LargestEigenvalue(const IsoBlochCell *self) {
  const int size = self->num_boundary;
  double complex *last = self->vectors, *vector = last + size, *next = vector + size;
  double diagonal[MOST_LANCZOS_STEPS], beside[MOST_LANCZOS_STEPS], largest = -INFINITY;
  for (int i = 0; i < size; i++) {
    vector[i] = 0;
    next[i] = IsoUniform(0, (uint64_t)i, 0) - 0.5 + I * (IsoUniform(0, (uint64_t)i, 1) - 0.5);
  }
  double norm = cblas_dznrm2(size, next, 1);
  for (int step = 0; step < PetscMin(size, MOST_LANCZOS_STEPS) && norm > 0; step++) {
    for (int i = 0; i < size; i++) last[i] = vector[i], vector[i] = next[i] / norm;
    Multiply(self, vector, next);
    diagonal[step] = cblas_ddot(2 * size, (const double *)vector, 1, (const double *)next, 1);
    for (int i = 0; i < size; i++) next[i] -= diagonal[step] * vector[i] + norm * last[i];
    norm = beside[step] = cblas_dznrm2(size, next, 1);
    const double earlier = largest;
    largest = LargestOfTridiagonal(step + 1, diagonal, beside);
    if (step + 1 >= LEAST_LANCZOS_STEPS && largest - earlier <= LANCZOS_TOLERANCE * fabs(largest)) break;
  }
  return largest;
}

double IsoBlochCellSoftening(IsoBlochCell *self, const double *before, const double *now, const double k[3]) {
  const int size = self->num_boundary;
  Fold(self, before, now, k);
  if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', size, self->factor, size) != 0) return INFINITY;
  return LargestEigenvalue(self);
}
