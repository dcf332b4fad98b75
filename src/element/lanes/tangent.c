// The tangent with the enhanced strain condensed, eq. (14): K = B^T C B - K_ua K_aa^-1 K_au + K_geometric.
//
// B is never formed whole, because each of its two parts is small in its own terms.
// - The tied strains are known by their values at the tying sites: B_t. They give B_t^T C_tt B_t.
// - The strains in the section's plane depend only on the section's coefficients at a Gauss site, and the enhanced
//   strain only on its modes' amplitudes there. These are the site's "planar" unknowns, taken in triples. Whatever
//   involves them is summed over the section first, and then spread to the stations by N_j or L_j.
#include "element/lanes/element.h"

typedef Lanes Block[3][3];

// The element's sites along the axis; it has as many stations as Gauss sites. They are passed by value, so that the
// usual degrees are compiled with their short loops unrolled.
typedef struct {
  int gauss, tying;
} Sites;

static inline void CopyBlock(Block from, Block to) {
  for (int x = 0; x < 3; x++) {
    for (int y = 0; y < 3; y++) to[x][y] = from[x][y];
  }
}

// Stores left^T right. The sums stay in registers.
static inline void Multiply(const Triple *left, const Triple *right, int depth, Block product) {
  Block sums = {{ZERO}};
  for (int r = 0; r < depth; r++) {
    const Triple factors = {InRegister(left[r][0]), InRegister(left[r][1]), InRegister(left[r][2])};
    for (int y = 0; y < 3; y++) {
      const Lanes factor = InRegister(right[r][y]);
      for (int x = 0; x < 3; x++) sums[x][y] += factors[x] * factor;
    }
  }
  CopyBlock(sums, product);
}

static inline void AddMultiple(double factor, Block from, Block to) {
  for (int x = 0; x < 3; x++) AddWeighted(3, factor, from[x], to[x]);
}

// Adds a block between two nodes to the strut's matrix, and its transpose between them the other way round.
static inline void AddPair(const IsoStrutWork *work, int row, int column, Block block, Lanes *matrix) {
  const int lower = work->first + 3 * (row > column ? row : column);
  const int *starts = work->tables->column_start + work->first + 3 * (ptrdiff_t)(row > column ? column : row);
  for (int y = 0; y < 3; y++) {
    Lanes *entries = matrix + starts[y] + lower;
    for (int x = 0; row > column && x < 3; x++) entries[x] += block[x][y];
    for (int x = 0; row < column && x < 3; x++) entries[x] += block[y][x];
    for (int x = y; row == column && x < 3; x++) entries[x] += block[x][y] + block[y][x];
  }
}

// The three rows of B that a site gives, eq. (12), for section function a times an axial one with this value and slope.
static inline void SiteOperator(const IsoStrutWork *work, int site, int q, double value, double slope, int a,
                                bool is_tying, Triple rows[3]) {
  const SitePoint *point = &work->sites[site * work->tables->section->cell_points + q];
  double derivative[ISO_NUM_DIRECTIONS];
  for (int d = 0; d < ISO_NUM_DIRECTIONS; d++) derivative[d] = (IsAlongAxis(d) ? slope : value) * Across(work, q, d)[a];

  for (int k = 0; k < 3; k++) {
    const int c = SITE_COMPONENTS[is_tying][k], d = STRAIN_PAIR[c][0], e = STRAIN_PAIR[c][1];
    for (int x = 0; x < 3; x++) {
      Lanes sum = derivative[d] * point->basis[e][x];
      if (d != e) sum += derivative[e] * point->basis[d][x];
      rows[k][x] = sum;
    }
  }
}

// The second term of K_au in eq. (14): the work of the shear stress, as a mode scales a variation of the shear.
static inline void AddShearWork(const IsoStrutWork *work, int q, int mode, QuadraturePoint *point) {
  Lanes shape[3], stress[2];
  for (int k = 0; k < 3; k++) shape[k] = point->mode_scale[k] * ModeShape(work, q, mode)[k];
  ApplyInPlane(shape, point->shear_stress, stress);
  for (int a = 0; a < 2; a++) AddScaled(6, stress[a], point->shear_rows[a], point->mode_stresses[mode]);
}

