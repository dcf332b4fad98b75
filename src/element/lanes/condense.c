// Static condensation of a strut's interior stations, by L D L^T without pivoting: eq. (16).
// An eliminated column keeps its entries unscaled, with 1 / D on the diagonal.
#include "element/lanes/lanes.h"

static inline Lanes *Column(const IsoStrutTables *tables, const double *matrix, int j) {
  return (Lanes *)matrix + tables->column_start[j];
}

// Subtracts from `target` its share of three eliminated columns at once, which cuts the stores to a third.
static inline void Update(Lanes *target, Lanes *const columns[3], const Lanes factors[3], int begin, int end) {
  const Lanes *first = columns[0], *second = columns[1], *third = columns[2];
  const Lanes a = factors[0], b = factors[1], c = factors[2];
  for (int i = begin; i < end; i++) target[i] -= a * first[i] + b * second[i] + c * third[i];
}

// Eliminates the three unknowns from `j` on from one another.
static void FactorPanel(const IsoStrutTables *tables, double *matrix, int j, Lanes shift, Lanes *negative) {
  const int end = tables->column_end[j];
  for (int k = j; k < j + 3; k++) {
    Lanes *pivot = Column(tables, matrix, k);
    const Lanes diagonal = pivot[k] + shift, inverse = 1 / diagonal;
    for (int lane = 0; lane < LANES; lane++) (*negative)[lane] += !(diagonal[lane] > 0);
    pivot[k] = inverse;

    for (int l = k + 1; l < j + 3; l++) {
      Lanes *target = Column(tables, matrix, l);
      const Lanes factor = pivot[l] * inverse;
      for (int i = l; i < end; i++) target[i] -= factor * pivot[i];
      for (int c = 0; c < tables->station_size; c++) {
        Lanes *border = Column(tables, matrix, c);
        border[l] -= factor * border[k];
      }
    }
  }
}

void IsoCondense(const IsoStrutTables *tables, double *matrix, const double *shift, int negative[]) {
  const int m = tables->station_size;
  Lanes count = ZERO;
  for (int j = m; j < tables->size - m; j += 3) {
    FactorPanel(tables, matrix, j, *(const Lanes *)shift, &count);
    Lanes *const panel[3] = {Column(tables, matrix, j), Column(tables, matrix, j + 1), Column(tables, matrix, j + 2)};
    const int end = tables->column_end[j];
    Lanes factors[3];

    // The band below the panel.
    for (int k = j + 3; k < end; k++) {
      for (int p = 0; p < 3; p++) factors[p] = panel[p][k] * panel[p][j + p];
      Update(Column(tables, matrix, k), panel, factors, k, end);
    }

    // The columns of the first station, which fill in.
    for (int c = 0; c < m; c++) {
      Lanes *border = Column(tables, matrix, c);
      for (int p = 0; p < 3; p++) factors[p] = border[j + p] * panel[p][j + p];
      Update(border, panel, factors, j + 3, end);
      for (int d = c; d < m; d++) border[d] -= Dot(factors, Column(tables, matrix, d) + j);
    }
  }
  for (int lane = 0; lane < LANES; lane++) negative[lane] = (int)count[lane];
}

// Adds `factor` times the off-diagonal entries of eliminated column j to `vector`.
static inline void AddColumn(const IsoStrutTables *tables, const double *matrix, int j, Lanes factor, Lanes *vector) {
  const Lanes *column = Column(tables, matrix, j);
  const int end = tables->column_end[j], m = tables->station_size;
  for (int i = j + 1; i < end; i++) vector[i] += factor * column[i];
  for (int c = 0; c < m; c++) vector[c] += factor * Column(tables, matrix, c)[j];
}

static inline Lanes DotColumn(const IsoStrutTables *tables, const double *matrix, int j, const Lanes *vector) {
  const Lanes *column = Column(tables, matrix, j);
  Lanes band = ZERO, border = ZERO;
  for (int i = tables->column_end[j] - 1; i > j; i--) band += column[i] * vector[i];
  for (int c = 0; c < tables->station_size; c++) border += Column(tables, matrix, c)[j] * vector[c];
  return band + border;
}

void IsoForward(const IsoStrutTables *tables, const double *matrix, double *vector) {
  Lanes *load = (Lanes *)vector;
  for (int j = tables->station_size; j < tables->size - tables->station_size; j++) {
    AddColumn(tables, matrix, j, -load[j] * Column(tables, matrix, j)[j], load);
  }
}

void IsoBackward(const IsoStrutTables *tables, const double *matrix, double *vector) {
  Lanes *solution = (Lanes *)vector;
  for (int j = tables->size - tables->station_size - 1; j >= tables->station_size; j--) {
    solution[j] = (solution[j] - DotColumn(tables, matrix, j, solution)) * Column(tables, matrix, j)[j];
  }
}

void IsoMultiply(const IsoStrutTables *tables, const double *matrix, const double *vector, double *product) {
  const Lanes *x = (const Lanes *)vector;
  Lanes *y = (Lanes *)product;
  for (int i = 0; i < tables->size; i++) y[i] = ZERO;
  for (int j = tables->station_size; j < tables->size - tables->station_size; j++) {
    const Lanes inverse = Column(tables, matrix, j)[j], factor = x[j] + inverse * DotColumn(tables, matrix, j, x);
    y[j] += factor / inverse;
    AddColumn(tables, matrix, j, factor, y);
  }
}
