// The tangent with the enhanced strain condensed: K = B^T C B - K_ua K_aa^-1 K_au + geometric stiffness.
// The first two terms are one product, strain_rows^T stress_rows, with extra rows for L^-1 K_au.
#include "element/lanes/element.h"

// The rows run: tied components of every point, enhanced parameters, components in the section's plane. The last are
// zero for a centreline's function, whose products end early.
static inline ptrdiff_t Row(const IsoStrutWork *work, ptrdiff_t point, int component) {
  const bool is_tied = component == 0 || component > 3;
  return is_tied ? 3 * point + (component ? component - 3 : 0)
                 : work->num_rows - 3 * (work->num_points - point) + component - 1;
}

// The three rows of B that a site gives, for the three unknowns of node (i, a).
static inline void SiteOperator(const IsoStrutWork *work, int site, int q, int i, int a, bool is_tying,
                                Lanes rows[3][3]) {
  const SitePoint *point = &work->sites[site * work->tables->section->cell_points + q];
  double derivative[ISO_NUM_DIRECTIONS];
  for (int d = 0; d < ISO_NUM_DIRECTIONS; d++) {
    derivative[d] = (IsAlongAxis(d) ? work->axial[site].slope[i] : work->axial[site].value[i]) * Across(work, q, d)[a];
  }
  for (int k = 0; k < 3; k++) {
    const int c = SITE_COMPONENTS[is_tying][k], d = STRAIN_PAIR[c][0], e = STRAIN_PAIR[c][1];
    for (int x = 0; x < 3; x++) {
      rows[x][k] = derivative[d] * point->basis[e][x];
      if (d != e) rows[x][k] += derivative[e] * point->basis[d][x];
    }
  }
}

// B^ANS in convective components, for the three unknowns of a node.
static void BuildOperator(IsoStrutWork *work, int node, Lanes *columns) {
  const IsoStrutTables *tables = work->tables;
  const int count = tables->section->cell_points;
  const int i = node / tables->section->num_functions, a = node % tables->section->num_functions;
  for (int q = 0; q < count; q++) {
    Lanes tying[ISO_MAX_DEGREE + 1][3][3];
    for (int t = 0; t < tables->num_tying; t++) SiteOperator(work, tables->num_gauss + t, q, i, a, true, tying[t]);
    for (int g = 0; g < tables->num_gauss; g++) {
      Lanes plane[3][3], assumed[3][3] = {{ZERO}};
      SiteOperator(work, g, q, i, a, false, plane);
      for (int t = 0; t < tables->num_tying; t++) {
        for (int e = 0; e < 9; e++) assumed[e / 3][e % 3] += tables->tying[g][t] * tying[t][e / 3][e % 3];
      }
      for (int x = 0; x < 3; x++) {
        Lanes *rows = columns + (ptrdiff_t)x * work->num_rows;
        for (int k = 0; k < 3; k++) {
          rows[Row(work, g * count + q, SITE_COMPONENTS[0][k])] = plane[x][k];
          rows[Row(work, g * count + q, SITE_COMPONENTS[1][k])] = assumed[x][k];
        }
      }
    }
  }
}

// Takes each point's material tangent and C B_e to convective components, and weights the tangent by the volume.
static void PullBackModuli(IsoStrutWork *work) {
  const ptrdiff_t stride = work->num_points;
  for (int p = 0; p < work->num_points; p++) {
    QuadraturePoint *point = &work->points[p];
    Lanes strains[6][6];  // the Cartesian strain of each convective component
    for (int e = 0; e < 36; e++) strains[e / 6][e % 6] = point->to_cartesian[e % 6][e / 6];
    for (int c = 0; c < 6; c++) {
      Lanes stress[6] = {ZERO};
      for (int e = 0; e < 36; e++) stress[e / 6] += work->material_tangent[e * stride + p] * strains[c][e % 6];
      for (int d = 0; d <= c; d++) point->moduli[c][d] = point->moduli[d][c] = point->volume * Dot6(stress, strains[d]);
    }
    for (int a = 0; a < work->tables->num_modes; a++) {
      Lanes convective[6];
      for (int c = 0; c < 6; c++) convective[c] = Dot6(point->mode_stresses[a], strains[c]);
      for (int c = 0; c < 6; c++) point->mode_stresses[a][c] = convective[c];
    }
  }
}

