// With the jump j of the displacement across a seam, and its part P j that is a polynomial of low degree,
//
//   energy = E / (2 radius) integral (STIFF |P j|^2 + SOFT |j|^2).
//
// The stiff part passes smooth tractions on all but exactly. Holding all of the jump so would lock, since polynomials
// on two sides of several seams cannot agree. The soft part stands for the layer in which the rest of it would fade.
#include "chunk/seams.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "chunk/rule.h"

static const double STIFF = 50, SOFT = 1;
// A polynomial counts half towards P if its mean square on the seam is this, in units of the radius. So a small seam
// holds little more than its mean, and a flat one nothing that varies across it.
static const double FAINT = 1e-3;
static const double NEGLIGIBLE = 1e-9;  // of a seam's stiffest direction

enum { MOST_HELD = 56 };

typedef struct {
  const IsoChunk *chunk;
  const IsoRival *rival;
  int num_nodes, num_points;
  double area, centroid[3];
  IsoChunkPoint *points;
} Seam;

// [point][node], times the root of the point's weight. An image moves by H shift more than the rival itself.
static double *ListJumps(const Seam *seam) {
  const IsoChunk *chunk = seam->chunk, *other = seam->rival->chunk;
  const int own = IsoCountMonomials(chunk->degree), both = own + IsoCountMonomials(other->degree);
  double *jumps = IsoAllocate((size_t)seam->num_points * seam->num_nodes, sizeof *jumps), seen[3];
  for (int q = 0; q < seam->num_points; q++) {
    const IsoChunkPoint *point = &seam->points[q];
    double *row = jumps + (size_t)q * seam->num_nodes;
    IsoChunkSeeFromRival(chunk, seam->rival, point->position, seen);
    IsoChunkFunctions(chunk, chunk->degree, point->position, row, NULL);
    IsoChunkFunctions(other, other->degree, seen, row + own, NULL);
    for (int a = both; a < seam->num_nodes; a++) row[a] = seam->rival->shift[a - both];
    for (int a = 0; a < seam->num_nodes; a++) row[a] *= (a < own ? 1 : -1) * sqrt(point->weight);
  }
  return jumps;
}

// Monomials about the seam's centroid, likewise. Returns their number. A chain of chunks can agree on more.
static int ListHeld(const Seam *seam, double radius, double **held) {
  const bool is_in_line = fabs(IsoDot(seam->chunk->frame[0], seam->rival->chunk->frame[0])) > 1 - 1e-9;
  const int degree = (int)fmin(seam->chunk->degree, seam->rival->chunk->degree) - (is_in_line ? 1 : 2);
  const int count = IsoCountMonomials(degree);
  double *next = *held = IsoAllocate((size_t)seam->num_points * count, sizeof(double));
  for (const IsoChunkPoint *point = seam->points; point < seam->points + seam->num_points; point++) {
    double powers[3][ISO_MAX_CHUNK_DEGREE];
    for (int d = 0; d < 3; d++) {
      const double x =
          (IsoDot(seam->chunk->frame[d], point->position) - IsoDot(seam->chunk->frame[d], seam->centroid)) / radius;
      for (int n = 0; n <= degree; n++) powers[d][n] = n ? x * powers[d][n - 1] : 1;
    }
    for (int i = 0; i <= degree; i++) {
      for (int j = 0; i + j <= degree; j++) {
        for (int k = 0; i + j + k <= degree; k++)
          *next++ = sqrt(point->weight) * powers[0][i] * powers[1][j] * powers[2][k];
      }
    }
  }
  return count;
}

