// Nonlinear laws in a solid joint. The shape's stiffness holds the linear part of the law in full, and the rest is
// integrated over the samples:
//
//   energy += min over m of  m^T A m / 2 + sum_c V_c (W(E_c) - W_linear(E_c)),    E_c = B_c (unknowns, m).
//
// The inner modes m let each sample change its volume with the ports held. Without them the interior would keep the
// volume of linear elasticity, which locks a nearly incompressible material at finite strain.
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "joint/union_body.h"
#include "material/law.h"

enum { MAX_SAMPLES = ISO_CELL_SAMPLES * ISO_MAX_PORTS, MAX_ITERATIONS = 30 };

// On the work of Newton's step, relative to the energy.
static const double TOLERANCE = 1e-24;

// What a law gives at the samples, laid out as in IsoMaterialPoints.
typedef struct {
  double energy[MAX_SAMPLES], stress[6 * MAX_SAMPLES], tangent[36 * MAX_SAMPLES];
} Response;

// The law less its linear part, times each sample's volume in the joint.
typedef struct {
  double energy, linear_energy;
  double stress[MAX_SAMPLES][6], tangent[MAX_SAMPLES][36];
} Excess;

static bool Respond(const IsoMaterial *material, int count, const double *strain, Response *response) {
  const IsoMaterialPoints points = {.count = count,
                                    .strain = strain,
                                    .energy = response->energy,
                                    .stress = response->stress,
                                    .tangent = response->tangent};
  return material->law->evaluate(material, &points);
}

static bool FindExcess(const IsoUnionBody *body, const double *unknowns, Excess *excess) {
  const IsoUnionShape *shape = body->placement.shape;
  const int count = shape->num_samples, width = shape->size + count;
  const double cube = pow(body->placement.scale, 3);
  IsoMaterial linear_material = body->base.material;
  linear_material.law = &ISO_SVK;
  double by_sample[6 * MAX_SAMPLES], strain[6 * MAX_SAMPLES];
  cblas_dgemv(CblasRowMajor, CblasNoTrans, 6 * count, width, 1, shape->samples, width, unknowns, 1, 0, by_sample, 1);
  for (int i = 0; i < 6 * count; i++) strain[i % 6 * count + i / 6] = by_sample[i];
  Response full, linear;
  if (!Respond(&body->base.material, count, strain, &full)) return false;
  Respond(&linear_material, count, strain, &linear);
  excess->energy = excess->linear_energy = 0;
  for (int c = 0; c < count; c++) {
    const double volume = cube * shape->volumes[c];
    excess->energy += volume * (full.energy[c] - linear.energy[c]);
    excess->linear_energy += volume * linear.energy[c];
    for (int i = 0, at = c; i < 36; i++, at += count) {
      if (i < 6) excess->stress[c][i] = volume * (full.stress[at] - linear.stress[at]);
      excess->tangent[c][i] = volume * (full.tangent[at] - linear.tangent[at]);
    }
  }
  return true;
}

// product = B_rows^T tangent B_columns + keep * product, where each B is `count` columns from `first` on.
typedef struct {
  int first, count;
} Columns;

static void Project(const IsoUnionShape *shape, const Excess *excess, Columns rows, Columns columns, double keep,
                    double *product) {
  const int width = shape->size + shape->num_samples, n = columns.count;
  double *weighted = IsoAllocate(6 * (size_t)shape->num_samples * n, sizeof(double));
  for (size_t c = 0; c < (size_t)shape->num_samples; c++) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 6, n, 6, 1, excess->tangent[c], 6,
                shape->samples + 6 * c * width + columns.first, width, 0, weighted + 6 * c * n, n);
  }
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rows.count, n, 6 * shape->num_samples, 1,
              shape->samples + rows.first, width, weighted, n, keep, product, n);
  free(weighted);
}

