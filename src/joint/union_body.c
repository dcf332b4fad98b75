// The energy of union_body.h and its derivatives. A change of v is dv = F^T (du + U dH), with dH = G du of rank nine.
// So the tangent is the shape's stiffness, pushed forward port by port, plus G^T Z + Z^T G for some Z of nine rows.
#include "joint/union_body.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"

IsoAffineFit IsoUnionBodyFit(const IsoUnionBody *body, const double *displacement, double *pseudo) {
  const size_t count = (size_t)body->base.num_functions;
  IsoAffineFit fit = {0};
  for (size_t i = 0; i < 3 * count; i++) fit.mean[i % 3] += body->shares[i / 3] * displacement[i];
  for (size_t a = 0; a < count; a++) {
    for (int i = 0; i < 3; i++) {
      pseudo[3 * a + i] = displacement[3 * a + i] - (body->shares[a] > 0 ? fit.mean[i] : 0);
      for (int j = 0; j < 3; j++) fit.gradient[3 * i + j] += pseudo[3 * a + i] * body->fit[a][j];
    }
  }
  const double *h = fit.gradient;
  for (int entry = 0; entry < 9; entry++) {
    const int i = entry / 3, j = entry % 3;
    fit.deformation[entry] = h[entry] + (i == j);
    fit.strain[entry] = (h[entry] + h[3 * j + i] + h[i] * h[j] + h[3 + i] * h[3 + j] + h[6 + i] * h[6 + j]) / 2;
  }
  for (size_t a = 0; a < count; a++) {
    double rest[3], strained[3], *v = pseudo + 3 * a;
    IsoMultiplyVector(h, body->reference[a], rest);
    for (int i = 0; i < 3; i++) rest[i] = v[i] - rest[i];
    IsoMultiplyTransposed(fit.deformation, rest, v);
    IsoMultiplyVector(fit.strain, body->reference[a], strained);
    for (int i = 0; i < 3; i++) v[i] += strained[i];
  }
  return fit;
}

void IsoUnionBodyToShape(const IsoUnionBody *body, const double *pseudo, double *unknowns) {
  for (int p = 0; p < body->placement.shape->num_terminals; p++) {
    const IsoPortMap *map = &body->ports[p];
    for (int a = 0; a < map->count; a++) {
      double sum[3] = {0};
      for (int b = 0; b < map->count; b++) {
        const double share = map->mixing[a * map->count + b] / body->placement.scale;
        for (int d = 0; d < 3; d++) sum[d] += share * pseudo[3 * (map->first + b) + d];
      }
      IsoMultiplyTransposed(body->placement.rotation, sum, unknowns + 3 * (size_t)(map->shape_first + a));
    }
  }
}

// The transpose of IsoUnionBodyToShape.
static void FromShape(const IsoUnionBody *body, const double *shape_force, double *force) {
  for (int p = 0; p < body->placement.shape->num_terminals; p++) {
    const IsoPortMap *map = &body->ports[p];
    for (int b = 0; b < map->count; b++) {
      double sum[3] = {0};
      for (int a = 0; a < map->count; a++) {
        const double share = map->mixing[a * map->count + b] / body->placement.scale;
        for (int d = 0; d < 3; d++) sum[d] += share * shape_force[3 * (map->shape_first + a) + d];
      }
      IsoMultiplyVector(body->placement.rotation, sum, force + 3 * (size_t)(map->first + b));
    }
  }
}

// The energy and its derivative by v. `stiffness`, which may be NULL, is its second derivative by the shape's unknowns.
static bool EvaluatePseudo(const IsoUnionBody *body, const double *pseudo, double *energy, double *force,
                           double *stiffness) {
  const IsoUnionShape *shape = body->placement.shape;
  const size_t n = (size_t)shape->size;
  const double factor = body->base.material.young * pow(body->placement.scale, 3);
  double *unknowns = IsoAllocate(2 * n + shape->num_samples, sizeof(double));
  double *shape_force = unknowns + n + shape->num_samples;
  IsoUnionBodyToShape(body, pseudo, unknowns);
  cblas_dspmv(CblasRowMajor, CblasUpper, shape->size, factor, shape->stiffness, unknowns, 1, 0, shape_force, 1);
  *energy = cblas_ddot(shape->size, unknowns, 1, shape_force, 1) / 2;
  const double *packed = shape->stiffness;
  for (size_t i = 0; stiffness && i < n; i++) {
    for (size_t j = i; j < n; j++) stiffness[i * n + j] = stiffness[j * n + i] = factor * *packed++;
  }
  const bool is_valid = IsoUnionBodyAddNonlinearPart(body, unknowns, energy, shape_force, stiffness);
  FromShape(body, shape_force, force);
  free(unknowns);
  return is_valid;
}

