// Batches of different struts on every instruction set, and their condensation against dense LAPACK.
#include "strut_body.h"

static const char *const KERNEL_NAMES[] = {"generic", "avx2", "avx512"};

// Each lane has its own shape and state.
typedef struct {
  Strut *strut;
  int lanes;
  double *reference[ISO_MAX_LANES], *displacement[ISO_MAX_LANES], *previous[ISO_MAX_LANES];
  IsoStrutJob job;
} Batch;

static Batch CreateBatch(Strut *strut) {
  Batch batch = {.strut = strut, .lanes = strut->kernel->lanes};
  const int n = strut->body.size;
  for (int lane = 0; lane < batch.lanes; lane++) {
    double *noise = Noise(n, 10 + lane, 0.005), *step = Noise(n, 20 + lane, 0.002);
    Body own = strut->body;
    own.reference = batch.reference[lane] = Sum(n, noise, 1 + 0.1 * lane, strut->body.reference);
    batch.displacement[lane] = DeformedState(&own, 30 + lane);
    batch.previous[lane] = Sum(n, batch.displacement[lane], 1, step);
    FREE_ALL(noise, step);
  }
  batch.job = CreateJob(strut, (const double **)batch.reference, (const double **)batch.displacement,
                        (const double **)batch.previous);
  assert_true(RunJob(strut, &batch.job));
  return batch;
}

static void DestroyBatch(Batch *batch) {
  for (int lane = 0; lane < batch->lanes; lane++) {
    FREE_ALL(batch->reference[lane], batch->displacement[lane], batch->previous[lane]);
  }
  DestroyJob(&batch->job);
}

static void ForEveryKernel(Body *body, void (*check)(Batch *batch)) {
  Strut *strut = (Strut *)body;
  for (size_t k = 0; k < sizeof KERNEL_NAMES / sizeof *KERNEL_NAMES; k++) {
    strut->kernel = IsoStrutKernelSelect(KERNEL_NAMES[k]);
    if (!strut->kernel) continue;
    Batch batch = CreateBatch(strut);
    check(&batch);
    DestroyBatch(&batch);
  }
}

// The last two have no interior, and a band that is wider than the strut.
static void ForSomeStruts(void (*check)(Body *body)) {
  static const StrutOptions struts[] = {{0, true, ISO_ENHANCE_SHAPE, 2, 8, ISO_RECTANGLE, 1, 1, STRAIGHT},
                                        {1, true, ISO_ENHANCE_SHAPE, 4, 4, ISO_CIRCLE, 1, 1, CURVED},
                                        {1, false, ISO_ENHANCE_SHAPE, 1, 5, ISO_ELLIPSE, 1, 1, TAPERED},
                                        {0, false, ISO_ENHANCE_NOTHING, 3, 3, ISO_TUBE, 1, 1, CURVED},
                                        {1, true, ISO_ENHANCE_SHAPE, 2, 2, ISO_RECTANGLE, 1, 2, CURVED},
                                        {1, true, ISO_ENHANCE_NOTHING, 1, 3, ISO_RECTANGLE, 2, 1, TAPERED},
                                        {0, true, ISO_ENHANCE_SHAPE, 1, 1, ISO_RECTANGLE, 1, 1, STRAIGHT},
                                        {0, true, ISO_ENHANCE_SHAPE, 5, 1, ISO_CIRCLE, 1, 1, CURVED}};
  for (size_t k = 0; k < sizeof struts / sizeof *struts; k++) CheckStrut(struts[k], check);
}

static void TestSelection(void **state) {
  (void)state;
  assert_non_null(IsoStrutKernelSelect("generic"));
  assert_null(IsoStrutKernelSelect("unheard of"));
  for (size_t k = 0; k < sizeof KERNEL_NAMES / sizeof *KERNEL_NAMES; k++) {
    const IsoStrutKernel *kernel = IsoStrutKernelSelect(KERNEL_NAMES[k]);
    if (!kernel) continue;
    assert_string_equal(kernel->name, KERNEL_NAMES[k]);
    assert_in_range(kernel->lanes, 1, IsoStrutKernelSelect(NULL)->lanes);
  }
}