// The upper triangle of STIFF J^T M (M^T M + FAINT area)^-1 M^T J + SOFT J^T J, for the jumps J and the monomials M.
static double *FormMatrix(const Seam *seam, double radius) {
  const int n = seam->num_nodes, points = seam->num_points;
  double *jumps = ListJumps(seam), *held, gram[MOST_HELD * MOST_HELD];
  const int m = ListHeld(seam, radius, &held);
  double *matrix = IsoAllocate((size_t)n * n, sizeof *matrix), *moments = IsoAllocate((size_t)m * n, sizeof *moments);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, m, points, 1, held, m, 0, gram, m);
  for (int a = 1; a < m; a++) gram[a * m + a] += FAINT * seam->area;
  LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', m, gram, m);

  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, m, n, points, 1, held, m, jumps, n, 0, moments, n);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, m, n, 1, gram, m, moments, n);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, n, m, STIFF, moments, n, 0, matrix, n);
  cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, n, points, SOFT, jumps, n, 1, matrix, n);
  free(jumps);
  free(held);
  free(moments);
  return matrix;
}

// The rows of a bond are a factor of its matrix, which has a low rank.
static void Factor(double *matrix, IsoBond *bond) {
  const int n = bond->num_nodes;
  lapack_int order[2 * ISO_MAX_CHUNK_FUNCTIONS + 3], rank;
  double work[2 * (2 * ISO_MAX_CHUNK_FUNCTIONS + 3)];
  LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', n, matrix, n, order, &rank, NEGLIGIBLE * matrix[0], work);
  bond->num_rows = (int)rank;
  bond->weights = IsoAllocate((size_t)rank * n, sizeof(double));
  for (int row = 0; row < rank; row++) {
    for (int a = row; a < n; a++) bond->weights[row * n + order[a] - 1] = matrix[row * n + a];
  }
}

static IsoBond CreateBond(Seam *seam) {
  const IsoChunk *chunks[2] = {seam->chunk, seam->rival->chunk};
  const double radius = fmin(chunks[0]->radius, chunks[1]->radius);
  IsoBond bond = {.size = 1 / radius, .material = chunks[0]->material, .is_seam = true};
  for (int side = 0; side < 2; side++) {
    for (int a = 0; a < IsoCountMonomials(chunks[side]->degree); a++) {
      ISO_APPEND(bond.nodes, bond.num_nodes) = (IsoNodeId){chunks[side]->id, a};
    }
  }
  for (int a = 0; a < 3 && IsoNorm(seam->rival->shift) > 0; a++) {
    ISO_APPEND(bond.nodes, bond.num_nodes) = (IsoNodeId){ISO_MACRO_JOINT_ID, a};
  }

  seam->num_nodes = bond.num_nodes;
  for (int q = 0; q < seam->num_points; q++) seam->area += seam->points[q].weight;
  for (int q = 0; q < seam->num_points; q++)
    IsoAddScaled(seam->points[q].weight / seam->area, seam->points[q].position, seam->centroid);
  double *matrix = FormMatrix(seam, radius);
  Factor(matrix, &bond);
  free(matrix);
  return bond;
}

// The smaller chunk has the finer rule. Of a chunk and its own image, the one that lies ahead comes second.
static bool ComesFirst(const IsoChunk *chunk, const IsoRival *rival) {
  const double ratio = chunk->girth * IsoChunkReach(chunk) / (rival->chunk->girth * IsoChunkReach(rival->chunk));
  if (fabs(log(ratio)) > 1e-6) return ratio < 1;
  if (chunk != rival->chunk) return chunk->id < rival->chunk->id;
  return IsoDot(rival->shift, (double[]){1, M_PI, M_E * M_PI}) > 0;
}

int IsoChunkGetSeams(const IsoChunk *chunk, IsoBond **seams) {
  const IsoChunkRule rule = IsoChunkSurfaceRule(chunk);
  IsoChunkPoint *points = IsoAllocate((size_t)rule.count, sizeof *points);
  int count = 0;
  *seams = NULL;
  for (int r = 0; r < chunk->num_rivals; r++) {
    Seam seam = {chunk, &chunk->rivals[r], .points = points};
    for (int q = 0; ComesFirst(chunk, seam.rival) && q < rule.count; q++) {
      if (rule.points[q].rival == r) points[seam.num_points++] = rule.points[q];
    }
    if (seam.num_points) ISO_APPEND(*seams, count) = CreateBond(&seam);
  }
  free(points);
  free(rule.points);
  return count;
}
