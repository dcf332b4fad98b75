// Times one degree-2 square element (force, tangent and its share of the strut's condensation) against the dense
// product B^T (D B) of the same element, 46 x 72 by 72 x 46, on one thread. Prints one JSON object.
//
//     benchmark_element [KERNEL [MATERIAL [ROUNDS]]]      KERNEL is best, generic, avx2 or avx512
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "base/random.h"
#include "element/strut_kernel.h"

// Absent from other implementations of the BLAS.
extern void openblas_set_num_threads(int count) __attribute__((weak));
extern char *openblas_get_corename(void) __attribute__((weak));

enum { DEGREE = 2, ELEMENTS = 8 };
// 36 displacements and 10 enhanced strains; 6 strains at each of 12 points.
enum { UNKNOWNS = 46, STRAINS = 72 };
enum { BATCHES_A_ROUND = 8, PRODUCTS_A_ROUND = 200, DEFAULT_ROUNDS = 1000 };

typedef struct {
  const IsoStrutKernel *kernel;
  IsoStrutTables *tables;
  IsoStrutWork *work;
  IsoStrutJob job;
  double *shift;
  double *factors;  // of the dense product: both operands, then the result
} Benchmark;

// Seconds for one element, or one product.
typedef struct {
  double force, evaluate, condense, element, product;
} Times;

static double Now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// A straight strut of 20 x 1 x 1 times `scale`, with noise that differs in each lane.
static double *CreateNet(const IsoStrutKind *kind, int lanes, double scale, double noise) {
  const int m = IsoStationSize(kind), size = IsoNetSize(kind);
  double *net = IsoAllocateAligned(sizeof(double) * size * lanes);
  for (int i = 0; i < size; i++) {
    const double straight = i % m == 0 ? 20 * IsoAxisGreville(&kind->axis, i / m) : i % m == 4 || i % m == 8 ? 0.5 : 0;
    for (int lane = 0; lane < lanes; lane++) {
      net[i * lanes + lane] = scale * straight + noise * (IsoUniform((uint64_t)(1e6 * noise), lane, i) - 0.5);
    }
  }
  return net;
}

static Benchmark Create(const IsoStrutKernel *kernel, const IsoStrutKind *kind, const IsoMaterial *material) {
  const int lanes = kernel->lanes;
  Benchmark self = {.kernel = kernel, .tables = IsoStrutTablesCreate(kind, true, true)};
  self.work = kernel->create_work(self.tables);
  self.job = (IsoStrutJob){.material = material,
                           .reference = CreateNet(kind, lanes, 1, 0.02),
                           .displacement = CreateNet(kind, lanes, 0.01, 0.01),
                           .previous = CreateNet(kind, lanes, 0.009, 0.009),
                           .energy = IsoAllocateAligned(sizeof(double) * lanes),
                           .force = IsoAllocateAligned(sizeof(double) * self.tables->size * lanes),
                           .matrix = IsoAllocateAligned(sizeof(double) * self.tables->matrix_size * lanes)};
  self.shift = IsoAllocateAligned(sizeof(double) * lanes);
  self.factors = IsoAllocateAligned(sizeof(double) * UNKNOWNS * (2 * STRAINS + UNKNOWNS));
  for (int i = 0; i < 2 * UNKNOWNS * STRAINS; i++) self.factors[i] = IsoUniform(1, 0, i);
  return self;
}

static void Destroy(Benchmark *self) {
  const void *arrays[] = {self->job.reference, self->job.displacement, self->job.previous,
                          self->job.energy,    self->job.force,        self->job.matrix,
                          self->shift,         self->factors,          self->work};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free((void *)arrays[i]);
  IsoStrutTablesDestroy(self->tables);
}