// Each lane gives what the generic kernel gives for that strut alone.
static void CompareLanes(Batch *batch) {
  const int n = batch->strut->body.size;
  double *force = Zeros(n), *tangent = Zeros(n * n);
  Strut alone = *batch->strut;
  alone.kernel = IsoStrutKernelSelect("generic");
  for (int lane = 0; lane < batch->lanes; lane++) {
    alone.body.reference = batch->reference[lane];
    const Response expected = RespondAfter(&alone.body, batch->displacement[lane], batch->previous[lane], true);
    GetLane(n, batch->lanes, lane, batch->job.force, force);
    GetDense(alone.tables, batch->lanes, lane, batch->job.matrix, tangent);
    ASSERT_NEAR(batch->job.energy[lane], expected.energy, 1e-12 * expected.energy);
    ASSERT_SAME(n, force, expected.force, 1e-10);
    // A batch iterates on the enhanced strain until all lanes are done, and the tangent is that before the last step.
    ASSERT_SAME(n * n, tangent, expected.tangent, alone.body.material.law->is_linear ? 1e-13 : 1e-6);
    FREE_ALL(expected.force, expected.tangent);
  }
  FREE_ALL(force, tangent);
}

static void CheckLanes(Body *body) { ForEveryKernel(body, CompareLanes); }

static void TestKernelsAndLanesAgree(void **state) {
  (void)state;
  ForSomeStruts(CheckLanes);
}

static void InvertEachLane(Batch *batch) {
  const int n = batch->strut->body.size;
  for (int lane = 0; lane < batch->lanes; lane++) {
    const double *nets[ISO_MAX_LANES];
    double *mirrored = Mapped(n, (double[9]){-2}, batch->reference[lane]);
    for (int other = 0; other < batch->lanes; other++)
      nets[other] = other == lane ? mirrored : batch->displacement[other];
    IsoStrutJob job = CreateJob(batch->strut, (const double **)batch->reference, nets, nets);
    assert_false(RunJob(batch->strut, &job));
    DestroyJob(&job);
    free(mirrored);
  }
}

static void CheckInvertedLane(Body *body) { ForEveryKernel(body, InvertEachLane); }

static void TestOneInvertedLaneIsRefused(void **state) {
  (void)state;
  ForSomeStruts(CheckInvertedLane);
}

// The unknown that is entry i of the two end stations.
static int EndUnknown(const IsoStrutTables *tables, int i) {
  return i < tables->station_size ? i : i + tables->size - 2 * tables->station_size;
}

static double *Interior(const IsoStrutTables *tables, const double *dense) {
  const int m = tables->station_size, inner = tables->size - 2 * m;
  double *interior = Zeros(inner * inner);
  for (int e = 0; e < inner * inner; e++) interior[e] = dense[(m + e / inner) * tables->size + m + e % inner];
  return interior;
}

// K_ee - K_ei K_ii^-1 K_ie.
static double *SchurComplement(const IsoStrutTables *tables, const double *dense) {
  const int n = tables->size, m = tables->station_size, inner = n - 2 * m;
  double *interior = Interior(tables, dense), *solved = Zeros(2 * m * inner), *schur = Zeros(4 * m * m);
  lapack_int *pivots = IsoAllocate((size_t)inner, sizeof *pivots);
  for (int j = 0; j < 2 * m; j++)
    memcpy(solved + j * inner, dense + EndUnknown(tables, j) * n + m, sizeof(double) * inner);
  if (inner) assert_int_equal(LAPACKE_dgesv(LAPACK_COL_MAJOR, inner, 2 * m, interior, inner, pivots, solved, inner), 0);
  for (int e = 0; e < 4 * m * m; e++) {
    const double *row = dense + EndUnknown(tables, e / (2 * m)) * n;
    schur[e] = row[EndUnknown(tables, e % (2 * m))] - Dot(inner, row + m, solved + e % (2 * m) * inner);
  }
  free(pivots);
  FREE_ALL(interior, solved);
  return schur;
}

// Shifts the interior's diagonal until it has exactly `negative` eigenvalues below zero. Returns the shift.
static double ShiftInterior(const IsoStrutTables *tables, int negative, double *dense) {
  const int m = tables->station_size, inner = tables->size - 2 * m;
  if (!inner) return 0;
  double *interior = Interior(tables, dense), *values = Eigenvalues(inner, interior);
  const double shift = negative ? -(values[negative - 1] + values[negative]) / 2 : fmax(0, -2 * values[0]);
  for (int i = m; i < m + inner; i++) dense[i * tables->size + i] += shift;
  FREE_ALL(interior, values);
  return shift;
}

