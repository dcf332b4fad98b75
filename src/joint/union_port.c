#include "joint/union_port.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "joint/union_cell.h"
#include "spline/quadrature.h"

enum { MAX_ORDER = 2 * (ISO_MAX_CELL_DEGREE + ISO_MAX_DEGREE) };

// A footprint lies on a layer this deep, over the stubs' size. It stands for the give that the skin's elements do not
// resolve, and keeps the stiffness finite for functions that the cells cannot follow.
static const double BED_DEPTH = 0.05;

// Exact for products of section functions and polynomials of `degree`. Rows are eta, zeta and the share of the area.
static double (*CreateFaceRule(const IsoSectionSpace *section, int degree, int *count))[3] {
  const bool is_round = section->shape != ISO_RECTANGLE;
  const int order = degree + section->degree, line = order * section->elements,
            across = is_round ? 2 * order + 1 : line;
  double points[MAX_ORDER], weights[MAX_ORDER];
  IsoGaussRule(order, points, weights);
  *count = line * across;
  double(*rule)[3] = IsoAllocate((size_t)*count, sizeof *rule);
  for (int q = 0; q < *count; q++) {
    const int index[2] = {q % line, q / line};
    if (is_round) {
      const double hole = section->bore * section->bore, angle = 2 * M_PI * index[1] / across;
      const double radius = sqrt(hole + (1 - hole) * (1 + points[index[0]]) / 2);
      rule[q][0] = radius * cos(angle);
      rule[q][1] = radius * sin(angle);
      rule[q][2] = weights[index[0]] / 2 / across;
      continue;
    }
    rule[q][2] = 1;
    for (int d = 0; d < 2; d++) {
      const int element = index[d] / order;
      rule[q][d] = (2 * element + 1 + points[index[d] % order]) / section->elements - 1;
      rule[q][2] *= weights[index[d] % order] / 2 / section->elements;
    }
  }
  return rule;
}

// Both tables are [points][functions], weighted so that their columns' dot products are means over the face.
// `fitted` is overwritten by what remains of its columns after the best fit by those of `polynomials`.
static void RemovePolynomials(int count, int width, double *polynomials, int num_fitted, double *fitted) {
  double *tau = IsoAllocate((size_t)width, sizeof *tau), *shares = IsoAllocate((size_t)width * num_fitted, sizeof *tau);
  LAPACKE_dgeqrf(LAPACK_ROW_MAJOR, count, width, polynomials, width, tau);
  LAPACKE_dorgqr(LAPACK_ROW_MAJOR, count, width, width, polynomials, width, tau);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, num_fitted, count, 1, polynomials, width, fitted,
              num_fitted, 0, shares, num_fitted);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, num_fitted, width, -1, polynomials, width, shares,
              num_fitted, 1, fitted, num_fitted);
  free(tau);
  free(shares);
}

// Of the cell functions, those that do not vary along the stub span all that the face sees.
static void KeepFaceFunctions(int degree, int count, double *table) {
  const size_t m = (size_t)IsoCountCellFunctions(degree);
  size_t kept = 0;
  for (int q = 0; q < count; q++) {
    for (int total = 0; total <= degree; total++) {
      const int end = IsoCountCellFunctions(total);
      for (int a = end - total - 1; a < end; a++) table[kept++] = table[q * m + a];
    }
  }
}

IsoPortTie IsoPortTieCreate(const IsoStub *stub, const IsoSectionSpace *section, int degree) {
  const int f = section->num_functions, m = IsoCountCellFunctions(degree);
  int count;
  double(*rule)[3] = CreateFaceRule(section, degree, &count);
  double *duals = IsoAllocate((size_t)(count + 2) * f, sizeof(double));  // section functions over their mean squares
  double *polynomials = IsoAllocate((size_t)count * m, sizeof(double));
  for (int q = 0; q < count; q++) {
    double position[3], *dual = duals + (size_t)q * f, *polynomial = polynomials + (size_t)q * m;
    for (int d = 0; d < 3; d++) {
      position[d] =
          stub->length * stub->axis[d] + rule[q][0] * stub->directors[0][d] + rule[q][1] * stub->directors[1][d];
    }
    IsoSectionSpaceEvaluate(section, rule[q][0], rule[q][1], dual);
    IsoStubCellFunctions(stub, degree, position, polynomial, NULL);
    const double root = sqrt(rule[q][2]);
    for (int a = 0; a < f; a++) dual[a] *= root / section->norms[a];
    for (int a = 0; a < m; a++) polynomial[a] *= root;
  }
  const IsoPortTie tie = {IsoAllocate((size_t)f * m, sizeof(double)), IsoAllocate((size_t)f * f, sizeof(double))};
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, f, m, count, 1, duals, f, polynomials, m, 0, tie.projection, m);
  if (section->degree > 1 || section->elements > 1) {
    const double area = IsoUnitShapeArea(stub->shape, stub->bore) * fabs(stub->jacobian);
    const double depth = sqrt(fabs(stub->jacobian)) / (degree + 1);
    KeepFaceFunctions(degree, count, polynomials);
    RemovePolynomials(count, (degree + 1) * (degree + 2) / 2, polynomials, f, duals);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, f, f, count, depth / area, duals, f, duals, f, 0,
                tie.compliance, f);
  }
  free(rule);
  free(duals);
  free(polynomials);
  return tie;
}

// A point's `neighbour` counts its cell from the first of `num_cells` stubs.
static IsoPortTie CreatePadTie(const IsoStub stubs[], int num_cells, const IsoPad *pad, const IsoStubCellPoints *list,
                               int degree, double depth) {
  const int f = pad->num_functions, m = IsoCountCellFunctions(degree), count = list->count;
  const IsoPortTie tie = {IsoAllocate((size_t)f * m * num_cells, sizeof(double)),
                          IsoAllocate((size_t)f * f, sizeof(double))};
  double *fit = IsoPadCreateFit(pad, list), values[ISO_MAX_CELL_FUNCTIONS];
  for (int q = 0; q < count; q++) {
    const IsoStubCellPoint *point = &list->points[q];
    IsoStubCellFunctions(&stubs[point->neighbour], degree, point->position, values, NULL);
    cblas_dger(CblasRowMajor, f, m, 1, fit + q, count, values, 1, tie.projection + (size_t)m * point->neighbour,
               m * num_cells);
    if (point->weight == 0) continue;
    cblas_dger(CblasRowMajor, f, f, depth / point->weight, fit + q, count, fit + q, count, tie.compliance, f);
  }

  free(fit);
  free(list->points);
  return tie;
}

IsoPortTie IsoRibTieCreate(const IsoStubs *stubs, int index, const IsoPad *pad, int degree) {
  const IsoStubCellPoints list = IsoStubSamplePort(stubs, index, degree);
  return CreatePadTie(&stubs->stubs[index], 1, pad, &list, degree, 0);
}

IsoPortTie IsoFootprintTieCreate(const IsoStubs *stubs, const IsoFootprint *footprint, int degree) {
  const int rule_degree = degree > ISO_MAX_PAD_DEGREE ? degree : ISO_MAX_PAD_DEGREE;
  const IsoStubCellPoints list = IsoStubsSampleFootprint(stubs, footprint->plane, rule_degree);
  return CreatePadTie(stubs->stubs, stubs->count, &footprint->pad, &list, degree, BED_DEPTH);
}

void IsoPortTieDestroy(IsoPortTie *tie) {
  free(tie->projection);
  free(tie->compliance);
}