// C B for the three unknowns of a node.
static void WeightOperator(const IsoStrutWork *work, const Lanes *columns, Lanes *weighted) {
  const ptrdiff_t stride = work->num_rows, count = work->num_points;
  for (ptrdiff_t p = 0; p < count; p++) {
    Lanes strain[3][6];
    for (int e = 0; e < 18; e++) strain[e / 6][e % 6] = columns[e / 6 * stride + Row(work, p, e % 6)];
    for (int c = 0; c < 6; c++) {
      Lanes stress[3];
      for (int x = 0; x < 3; x++) stress[x] = Dot6(work->points[p].moduli[c], strain[x]);
      for (int x = 0; x < 3; x++) weighted[x * stride + Row(work, p, c)] = stress[x];
    }
  }
}

// The enhanced rows of a node's three columns: L^-1 K_au in `columns`, and -D^-1 times that in `weighted`.
static void CondenseEnhanced(const IsoStrutWork *work, Lanes *columns, Lanes *weighted) {
  const IsoStrutTables *tables = work->tables;
  const int modes = tables->num_modes, size = tables->num_enhanced, count = tables->section->cell_points;
  const ptrdiff_t stride = work->num_rows, offset = 3 * work->num_points;
  Lanes sections[ISO_MAX_DEGREE + 1][ISO_MAX_ENHANCED_MODES][3];
  for (int g = 0; g < tables->num_gauss; g++) {
    for (int a = 0; a < modes; a++) {
      Lanes sums[2][3] = {{ZERO}};  // two, for shorter chains of dependent additions
      for (ptrdiff_t p = g * count; p < (g + 1) * count; p++) {
        for (int c = 0; c < 6; c++) {
          const Lanes stress = InRegister(work->points[p].mode_stresses[a][c]);
          for (int x = 0; x < 3; x++) sums[c % 2][x] += stress * columns[x * stride + Row(work, p, c)];
        }
      }
      for (int x = 0; x < 3; x++) sections[g][a][x] = sums[0][x] + sums[1][x];
    }
  }
  Lanes *coupling = columns + offset;
  for (int i = 0, k = 0, a = 0; i < size; i++, a = a + 1 == modes ? 0 : a + 1, k += !a) {
    const Lanes *row = work->enhanced_matrix + (ptrdiff_t)i * size;
    Lanes sums[3] = {ZERO};
    for (int g = 0; g < tables->num_gauss; g++) {
      for (int x = 0; x < 3; x++) sums[x] += tables->enhanced[g][k] * sections[g][a][x];
    }
    for (int j = 0; j < i; j++) {
      for (int x = 0; x < 3; x++) sums[x] -= row[j] * coupling[x * stride + j];
    }
    for (int x = 0; x < 3; x++) {
      coupling[x * stride + i] = sums[x];
      weighted[x * stride + offset + i] = -sums[x] * row[i];
    }
  }
}

// A site's stress matrices over the section functions a and b. `same` pairs two slopes at a tying site and two values
// at a Gauss site; `mixed` pairs the slope of a with the value of b.
static void IntegrateStress(const IsoStrutWork *work, int site, int a, int b, Lanes *same, Lanes *mixed) {
  const int count = work->tables->section->cell_points;
  *same = *mixed = ZERO;
  for (int q = 0; q < count; q++) {
    const Lanes *stress = work->sites[site * count + q].stress;
    const double *eta = Across(work, q, ISO_ETA), *zeta = Across(work, q, ISO_ZETA);
    if (site < work->tables->num_gauss) {
      *same += stress[0] * (eta[a] * eta[b]) + stress[1] * (zeta[a] * zeta[b]) +
               stress[2] * (eta[a] * zeta[b] + zeta[a] * eta[b]);
    } else {
      const double shear = Across(work, q, ISO_XI_SHEAR)[a];
      *same += stress[0] * (Across(work, q, ISO_XI)[a] * Across(work, q, ISO_XI)[b]);
      *mixed += stress[1] * (shear * zeta[b]) + stress[2] * (shear * eta[b]);
    }
  }
}