// MIP: v extrapolated linearly from `previous`, which is v less its quadratic term in the step.
static void Linearize(const IsoUnionBody *body, const double *displacement, const double *previous,
                      const double *pseudo, double *linearized) {
  const size_t count = (size_t)body->base.num_functions;
  double gradient[9] = {0}, mean[3] = {0};
  for (size_t i = 0; i < 3 * count; i++) {
    const double step = displacement[i] - previous[i];
    mean[i % 3] += body->shares[i / 3] * step;
    for (int j = 0; j < 3; j++) gradient[3 * (i % 3) + j] += step * body->fit[i / 3][j];
  }
  for (size_t a = 0; a < count; a++) {
    double arm[3], quadratic[3];
    IsoMultiplyVector(gradient, body->reference[a], arm);
    for (int i = 0; i < 3; i++) {
      arm[i] = displacement[3 * a + i] - previous[3 * a + i] - (body->shares[a] > 0 ? mean[i] : 0) - arm[i] / 2;
    }
    IsoMultiplyTransposed(gradient, arm, quadratic);
    for (int i = 0; i < 3; i++) linearized[3 * a + i] = pseudo[3 * a + i] - quadratic[i];
  }
}

// U^T, [9][size]: row 3 i + j is F^-T dv for dH = e_i (x) e_j.
static void SetLevers(const IsoUnionBody *body, const IsoAffineFit *fit, const double *displacement, double *levers) {
  const size_t count = (size_t)body->base.num_functions;
  double inverse[9];
  IsoInvert(fit->deformation, inverse);
  for (size_t a = 0; a < count; a++) {
    const double *reference = body->reference[a];
    double arm[3];
    IsoMultiplyVector(fit->deformation, reference, arm);
    for (size_t i = 0; i < 3; i++) {
      arm[i] = reference[i] + displacement[3 * a + i] - (body->shares[a] > 0 ? fit->mean[i] : 0) - arm[i] / 2;
      for (size_t j = 0; j < 3; j++) {
        double *lever = levers + 3 * ((3 * i + j) * count + a);
        for (size_t k = 0; k < 3; k++) lever[k] = inverse[3 * j + k] * arm[i];
        lever[i] -= reference[j] / 2;
      }
    }
  }
}

// The derivative of a port's shape unknowns by its du, at fixed H: its mixing times `turn`.
static void SetPortBlock(const IsoPortMap *map, const double turn[9], double *block) {
  const int size = 3 * map->count;
  for (int row = 0; row < size; row++) {
    for (int column = 0; column < size; column++) {
      block[row * size + column] = map->mixing[row / 3 * map->count + column / 3] * turn[3 * (row % 3) + column % 3];
    }
  }
}

// Takes `matrix` from the shape's unknowns to du, in place.
static void PushForward(const IsoUnionBody *body, const IsoAffineFit *fit, double *matrix) {
  const int n = body->placement.shape->size, num_ports = body->placement.shape->num_terminals;
  double turn[9];
  for (size_t i = 0; i < 3; i++) {
    double column[3];
    IsoMultiplyTransposed(body->placement.rotation, fit->deformation + 3 * i, column);
    for (size_t k = 0; k < 3; k++) turn[3 * k + i] = column[k] / body->placement.scale;
  }
  double *half = IsoResize(NULL, 2 * (size_t)n * n, sizeof(double)), *blocks = half + (size_t)n * n, *block = blocks;
  for (int p = 0; p < num_ports; p++) {
    const IsoPortMap *map = &body->ports[p];
    const int size = 3 * map->count;
    SetPortBlock(map, turn, block);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, n, size, 1, block, size,
                matrix + 3 * (size_t)map->shape_first * n, n, 0, half + 3 * (size_t)map->first * n, n);
    block += (size_t)size * size;
  }
  for (int p = 0; p < num_ports; p++) {
    const IsoPortMap *map = &body->ports[p];
    const int size = 3 * map->count;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasTrans, size, n, size, 1, blocks, size,
                half + 3 * (size_t)map->shape_first, n, 0, matrix + 3 * (size_t)map->first * n, n);
    blocks += (size_t)size * size;
  }
  free(half);
}

