#include "model/ties.h"

#include "base/vectorize.h"

static int CountFunctions(const IsoMesh *mesh, const IsoMeshStrut *strut) {
  return mesh->structure->kinds[strut->kind].section->num_functions;
}

// A part of T: end functions from `row` on, from `count` nodes that begin at unknown `local` and at `column` of the
// strut's node list.
typedef struct {
  int row, num_rows, column, count;
  PetscInt local;
  const double *weights;  // [num_rows][count]; NULL for the identity
} Span;

static int GetSpans(const IsoMesh *mesh, const IsoMeshStrut *strut, Span spans[3]) {
  const int n = CountFunctions(mesh, strut);
  for (int side = 0; side < 2; side++) {
    const IsoTie *tie = &strut->ties[side];
    spans[side] = (Span){.row = side * n,
                         .num_rows = n,
                         .column = side * strut->ties[0].count,
                         .count = tie->count,
                         .local = mesh->joints[tie->joint].local + 3 * tie->first,
                         .weights = tie->weights};
  }
  if (!IsoStrutWraps(strut)) return 2;
  spans[2] = (Span){.row = n,
                    .num_rows = 1,
                    .column = spans[1].column + spans[1].count,
                    .count = 3,
                    .local = mesh->joints[mesh->macro].local,
                    .weights = strut->shift};
  return 3;
}

static inline double Weight(const Span *span, int a, int b) {
  return span->weights ? span->weights[a * span->count + b] : a == b;
}

void IsoTiesGather(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ghosted, double *ends) {
  Span spans[3];
  const int num_spans = GetSpans(mesh, strut, spans);
  memset(ends, 0, 6 * sizeof(double) * spans[0].num_rows);
  for (const Span *span = spans; span < spans + num_spans; span++) {
    for (int a = 0; a < span->num_rows; a++) {
      for (int b = 0; b < span->count; b++) {
        const double weight = Weight(span, a, b);
        if (weight == 0) continue;
        for (int x = 0; x < 3; x++) ends[3 * (span->row + a) + x] += weight * ghosted[span->local + 3 * b + x];
      }
    }
  }
}

void IsoTiesScatterAdd(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ends, double *ghosted) {
  Span spans[3];
  const int num_spans = GetSpans(mesh, strut, spans);
  for (const Span *span = spans; span < spans + num_spans; span++) {
    for (int a = 0; a < span->num_rows; a++) {
      for (int b = 0; b < span->count; b++) {
        const double weight = Weight(span, a, b);
        if (weight == 0) continue;
        for (int x = 0; x < 3; x++) ghosted[span->local + 3 * b + x] += weight * ends[3 * (span->row + a) + x];
      }
    }
  }
}

int IsoTiesGetNodes(const IsoMesh *mesh, const IsoMeshStrut *strut, PetscInt nodes[]) {
  Span spans[3];
  const int num_spans = GetSpans(mesh, strut, spans);
  for (const Span *span = spans; span < spans + num_spans; span++) {
    for (int b = 0; b < span->count; b++) nodes[span->column + b] = span->local / 3 + b;
  }
  return IsoTiesCountNodes(strut);
}

// result = T^T matrix, where both have rows of `length` entries.
ISO_VECTORIZED static void ExpandRows(const Span spans[], int num_spans, size_t length, const double *restrict matrix,
                                      double *restrict result) {
  for (const Span *span = spans; span < spans + num_spans; span++) {
    for (int b = 0; b < span->count; b++) {
      double *to = result + 3 * length * (span->column + b);
      memset(to, 0, 3 * length * sizeof(double));
      for (int a = 0; a < span->num_rows; a++) {
        const double weight = Weight(span, a, b), *from = matrix + 3 * length * (span->row + a);
        for (size_t i = 0; weight != 0 && i < 3 * length; i++) to[i] += weight * from[i];
      }
    }
  }
}

void IsoTiesExpand(const IsoMesh *mesh, const IsoMeshStrut *strut, double *matrix, double *expanded) {
  Span spans[3];
  const int num_spans = GetSpans(mesh, strut, spans);
  const size_t size = 6 * (size_t)spans[0].num_rows, result_size = 3 * (size_t)IsoTiesCountNodes(strut);
  ExpandRows(spans, num_spans, size, matrix, expanded);
  for (size_t i = 0; i < size; i++) {
    for (size_t j = 0; j < result_size; j++) matrix[i * result_size + j] = expanded[j * size + i];
  }
  ExpandRows(spans, num_spans, result_size, matrix, expanded);
}
