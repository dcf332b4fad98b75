#include "joint/union_cell.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

void IsoStubCellFunctions(const IsoStub *stub, int degree, const double position[3], double values[],
                          double gradients[]) {
  double f[3][ISO_MAX_CELL_DEGREE + 1], df[3][ISO_MAX_CELL_DEGREE + 1];
  const double stretch = 2 / stub->length;
  for (int d = 0; d < 3; d++) {
    const double x = IsoDot(stub->duals[d], position);
    IsoLegendreUpTo(degree, d == 0 ? stretch * x - 1 : x, f[d], df[d]);
  }
  int a = 0;
  for (int total = 0; total <= degree; total++) {
    for (int i = total; i >= 0; i--) {
      for (int j = total - i; j >= 0; j--, a++) {
        const int k = total - i - j;
        values[a] = f[0][i] * f[1][j] * f[2][k];
        if (!gradients) continue;
        const double along = stretch * df[0][i] * f[1][j] * f[2][k];
        const double eta = f[0][i] * df[1][j] * f[2][k], zeta = f[0][i] * f[1][j] * df[2][k];
        for (int d = 0; d < 3; d++) {
          gradients[3 * a + d] = along * stub->duals[0][d] + eta * stub->duals[1][d] + zeta * stub->duals[2][d];
        }
      }
    }
  }
}

typedef struct {
  const IsoStubs *stubs;
  int index, degree;
  int size, test_size;  // m and k
  double *tests;        // [BATCH][k]: q times the weight
  double *trials;       // [BATCH][3 m]
  double *traces;       // [BATCH][2 m]
} Integrator;

enum { BATCH = 64 };

// sum += tests^T trials, over `count` points.
static void AddProducts(const Integrator *work, int count, const double *trials, int width, int stride, double *sum) {
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, work->test_size, width, count, 1, work->tests, work->test_size,
              trials, stride, 1, sum, width);
}

static void IntegrateVolume(const Integrator *work, const IsoStubCellPoints *list, IsoStubCell *cell) {
  const size_t m = (size_t)work->size, k = (size_t)work->test_size;
  for (int start = 0; start < list->count; start += BATCH) {
    const int count = list->count - start < BATCH ? list->count - start : BATCH;
    for (int q = 0; q < count; q++) {
      const IsoStubCellPoint *point = &list->points[start + q];
      double *values = work->traces + q * m;
      IsoStubCellFunctions(&work->stubs->stubs[work->index], work->degree, point->position, values,
                           work->trials + 3 * m * q);
      for (size_t a = 0; a < k; a++) work->tests[q * k + a] = point->weight * values[a];
    }
    AddProducts(work, count, work->traces, work->test_size, work->size, cell->factor);
    AddProducts(work, count, work->trials, 3 * work->size, 3 * work->size, cell->gradients[work->index]);
  }
  cell->volume = cell->factor[0];
}

// Up to BATCH points of the surface shared with one neighbour.
static void IntegrateSurface(const Integrator *work, const IsoStubCellPoint *const points[], int count,
                             IsoStubCell *cell) {
  const size_t m = (size_t)work->size, k = (size_t)work->test_size;
  const int sides[2] = {work->index, points[0]->neighbour};
  if (!cell->jumps[sides[1]]) {
    cell->jumps[sides[1]] = IsoAllocate(4 * m * m, sizeof(double));
    cell->gradients[sides[1]] = IsoAllocate(3 * m * k, sizeof(double));
  }
  for (int side = 0; side < 2; side++) {
    for (int q = 0; q < count; q++) {
      const double root = sqrt(points[q]->weight);
      double *jump = work->traces + (2 * q + side) * m;
      IsoStubCellFunctions(&work->stubs->stubs[sides[side]], work->degree, points[q]->position, jump, NULL);
      for (size_t a = 0; side == 0 && a < k; a++) work->tests[q * k + a] = root * jump[a] / 2;
      for (size_t a = 0; a < m; a++) {
        jump[a] *= side ? root : -root;
        for (int d = 0; d < 3; d++) work->trials[3 * (q * m + a) + d] = jump[a] * points[q]->normal[d];
      }
    }
    AddProducts(work, count, work->trials, 3 * work->size, 3 * work->size, cell->gradients[sides[side]]);
  }
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, 2 * work->size, count, 1, work->traces, 2 * work->size, 1,
              cell->jumps[sides[1]], 2 * work->size);
}

static void IntegrateSurfaces(const Integrator *work, const IsoStubCellPoints *list, IsoStubCell *cell) {
  for (int neighbour = 0; neighbour < work->stubs->count; neighbour++) {
    const IsoStubCellPoint *batch[BATCH];
    int count = 0;
    for (int q = 0; q < list->count; q++) {
      if (list->points[q].neighbour == neighbour) batch[count++] = &list->points[q];
      if (count == 0 || (count < BATCH && q + 1 < list->count)) continue;
      IntegrateSurface(work, batch, count, cell);
      count = 0;
    }
  }
}

bool IsoStubCellCreate(const IsoStubs *stubs, int index, int degree, IsoStubCell *cell) {
  const int m = IsoCountCellFunctions(degree), k = IsoCountCellFunctions(degree - 1);
  double *scratch = IsoAllocate((size_t)BATCH * (5 * m + k), sizeof(double));
  const Integrator work = {
      stubs, index, degree, m, k, scratch, scratch + (size_t)BATCH * k, scratch + (size_t)BATCH * (k + 3 * m)};
  const IsoStubCellRule rule = IsoStubCellRuleCreate(stubs, index, degree);
  *cell = (IsoStubCell){.overrun = rule.overrun, .factor = IsoAllocate((size_t)k * k, sizeof(double))};
  cell->gradients[index] = IsoAllocate(3 * (size_t)m * k, sizeof(double));
  IntegrateVolume(&work, &rule.volume, cell);
  IntegrateSurfaces(&work, &rule.surface, cell);
  free(rule.volume.points);
  free(rule.surface.points);
  free(scratch);
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', k, cell->factor, k) != 0) return false;
  for (int j = 0; j < stubs->count; j++) {
    if (!cell->gradients[j]) continue;
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, k, 3 * m, 1, cell->factor, k,
                cell->gradients[j], 3 * m);
  }
  return true;
}

void IsoStubCellDestroy(IsoStubCell *cell) {
  free(cell->factor);
  for (int j = 0; j < ISO_MAX_PORTS; j++) {
    free(cell->gradients[j]);
    free(cell->jumps[j]);
  }
}