// The second derivative of v, against its force f: dH : sum_a du_a (x) (f_a - S g_a / 2), doubled, with
// S = sum_a f_a (x) X_a.
static void AddGeometricRows(const IsoUnionBody *body, const double *force, double *rows) {
  const size_t count = (size_t)body->base.num_functions;
  double moment[9] = {0};
  for (size_t i = 0; i < 3 * count; i++) {
    for (int j = 0; j < 3; j++) moment[3 * (i % 3) + j] += force[i] * body->reference[i / 3][j];
  }
  for (size_t a = 0; a < count; a++) {
    double pull[3];
    IsoMultiplyVector(moment, body->fit[a], pull);
    for (size_t entry = 0; entry < 9; entry++) {
      rows[3 * (entry * count + a) + entry / 3] += force[3 * a + entry % 3] - pull[entry % 3] / 2;
    }
  }
}

// tangent += G^T Z + Z^T G, with Z = U^T K + (U^T K U) G / 2 + the geometric rows.
static void AddFitTerms(const IsoUnionBody *body, const double *levers, const double *force, double *tangent) {
  const int n = body->placement.shape->size;
  const size_t part = 9 * (size_t)n;
  double *stack = IsoAllocate(3 * part, sizeof(double)), *rows = stack + part;  // G, Z, G
  for (int entry = 0; entry < 9; entry++) {
    for (int a = 0; a < n / 3; a++) stack[entry * n + 3 * a + entry / 3] = body->fit[a][entry % 3];
  }
  memcpy(rows + part, stack, part * sizeof(double));
  double core[81];
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 9, n, n, 1, levers, n, tangent, n, 0, rows, n);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, 9, 9, n, 1, rows, n, levers, n, 0, core, 9);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 9, n, 9, 0.5, core, 9, stack, n, 1, rows, n);
  AddGeometricRows(body, force, rows);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, 18, 1, stack, n, rows, n, 1, tangent, n);
  free(stack);
}

// force = (I + U G)^T F f.
static void SetForce(const IsoUnionBody *body, const IsoAffineFit *fit, const double *levers,
                     const double *pseudo_force, double *force) {
  const size_t count = (size_t)body->base.num_functions;
  const int n = body->placement.shape->size;
  double stress[9], share[3];
  for (size_t a = 0; a < count; a++) IsoMultiplyVector(fit->deformation, pseudo_force + 3 * a, force + 3 * a);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, 9, n, 1, levers, n, force, 1, 0, stress, 1);
  for (size_t a = 0; a < count; a++) {
    IsoMultiplyVector(stress, body->fit[a], share);
    for (int d = 0; d < 3; d++) force[3 * a + d] += share[d];
  }
}

bool IsoUnionBodyEvaluate(const IsoJointBody *base, const IsoBodyJob *job) {
  const double *displacement = job->displacement, *previous = job->previous;
  double *energy = job->energy, *force = job->force, *tangent = job->tangent;
  const IsoUnionBody *body = (const IsoUnionBody *)base;
  const size_t n = (size_t)body->placement.shape->size;
  double *pseudo = IsoAllocate(12 * n, sizeof(double));
  double *linearized = pseudo + n, *pseudo_force = pseudo + 2 * n, *levers = pseudo + 3 * n;
  const IsoAffineFit fit = IsoUnionBodyFit(body, displacement, pseudo);
  const bool is_valid = IsoDeterminant(fit.deformation) > 0 && EvaluatePseudo(body, pseudo, energy, pseudo_force, NULL);
  if (is_valid) {
    SetLevers(body, &fit, displacement, levers);
    SetForce(body, &fit, levers, pseudo_force, force);
  }
  if (is_valid && tangent) {
    double unused;
    Linearize(body, displacement, previous, pseudo, linearized);
    if (!EvaluatePseudo(body, linearized, &unused, pseudo_force, tangent)) {
      EvaluatePseudo(body, pseudo, &unused, pseudo_force, tangent);
    }
    PushForward(body, &fit, tangent);
    AddFitTerms(body, levers, pseudo_force, tangent);
  }
  free(pseudo);
  return is_valid;
}