// Takes each point's material tangent and C B_e to convective components: volume T^T C T, and T^T (volume C B_e).
static void PullBackModuli(IsoStrutWork *work) {
  for (int p = 0; p < work->num_points; p++) {
    QuadraturePoint *point = &work->points[p];
    Lanes strains[6][6], stress[6];  // the columns of T: the Cartesian strain of each convective component
    for (int c = 0; c < 6; c++) {
      for (int v = 0; v < 6; v++) strains[c][v] = point->to_cartesian[v][c];
      ApplyTangent(work, p, strains[c], stress);
      for (int d = 0; d <= c; d++) point->moduli[c][d] = point->moduli[d][c] = point->volume * Dot6(stress, strains[d]);
    }

    for (int a = 0; a < work->tables->num_modes; a++) {
      for (int v = 0; v < 6; v++) stress[v] = point->mode_stresses[a][v];
      for (int c = 0; c < 6; c++) point->mode_stresses[a][c] = Dot6(stress, strains[c]);
      AddShearWork(work, p % work->tables->section->cell_points, a, point);
    }
  }
}

// The tied or the plane stresses that three columns of tied or plane strain cause.
static inline void ApplyModuli(const QuadraturePoint *point, bool to_tied, bool from_tied, Triple strain[3],
                               Triple stress[3]) {
  for (int k = 0; k < 3; k++) {
    Triple sum = {ZERO};
    for (int l = 0; l < 3; l++) {
      const Lanes modulus = InRegister(point->moduli[SITE_COMPONENTS[to_tied][k]][SITE_COMPONENTS[from_tied][l]]);
      AddScaled(3, modulus, strain[l], sum);
    }
    for (int x = 0; x < 3; x++) stress[k][x] = sum[x];
  }
}

// Triple b - 1 is the coefficient of section function b, as the mean strains nothing in the plane. The modes follow.
static inline int FirstModeTriple(const IsoStrutWork *work) { return work->tables->section->num_functions - 1; }

// The three rows of a planar triple's stress at a point, and those of the points after it.
static inline Triple *PlanarStress(const IsoStrutWork *work, bool is_tied, int triple, int point) {
  return work->planar_stresses[is_tied] + 3 * ((ptrdiff_t)triple * work->num_points + point);
}

// C B for each planar unknown, at each point.
static void FormPlanarStresses(IsoStrutWork *work) {
  const int count = work->tables->section->cell_points, first_mode = FirstModeTriple(work);
  for (int p = 0; p < work->num_points; p++) {
    const QuadraturePoint *point = &work->points[p];
    for (int triple = 0; triple < first_mode; triple++) {
      Triple strain[3];
      SiteOperator(work, p / count, p % count, 1, 0, triple + 1, PLANE, strain);
      ApplyModuli(point, PLANE, PLANE, strain, PlanarStress(work, PLANE, triple, p));
      ApplyModuli(point, TIED, PLANE, strain, PlanarStress(work, TIED, triple, p));
    }

    for (int mode = 0; mode < work->tables->num_modes; mode++) {
      for (int part = PLANE; part <= TIED; part++) {
        Triple *stress = PlanarStress(work, part, first_mode + mode / 3, p);
        for (int k = 0; k < 3; k++) stress[k][mode % 3] = point->mode_stresses[mode][SITE_COMPONENTS[part][k]];
      }
    }
  }
}

