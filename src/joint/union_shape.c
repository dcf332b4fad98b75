// The energy of the cells' coefficients a is a^T A a / 2, and the ports' are q = C a + D f under the forces f. A alone
// has six rigid modes, so springs W hold the ports while it is factored, and are taken out again:
//
//   K = (C (A + C^T W C)^-1 C^T + D)^-1 - W.
//
// W acts on the mean and directors of each stub's end, where D is zero. Matrices lie by rows, with the upper triangle
// valid.
#include "joint/union_shape.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/union_cell.h"
#include "joint/union_port.h"
#include "material/material.h"

enum { HELD_FUNCTIONS = 3 };

typedef struct {
  const IsoUnionShape *shape;
  int count, functions, strain_functions;  // cells, and the functions of each
  int size;                                // the length of a
  IsoStubCell cells[ISO_MAX_PORTS];
  IsoPortTie ties[ISO_MAX_TERMINALS];
  double *matrix;     // [size][size]: A + C^T W C, then its factor U
  double *responses;  // [size][shape size]: C^T, then U^-T C^T
  double *held;       // [shape size][shape size]: K + W
} Problem;

static double StubSize(const IsoStub *stub) { return sqrt(fabs(stub->jacobian)); }

// Any value gives the same K. One near the stub's own stiffness loses the fewest digits.
static double Spring(const IsoStub *stub) {
  const double slenderness = fmax(1, stub->length / StubSize(stub));
  return (1 - stub->bore) * StubSize(stub) / (slenderness * slenderness);
}

static double *Block(const Problem *problem, int row_cell, int column_cell) {
  return problem->matrix + 3 * (size_t)problem->functions * ((size_t)row_cell * problem->size + column_cell);
}

// The integrals of G_i(a) G_j(b), in the place of the stiffness between component i of a and component j of b.
static void AddGradientProducts(const Problem *problem, const IsoStubCell *cell) {
  const int width = 3 * problem->functions;
  for (int i = 0; i < problem->count; i++) {
    for (int j = i; cell->gradients[i] && j < problem->count; j++) {
      if (!cell->gradients[j]) continue;
      cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, width, problem->strain_functions, 1,
                  cell->gradients[i], width, cell->gradients[j], width, 1, Block(problem, i, j), problem->size);
    }
  }
}

// Turns each 3 x 3 block H of gradient products into lambda H + mu H^T + mu tr(H) I.
static void ApplyHookesLaw(const Problem *problem) {
  const IsoMaterial material = {.young = 1, .poisson = problem->shape->poisson};
  const double lambda = IsoLameModulus(&material), mu = IsoShearModulus(&material);
  const size_t size = (size_t)problem->size;
  for (size_t row = 0; row < size; row += 3) {
    for (size_t column = row; column < size; column += 3) {
      double *block = problem->matrix + row * size + column;
      const double trace = block[0] + block[size + 1] + block[2 * size + 2];
      for (int i = 0; i < 3; i++) {
        block[i * size + i] = (lambda + mu) * block[i * size + i] + mu * trace;
        const int j = (i + 1) % 3;
        const double ij = block[i * size + j], ji = block[j * size + i];
        block[i * size + j] = lambda * ij + mu * ji;
        block[j * size + i] = lambda * ji + mu * ij;
      }
    }
  }
}

// Adds factor * scalar, a matrix between the functions of two cells, to each of the three components.
static void AddScalarBlock(const Problem *problem, int row_cell, int column_cell, double factor, const double *scalar,
                           int stride) {
  const bool flip = row_cell > column_cell;
  double *block = flip ? Block(problem, column_cell, row_cell) : Block(problem, row_cell, column_cell);
  const size_t size = (size_t)problem->size;
  for (int a = 0; a < problem->functions; a++) {
    for (int b = row_cell == column_cell ? a : 0; b < problem->functions; b++) {
      const double value = factor * scalar[flip ? b * stride + a : a * stride + b];
      for (int d = 0; d < 3; d++) block[(3 * a + d) * size + 3 * (size_t)b + d] += value;
    }
  }
}