// S_beta times the second variation of the assumed strain. It is the same for x, y and z: one number per pair of nodes.
static void BuildGeometric(IsoStrutWork *work) {
  const IsoStrutTables *tables = work->tables;
  const int n = tables->section->num_functions, nodes = work->num_nodes;
  Lanes *same = work->section_matrix, *mixed = same + (ptrdiff_t)n * n;
  IsoElementTieStress(work, true);
  for (int e = 0; e < nodes * nodes; e++) work->geometric[e] = ZERO;
  for (int site = 0; site < tables->num_sites; site++) {
    const double *value = work->axial[site].value, *slope = work->axial[site].slope;
    const double *along = site < tables->num_gauss ? value : slope;
    for (int a = 0; a < n; a++) {
      for (int b = 0; b < n; b++) IntegrateStress(work, site, a, b, &same[a * n + b], &mixed[a * n + b]);
    }
    for (int i = 0; i <= tables->degree; i++) {
      for (int j = 0; j <= i; j++) {
        const double both = along[i] * along[j], forward = slope[i] * value[j], backward = value[i] * slope[j];
        for (int a = 0; a < n; a++) {
          Lanes *row = work->geometric + (ptrdiff_t)(i * n + a) * nodes + (ptrdiff_t)j * n;
          for (int b = 0; b < n; b++) {
            row[b] += both * same[a * n + b] + forward * mixed[a * n + b] + backward * mixed[b * n + a];
          }
        }
      }
    }
  }
}

// Adds the 3 x 3 blocks between the node in hand, `row`, and `width` nodes with one section function: that of `column`,
// at successive stations. The sums stay in registers.
static inline __attribute__((always_inline)) void AddBlocks(const IsoStrutWork *work, int row, int column, int width,
                                                            int depth, Lanes *matrix) {
  const ptrdiff_t stride = work->num_rows, n = work->tables->section->num_functions;
  const Lanes *left = work->stress_rows, *right = work->strain_rows + 3 * stride * column;
  Lanes sums[6][3] = {{ZERO}};
  for (ptrdiff_t r = 0; r < depth; r++) {
    const Lanes stress[3] = {InRegister(left[r]), InRegister(left[stride + r]), InRegister(left[2 * stride + r])};
    for (int y = 0; y < 3 * width; y++) {
      const Lanes strain = InRegister(right[(y / 3 * 3 * n + y % 3) * stride + r]);
      for (int x = 0; x < 3; x++) sums[y][x] += strain * stress[x];
    }
  }
  for (int y = 0; y < 3 * width; y++) {
    const ptrdiff_t node = column + y / 3 * n;
    Lanes *target =
        matrix + work->tables->column_start[work->first + 3 * node + y % 3] + work->first + 3 * (ptrdiff_t)row;
    sums[y][y % 3] += work->geometric[row * work->num_nodes + node];
    for (int x = 0; x < 3; x++) {
      if (node < row || x >= y % 3) target[x] += sums[y][x];
    }
  }
}

// Row by row, so that C B is kept for one node only and stays in the nearest cache.
void IsoElementTangent(IsoStrutWork *work, Lanes *matrix) {
  const int n = work->tables->section->num_functions;
  const int width = LANES == 8 ? 2 : 1;  // AVX-512 has twice the registers
  BuildGeometric(work);
  PullBackModuli(work);
  for (int row = 0; row < work->num_nodes; row++) {
    Lanes *columns = work->strain_rows + 3 * (ptrdiff_t)work->num_rows * row;
    BuildOperator(work, row, columns);
    WeightOperator(work, columns, work->stress_rows);
    if (work->tables->num_modes) CondenseEnhanced(work, columns, work->stress_rows);
    for (int a = 0; a < n; a++) {
      const int depth = a ? work->num_rows : work->num_rows - 3 * work->num_points;
      int column = a;
      for (; column + (width - 1) * n <= row; column += width * n) AddBlocks(work, row, column, width, depth, matrix);
      if (column <= row) AddBlocks(work, row, column, 1, depth, matrix);
    }
  }
}