// The stiffness between section function a and each planar triple, at each Gauss site. AddPair supplies the mirror
// image, so later functions get none of it and a itself half.
static inline void FormPlanarStiffness(IsoStrutWork *work, Sites sites, int a) {
  const int count = work->tables->section->cell_points;
  Triple *strain = work->point_rows;
  for (int g = 0; g < sites.gauss; g++) {
    for (ptrdiff_t q = 0; a && q < count; q++) SiteOperator(work, g, (int)q, 1, 0, a, PLANE, strain + 3 * q);
    for (int triple = 0; triple < work->num_triples; triple++) {
      Triple *block = work->planar_stiffness + 3 * (ptrdiff_t)(triple * sites.gauss + g);
      const bool is_needed = a && (triple < a || triple >= FirstModeTriple(work));
      Multiply(strain, PlanarStress(work, PLANE, triple, g * count), is_needed ? 3 * count : 0, block);
      if (triple == a - 1) AddMultiple(-0.5, block, block);
    }
  }
}

// For node (i, a): B_t in `tied`; B^ANS of eq. (3), at the points, in `point_rows`; and C_tt B^ANS, carried back to the
// tying sites, in `stress_rows`.
static inline void FormTiedRows(IsoStrutWork *work, Sites sites, int i, int a, Triple *tied) {
  const IsoStrutTables *tables = work->tables;
  const ptrdiff_t count = tables->section->cell_points;
  for (int t = 0, site = sites.gauss; t < sites.tying; t++, site++) {
    const double value = work->axial[site].value[i], slope = work->axial[site].slope[i];
    for (int q = 0; q < count; q++) SiteOperator(work, site, q, value, slope, a, TIED, tied + 3 * (t * count + q));
    if (HasShearFactor(work)) IsoSlipStrainRows(work, t, tied + 3 * count * t);
  }

  for (int q = 0; q < count; q++) {
    Block stresses[ISO_MAX_DEGREE + 1];
    for (int g = 0; g < sites.gauss; g++) {
      Block assumed = {{ZERO}};
      for (int t = 0; t < sites.tying; t++) AddMultiple(tables->tying[g][t], tied + 3 * (t * count + q), assumed);
      CopyBlock(assumed, work->point_rows + 3 * (g * count + q));
      ApplyModuli(&work->points[g * count + q], TIED, TIED, assumed, stresses[g]);
    }

    for (int t = 0; t < sites.tying; t++) {
      Block carried = {{ZERO}};
      for (int g = 0; g < sites.gauss; g++) AddMultiple(tables->tying[g][t], stresses[g], carried);
      CopyBlock(carried, work->stress_rows + 3 * (t * count + q));
    }
  }

  for (int t = 0; HasShearFactor(work) && t < sites.tying; t++) {
    IsoSlipStressRows(work, t, tied + 3 * count * t, work->stress_rows + 3 * count * t);
  }
}

// The stiffness between the node in hand, at station i, and a planar triple at each Gauss site.
static inline void CoupleToTriple(const IsoStrutWork *work, Sites sites, int i, int triple, Block couplings[]) {
  const int count = work->tables->section->cell_points;
  for (int g = 0; g < sites.gauss; g++) {
    Block sum;
    Multiply(work->point_rows + 3 * (ptrdiff_t)g * count, PlanarStress(work, TIED, triple, g * count), 3 * count, sum);
    AddMultiple(work->axial[g].value[i], work->planar_stiffness + 3 * (ptrdiff_t)(triple * sites.gauss + g), sum);
    CopyBlock(sum, couplings[g]);
  }
}

// The terms of B^T C B that have a plane strain on either side, spread to the stations by N_j.
static inline void AddPlanarTerms(const IsoStrutWork *work, Sites sites, int i, int a, Lanes *matrix) {
  const int n = work->tables->section->num_functions;
  for (int b = 1; b < n; b++) {
    Block couplings[ISO_MAX_DEGREE + 1];
    CoupleToTriple(work, sites, i, b - 1, couplings);
    for (int j = 0; j < sites.gauss; j++) {
      Block block = {{ZERO}};
      for (int g = 0; g < sites.gauss; g++) AddMultiple(work->axial[g].value[j], couplings[g], block);
      AddPair(work, i * n + a, j * n + b, block, matrix);
    }
  }
}