// The gradients miss the jumps of the highest degree. These get the stiffness of a layer as deep as the polynomials
// resolve, size / degree, half from each side. The method converges with any positive value.
static void AddJumpPenalty(const Problem *problem, int index) {
  const IsoStub *stubs = problem->shape->stubs.stubs;
  const int m = problem->functions;
  for (int j = 0; j < problem->count; j++) {
    const double *jumps = problem->cells[index].jumps[j];
    if (!jumps) continue;
    const double penalty = problem->shape->degree / (2 * fmin(StubSize(&stubs[index]), StubSize(&stubs[j])));
    AddScalarBlock(problem, index, index, penalty, jumps, 2 * m);
    AddScalarBlock(problem, index, j, penalty, jumps + m, 2 * m);
    AddScalarBlock(problem, j, j, penalty, jumps + (size_t)m * (2 * m + 1), 2 * m);
  }
}

// Adds C^T W C to the matrix, and sets C^T and D.
static void AddPorts(const Problem *problem) {
  const int m = problem->functions;
  const size_t n = (size_t)problem->shape->size;
  double *squares = IsoAllocate((size_t)m * m, sizeof(double));
  for (int i = 0; i < problem->count; i++) {
    const double *projection = problem->ties[i].projection;
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, m, HELD_FUNCTIONS, 1, projection, m, 0, squares, m);
    AddScalarBlock(problem, i, i, Spring(&problem->shape->stubs.stubs[i]), squares, m);
  }
  free(squares);

  size_t first = 0;
  for (int i = 0; i < problem->shape->num_terminals; i++) {
    const IsoPortTie *tie = &problem->ties[i];
    const size_t f = (size_t)problem->shape->terminals[i].num_functions;
    // The end of a stub sees its own cell, and a footprint all.
    const size_t start = i < problem->count ? (size_t)i * m : 0,
                 width = (size_t)m * (i < problem->count ? 1 : problem->count);
    for (size_t unknown = 0; unknown < 3 * f; unknown++) {
      const size_t a = unknown / 3, d = unknown % 3, column = first + unknown;
      for (size_t b = 0; b < width; b++) {
        problem->responses[(3 * (start + b) + d) * n + column] = tie->projection[a * width + b];
      }
      for (size_t b = 0; b < f; b++) problem->held[(first + 3 * b + d) * n + column] = tie->compliance[a * f + b];
    }
    first += 3 * f;
  }
}

static bool IsConnected(const Problem *problem) {
  int reached[ISO_MAX_PORTS] = {0}, count = 1;
  bool is_reached[ISO_MAX_PORTS] = {true};
  for (int next = 0; next < count; next++) {
    for (int j = 0; j < problem->count; j++) {
      const int i = reached[next];
      if (is_reached[j] || !(problem->cells[i].jumps[j] || problem->cells[j].jumps[i])) continue;
      is_reached[j] = true;
      reached[count++] = j;
    }
  }
  return count == problem->count;
}

static IsoPortTie CreateTie(const IsoUnionShape *shape, int index) {
  const IsoTerminal *terminal = &shape->terminals[index];
  const IsoStubs *stubs = &shape->stubs;
  if (index < shape->num_ports) return IsoPortTieCreate(&stubs->stubs[index], terminal->section, shape->degree);
  if (index < stubs->count) return IsoRibTieCreate(stubs, index, &terminal->footprint.pad, shape->degree);
  return IsoFootprintTieCreate(stubs, &terminal->footprint, shape->degree);
}

static const char *const TOO_THIN = "its stubs are too thin or too long for this fidelity";

// These two return the cause of a failure, or NULL.
static const char *CreateCells(Problem *problem) {
  const IsoUnionShape *shape = problem->shape;
  for (int i = 0; i < problem->count; i++) {
    const IsoStub *stub = &shape->stubs.stubs[i];
    if (!IsoStubCellCreate(&shape->stubs, i, shape->degree, &problem->cells[i])) return TOO_THIN;
    // A bowed or tapered strut may end a little inside its neighbours; the cell is then cut off at the port.
    if (problem->cells[i].overrun > 0.25 * stub->length) return "a strut still overlaps another one at its port";
  }
  for (int i = 0; i < shape->num_terminals; i++) problem->ties[i] = CreateTie(shape, i);
  return shape->stubs.num_planes > 0 || IsConnected(problem) ? NULL : "its struts do not all touch";
}