// Mode d answers a unit pressure in sample d, so A_cd is the change of volume that it gives sample c.
static void SetModeStiffness(const IsoUnionBody *body, double *matrix) {
  const IsoUnionShape *shape = body->placement.shape;
  const size_t count = (size_t)shape->num_samples, width = shape->size + count;
  const double factor = body->base.material.young * pow(body->placement.scale, 3);
  for (size_t c = 0; c < count; c++) {
    const double *strain = shape->samples + 6 * c * width + shape->size;
    for (size_t d = 0; d < count; d++) {
      matrix[c * count + d] = factor * shape->volumes[c] * (strain[d] + strain[width + d] + strain[2 * width + d]);
    }
  }
}

// Newton's method on the modes, from zero. Leaves the factors of their tangent, and adds their energy to the excess.
static bool Relax(const IsoUnionBody *body, double *unknowns, Excess *excess, double *factors, lapack_int *pivots) {
  const IsoUnionShape *shape = body->placement.shape;
  const int count = shape->num_samples;
  const Columns inner = {shape->size, count};
  double *modes = unknowns + shape->size, residual[MAX_SAMPLES], step[MAX_SAMPLES] = {0};
  for (int c = 0; c < count; c++) modes[c] = 0;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    if (!FindExcess(body, unknowns, excess)) {
      if (iteration == 0) return false;
      cblas_dscal(count, 0.5, step, 1);
      cblas_daxpy(count, 1, step, 1, modes, 1);
      continue;
    }
    SetModeStiffness(body, factors);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, count, count, 1, factors, count, modes, 1, 0, residual, 1);
    excess->energy += cblas_ddot(count, modes, 1, residual, 1) / 2;
    cblas_dgemv(CblasRowMajor, CblasTrans, 6 * count, count, 1, shape->samples + shape->size, shape->size + count,
                (const double *)excess->stress, 1, 1, residual, 1);
    Project(shape, excess, inner, inner, 1, factors);
    cblas_dcopy(count, residual, 1, step, 1);
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, count, 1, factors, count, pivots, step, count) != 0) return false;
    if (fabs(cblas_ddot(count, step, 1, residual, 1)) <= TOLERANCE * excess->linear_energy) return true;
    cblas_daxpy(count, -1, step, 1, modes, 1);
  }
  return false;
}

static void AddCondensedTangent(const IsoUnionShape *shape, const Excess *excess, const double *factors,
                                const lapack_int *pivots, double *stiffness) {
  const int n = shape->size, count = shape->num_samples;
  const Columns outer = {0, n}, inner = {n, count};
  double *coupling = IsoAllocate((size_t)n * count, sizeof(double));
  Project(shape, excess, outer, outer, 1, stiffness);
  Project(shape, excess, outer, inner, 0, coupling);
  double *solved = IsoCopy(coupling, (size_t)n * count, sizeof(double));
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', count, n, factors, count, pivots, solved, count);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, n, n, count, -1, coupling, count, solved, count, 1, stiffness,
              n);
  free(coupling);
  free(solved);
}

bool IsoUnionBodyAddNonlinearPart(const IsoUnionBody *body, double *unknowns, double *energy, double *force,
                                  double *stiffness) {
  const IsoUnionShape *shape = body->placement.shape;
  const int count = shape->num_samples;
  if (count == 0) return true;
  Excess excess;
  lapack_int pivots[MAX_SAMPLES];
  double *factors = IsoAllocate((size_t)count * count, sizeof(double));
  const bool is_valid = Relax(body, unknowns, &excess, factors, pivots);
  if (is_valid && force) {
    *energy += excess.energy;
    cblas_dgemv(CblasRowMajor, CblasTrans, 6 * count, shape->size, 1, shape->samples, shape->size + count,
                (const double *)excess.stress, 1, 1, force, 1);
  }
  if (is_valid && stiffness) AddCondensedTangent(shape, &excess, factors, pivots, stiffness);
  free(factors);
  return is_valid;
}