// The enhanced rows of the node in hand: L^-1 K_au in `rows`, and -D^-1 times that in `weighted`. With
// K_aa = L D L^T, their products are the second term of eq. (14).
static inline void CondenseEnhanced(const IsoStrutWork *work, Sites sites, int station, Triple *rows,
                                    Triple *weighted) {
  const IsoStrutTables *tables = work->tables;
  const int modes = tables->num_modes, size = tables->num_enhanced;
  Block couplings[(ISO_MAX_ENHANCED_MODES + 2) / 3][ISO_MAX_DEGREE + 1];
  for (int t = 0; 3 * t < modes; t++) CoupleToTriple(work, sites, station, FirstModeTriple(work) + t, couplings[t]);

  for (int k = 0; k < tables->degree; k++) {
    for (int a = 0; a < modes; a++) {
      const int i = k * modes + a;
      const Lanes *lower = work->enhanced_matrix + (ptrdiff_t)i * size;
      Triple sums = {ZERO};
      for (int g = 0; g < sites.gauss; g++) {
        for (int x = 0; x < 3; x++) sums[x] += tables->enhanced[g][k] * couplings[a / 3][g][x][a % 3];
      }
      for (int j = 0; j < i; j++) AddScaled(3, -lower[j], rows[j], sums);
      for (int x = 0; x < 3; x++) {
        rows[i][x] = sums[x];
        weighted[i][x] = -sums[x] * lower[i];
      }
    }
  }
}

static inline Triple *StrainRows(const IsoStrutWork *work, int node) {
  return work->strain_rows + (ptrdiff_t)node * work->num_rows;
}

// The tied, enhanced and geometric terms between the node in hand and those that came before it.
static void AddTiedTerms(const IsoStrutWork *work, int i, int a, Lanes *matrix) {
  const int n = work->tables->section->num_functions, row = i * n + a;
  for (int b = 0; b <= a; b++) {
    for (int column = b; column < (b < a ? work->num_nodes : row + 1); column += n) {
      Block block;
      Multiply(work->stress_rows, StrainRows(work, column), work->num_rows, block);
      const Lanes geometric =
          work->geometric[row > column ? row * work->num_nodes + column : column * work->num_nodes + row];
      for (int x = 0; x < 3; x++) block[x][x] += geometric;
      // AddPair adds the mirror image too, so the block of a node with itself is halved.
      if (column == row) AddMultiple(-0.5, block, block);
      AddPair(work, row, column, block, matrix);
    }
  }
}

// Node by node, so that C B is kept for one only and stays in the nearest cache.
static inline void AddNodes(IsoStrutWork *work, Sites sites, Lanes *matrix) {
  const IsoStrutTables *tables = work->tables;
  const int n = tables->section->num_functions, num_tied = work->num_rows - tables->num_enhanced;
  for (int a = 0; a < n; a++) {
    FormPlanarStiffness(work, sites, a);
    for (int i = 0; i < sites.gauss; i++) {
      Triple *rows = StrainRows(work, i * n + a);
      FormTiedRows(work, sites, i, a, rows);
      AddPlanarTerms(work, sites, i, a, matrix);
      CondenseEnhanced(work, sites, i, rows + num_tied, work->stress_rows + num_tied);
      AddTiedTerms(work, i, a, matrix);
    }
  }
}

__attribute__((flatten)) void IsoElementTangent(IsoStrutWork *work, Lanes *matrix) {
  const Sites sites = {work->tables->num_gauss, work->tables->num_tying};
  IsoElementGeometricStiffness(work);
  PullBackModuli(work);
  FormPlanarStresses(work);

  // Degrees 2 and 4 with ANS are the usual ones.
  if (sites.gauss == 3 && sites.tying == 2) {
    AddNodes(work, (Sites){3, 2}, matrix);
  } else if (sites.gauss == 5 && sites.tying == 4) {
    AddNodes(work, (Sites){5, 4}, matrix);
  } else {
    AddNodes(work, sites, matrix);
  }
}