static const char *Solve(const IsoUnionShape *shape, Problem *problem) {
  *problem = (Problem){.shape = shape, .count = shape->stubs.count};
  problem->functions = IsoCountCellFunctions(shape->degree);
  problem->strain_functions = IsoCountCellFunctions(shape->degree - 1);
  problem->size = 3 * problem->functions * problem->count;
  const char *failure = CreateCells(problem);
  if (failure) return failure;
  const int size = problem->size, n = shape->size;
  problem->matrix = IsoAllocate((size_t)size * size, sizeof(double));
  problem->responses = IsoAllocate((size_t)size * n, sizeof(double));
  problem->held = IsoAllocate((size_t)n * n, sizeof(double));
  for (int i = 0; i < problem->count; i++) AddGradientProducts(problem, &problem->cells[i]);
  ApplyHookesLaw(problem);
  for (int i = 0; i < problem->count; i++) AddJumpPenalty(problem, i);
  AddPorts(problem);
  // LAPACK reads by columns, so our upper triangle is its lower one.
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, problem->matrix, size) != 0) return TOO_THIN;
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, size, n, 1, problem->matrix, size,
              problem->responses, n);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, n, size, 1, problem->responses, n, 1, problem->held, n);
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, problem->held, n) != 0) return TOO_THIN;
  LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, problem->held, n);
  return NULL;
}

static void DestroyProblem(Problem *problem) {
  for (int i = 0; i < problem->count; i++) IsoStubCellDestroy(&problem->cells[i]);
  for (int i = 0; i < problem->shape->num_terminals; i++) IsoPortTieDestroy(&problem->ties[i]);
  free(problem->matrix);
  free(problem->responses);
  free(problem->held);
}

static double *PackStiffness(const Problem *problem) {
  const IsoUnionShape *shape = problem->shape;
  const size_t n = (size_t)shape->size;
  double *packed = IsoAllocate(n * (n + 1) / 2, sizeof(double)), *next = packed;
  size_t row = 0;
  for (int i = 0; i < shape->num_terminals; i++) {
    for (int unknown = 0; unknown < 3 * shape->terminals[i].num_functions; unknown++, row++) {
      memcpy(next, problem->held + row * (n + 1), (n - row) * sizeof(double));
      if (i < problem->count && unknown < 3 * HELD_FUNCTIONS) *next -= Spring(&shape->stubs.stubs[i]);
      next += n - row;
    }
  }
  return packed;
}

static int Width(const IsoUnionShape *shape) { return shape->size + shape->num_samples; }

// The forces on a of a unit pressure in each sample, in the columns after the unknowns'.
static void SetPressures(const Problem *problem, double *loads) {
  const IsoUnionShape *shape = problem->shape;
  const size_t width = (size_t)Width(shape), cell_size = 3 * (size_t)problem->functions;
  for (int c = 0; c < shape->num_samples; c++) {
    const IsoStubCell *cell = &problem->cells[c / ISO_CELL_SAMPLES];
    for (int j = 0; j < problem->count; j++) {
      for (size_t a = 0; cell->gradients[j] && a < cell_size; a++) {
        const double mean = cell->gradients[j][a], trend = cell->gradients[j][cell_size + a];
        loads[(j * cell_size + a) * width + shape->size + c] =
            sqrt(cell->volume) / 2 * (c % 2 ? mean + trend : mean - trend);
      }
    }
  }
}

// The map from q and the inner modes to a, [size][width]. With R = U^-T C^T and the loads b,
// a = U^-1 (U^-T b + R (K + W) (q - R^T U^-T b)).
static double *CreateCoefficients(const Problem *problem) {
  const int size = problem->size, n = problem->shape->size, width = Width(problem->shape);
  double *coefficients = IsoAllocate((size_t)size * width, sizeof(double));
  double *gaps = IsoAllocate(2 * (size_t)n * width, sizeof(double)), *forces = gaps + (size_t)n * width;
  for (size_t i = 0; i < (size_t)n; i++) gaps[i * width + i] = 1;
  if (width > n) {
    SetPressures(problem, coefficients);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, size, width - n, 1, problem->matrix,
                size, coefficients + n, width);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, width - n, size, -1, problem->responses, n,
                coefficients + n, width, 0, gaps + n, width);
  }
  cblas_dsymm(CblasRowMajor, CblasLeft, CblasUpper, n, width, 1, problem->held, n, gaps, width, 0, forces, width);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, size, width, n, 1, problem->responses, n, forces, width, 1,
              coefficients, width);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, size, width, 1, problem->matrix, size,
              coefficients, width);
  free(gaps);
  return coefficients;
}