// With the load K x and the ends of x, `forward` gives the condensed load S x_e, `backward` the rest of x, and
// `multiply` K x less S x_e.
static void CheckSolve(const Batch *batch, double *const dense[], double *const schur[]) {
  const IsoStrutTables *tables = batch->strut->tables;
  const IsoStrutKernel *kernel = batch->strut->kernel;
  const int n = tables->size, m = tables->station_size, lanes = batch->lanes;
  double *solution[ISO_MAX_LANES], *load[ISO_MAX_LANES], *ends = Zeros(2 * m), *got = Zeros(n);
  for (int lane = 0; lane < lanes; lane++)
    load[lane] = Product(n, dense[lane], solution[lane] = Noise(n, 40 + lane, 1));
  double *vector = Interleave(n, lanes, (const double **)load), *x = Interleave(n, lanes, (const double **)solution);
  double *product = Interleave(n, lanes, (const double **)load);
  kernel->multiply(tables, batch->job.matrix, x, product);
  kernel->forward(tables, batch->job.matrix, vector);
  for (int lane = 0; lane < lanes; lane++) {
    for (int i = 0; i < 2 * m; i++) ends[i] = solution[lane][EndUnknown(tables, i)];
    double *condensed_load = Product(2 * m, schur[lane], ends);
    for (int i = 0; i < 2 * m; i++) {
      const int at = EndUnknown(tables, i) * lanes + lane;
      got[i] = vector[at];
      vector[at] = ends[i];
      product[at] += condensed_load[i];
    }
    ASSERT_SAME(2 * m, got, condensed_load, 1e-8);
    GetLane(n, lanes, lane, product, got);
    ASSERT_SAME(n, got, load[lane], 1e-8);
    free(condensed_load);
  }
  kernel->backward(tables, batch->job.matrix, vector);
  for (int lane = 0; lane < lanes; lane++) {
    GetLane(n, lanes, lane, vector, got);
    ASSERT_SAME(n, got, solution[lane], 1e-8);
    FREE_ALL(solution[lane], load[lane]);
  }
  FREE_ALL(ends, got, vector, x, product);
}

// Lane k is shifted to have k negative eigenvalues, which by Sylvester's law is the count of negative pivots.
static void CompareCondensation(Batch *batch) {
  const IsoStrutTables *tables = batch->strut->tables;
  const int n = tables->size, m = tables->station_size;
  double *dense[ISO_MAX_LANES], *schur[ISO_MAX_LANES], *shift = Interleave(1, batch->lanes, NULL);
  double *condensed = Zeros(4 * m * m);
  int negative[ISO_MAX_LANES];
  for (int lane = 0; lane < batch->lanes; lane++) {
    GetDense(tables, batch->lanes, lane, batch->job.matrix, dense[lane] = Zeros(n * n));
    shift[lane] = ShiftInterior(tables, lane, dense[lane]);
    schur[lane] = SchurComplement(tables, dense[lane]);
  }
  batch->strut->kernel->condense(tables, batch->job.matrix, shift, negative);
  for (int lane = 0; lane < batch->lanes; lane++) {
    assert_int_equal(negative[lane], n > 2 * m ? lane : 0);
    IsoStrutGetCondensed(tables, batch->job.matrix, batch->lanes, lane, condensed);
    ASSERT_SAME(4 * m * m, condensed, schur[lane], 1e-8);
  }
  CheckSolve(batch, dense, schur);
  for (int lane = 0; lane < batch->lanes; lane++) FREE_ALL(dense[lane], schur[lane]);
  FREE_ALL(shift, condensed);
}

static void CheckCondensation(Body *body) { ForEveryKernel(body, CompareCondensation); }

static void TestCondensation(void **state) {
  (void)state;
  ForSomeStruts(CheckCondensation);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TestSelection),
      STRUT_TEST(TestKernelsAndLanesAgree),
      STRUT_TEST(TestOneInvertedLaneIsRefused),
      STRUT_TEST(TestCondensation),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