static bool TimeElement(const Benchmark *self, Times *best) {
  const double count = (double)BATCHES_A_ROUND * ELEMENTS * self->kernel->lanes;
  IsoStrutJob force_only = self->job;
  force_only.matrix = NULL;
  int negative[ISO_MAX_LANES];
  Times sum = {0};
  bool valid = true;
  for (int batch = 0; batch < BATCHES_A_ROUND; batch++) {
    const double start = Now();
    valid &= self->kernel->evaluate(self->work, &self->job);
    const double evaluated = Now();
    self->kernel->condense(self->tables, self->job.matrix, self->shift, negative);
    sum.condense += Now() - evaluated;
    sum.evaluate += evaluated - start;
  }
  const double start = Now();
  for (int batch = 0; batch < BATCHES_A_ROUND; batch++) valid &= self->kernel->evaluate(self->work, &force_only);
  best->force = fmin(best->force, (Now() - start) / count);
  best->evaluate = fmin(best->evaluate, sum.evaluate / count);
  best->condense = fmin(best->condense, sum.condense / count);
  best->element = fmin(best->element, (sum.evaluate + sum.condense) / count);
  return valid;
}

// The BLAS gets whichever layout of the two operands suits it best.
static void TimeProduct(const Benchmark *self, Times *best) {
  double *left = self->factors, *right = left + UNKNOWNS * STRAINS, *product = right + UNKNOWNS * STRAINS;
  for (int layout = 0; layout < 4; layout++) {
    const bool turn_left = layout & 1, turn_right = layout & 2;
    const double start = Now();
    for (int i = 0; i < PRODUCTS_A_ROUND; i++) {
      cblas_dgemm(CblasColMajor, turn_left ? CblasTrans : CblasNoTrans, turn_right ? CblasTrans : CblasNoTrans,
                  UNKNOWNS, UNKNOWNS, STRAINS, 1, left, turn_left ? STRAINS : UNKNOWNS, right,
                  turn_right ? UNKNOWNS : STRAINS, 0, product, UNKNOWNS);
    }
    best->product = fmin(best->product, (Now() - start) / PRODUCTS_A_ROUND);
  }
}

static void Print(const Benchmark *self, const Times *best) {
  printf("{\"kernel\": \"%s\", \"material\": \"%s\", \"blas_kernel\": \"%s\",\n", self->kernel->name,
         self->job.material->law->name, openblas_get_corename ? openblas_get_corename() : "not OpenBLAS");
  printf(" \"microseconds\": {\"force\": %.3f, \"force_and_tangent\": %.3f, \"condensation\": %.3f,\n",
         1e6 * best->force, 1e6 * best->evaluate, 1e6 * best->condense);
  printf("                  \"element\": %.3f, \"product\": %.3f},\n \"ratio\": %.3f}\n", 1e6 * best->element,
         1e6 * best->product, best->element / best->product);
}

static const IsoMaterialLaw *FindLaw(const char *name) {
  const IsoMaterialLaw *const *law = ISO_MATERIAL_LAWS;
  while (*law && strcmp((*law)->name, name) != 0) law++;
  return *law;
}

int main(int argc, char **argv) {
  const IsoStrutKernel *kernel = IsoStrutKernelSelect(argc > 1 && strcmp(argv[1], "best") != 0 ? argv[1] : NULL);
  const IsoMaterial material = {.law = FindLaw(argc > 2 ? argv[2] : "svk"), .young = 80, .poisson = 0.22};
  const long rounds = argc > 3 ? strtol(argv[3], NULL, 10) : DEFAULT_ROUNDS;
  if (!kernel || !material.law || rounds < 1) {
    (void)fputs("usage: benchmark_element [best|generic|avx2|avx512 [svk|neo_hooke [ROUNDS]]]\n", stderr);
    return 2;
  }
  if (openblas_set_num_threads) openblas_set_num_threads(1);
  IsoStrutKind kind = {.axis = IsoAxisCreateUniform(DEGREE, ELEMENTS),
                       .section = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 1, 1)};
  Benchmark benchmark = Create(kernel, &kind, &material);
  // Short rounds take turns, and the best of each counts, so that other work on the machine favours neither side.
  Times best = {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY};
  bool valid = true;
  for (long round = 0; valid && round < rounds; round++) {
    valid = TimeElement(&benchmark, &best);
    TimeProduct(&benchmark, &best);
  }
  if (valid) Print(&benchmark, &best);
  if (!valid) (void)fputs("benchmark_element: the kernel refused a valid strut\n", stderr);
  Destroy(&benchmark);
  IsoAxisDestroy(&kind.axis);
  IsoSectionSpaceDestroy(kind.section);
  return !valid;
}