// Adds to `strains`, [count][6][width], the first terms of a cell's strain in its orthonormal basis.
static void AddStrains(const Problem *problem, const IsoStubCell *cell, const double *coefficients, int count,
                       double *strains) {
  const size_t m = (size_t)problem->functions, n = (size_t)Width(problem->shape);
  for (int j = 0; j < problem->count; j++) {
    if (!cell->gradients[j]) continue;
    for (int entry = 0; entry < 9; entry++) {
      const int component = entry / 3, direction = entry % 3;
      for (int k = 0; k < count; k++) {
        cblas_dgemv(CblasRowMajor, CblasTrans, (int)m, (int)n, 1, coefficients + (3 * m * j + component) * n,
                    3 * (int)n, cell->gradients[j] + 3 * m * k + direction, 3, 1,
                    strains + (6 * k + ISO_VOIGT_INDEX[component][direction]) * n, 1);
      }
    }
  }
}

// The two-point Gauss rule along each stub. It never holds more energy than the cell itself.
static void SetSamples(const Problem *problem, IsoUnionShape *shape) {
  const size_t rows = 6 * (size_t)Width(shape), count = (size_t)shape->num_samples;
  double *coefficients = CreateCoefficients(problem);
  shape->samples = IsoAllocate(count * rows, sizeof(double));
  shape->volumes = IsoAllocate(count, sizeof(double));
  for (size_t first = 0; first < count; first += ISO_CELL_SAMPLES) {
    const IsoStubCell *cell = &problem->cells[first / ISO_CELL_SAMPLES];
    double *strains = shape->samples + first * rows;
    AddStrains(problem, cell, coefficients, ISO_CELL_SAMPLES, strains);
    for (size_t r = 0; r < rows; r++) {
      const double mean = strains[r] / sqrt(cell->volume), trend = strains[rows + r] / sqrt(cell->volume);
      strains[r] = mean - trend;
      strains[rows + r] = mean + trend;
    }
    shape->volumes[first] = shape->volumes[first + 1] = cell->volume / 2;
  }
  free(coefficients);
}

bool IsoUnionShapeReduce(IsoUnionShape *shape, IsoError *error) {
  Problem problem;
  const char *failure = Solve(shape, &problem);
  if (!failure) shape->stiffness = PackStiffness(&problem);
  if (!failure && shape->num_samples > 0) SetSamples(&problem, shape);
  DestroyProblem(&problem);
  return !failure || IsoFail(error, (IsoSource){0}, "%s", failure);
}

int IsoUnionShapeCellFieldSize(const IsoUnionShape *shape) {
  return 3 * IsoCountCellFunctions(shape->degree) + 6 * IsoCountCellFunctions(shape->degree - 1);
}

double *IsoUnionShapeCreateFields(const IsoUnionShape *shape) {
  Problem problem;
  const size_t n = (size_t)Width(shape), cell_size = IsoUnionShapeCellFieldSize(shape) * n;
  double *fields = IsoAllocate(cell_size * shape->stubs.count, sizeof(double));
  if (Solve(shape, &problem)) abort();  // the same problem was solved when the shape was reduced
  double *coefficients = CreateCoefficients(&problem);
  const size_t displacement_size = 3 * n * problem.functions;
  const int k = problem.strain_functions;
  for (int i = 0; i < problem.count; i++) {
    double *strains = fields + i * cell_size + displacement_size;
    memcpy(fields + i * cell_size, coefficients + i * displacement_size, displacement_size * sizeof(double));
    AddStrains(&problem, &problem.cells[i], coefficients, k, strains);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, k, 6 * Width(shape), 1,
                problem.cells[i].factor, k, strains, 6 * Width(shape));
  }
  free(coefficients);
  DestroyProblem(&problem);
  return fields;
}
