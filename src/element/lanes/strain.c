// Kinematics: convective strains at the sites, the assumed natural strain, and its Cartesian form.
#include "base/tensor.h"
#include "element/lanes/element.h"

enum { REFERENCE, DISPLACEMENT, STEP, NUM_FIELDS };

// The sum over i in eq. (1): the three fields' section coefficients at a site, and their slopes along the axis.
static void InterpolateAlong(IsoStrutWork *work, const IsoStrutJob *job, int site) {
  const int m = work->tables->station_size, count = work->tables->degree + 1;
  const IsoAxialBasis *basis = &work->axial[site];
  const Lanes *reference = (const Lanes *)job->reference + work->first;
  const Lanes *displacement = (const Lanes *)job->displacement + work->first;
  const Lanes *previous = (const Lanes *)job->previous + work->first;

  for (int k = 0; k < m; k++) {
    // Differences from the first station: a large translation then costs no digits.
    const Lanes origin[NUM_FIELDS] = {reference[k], displacement[k], displacement[k] - previous[k]};
    Lanes value[NUM_FIELDS] = {origin[0], origin[1], origin[2]}, slope[NUM_FIELDS] = {ZERO, ZERO, ZERO};
    for (int i = 1; i < count; i++) {
      const int at = i * m + k;
      const Lanes here[NUM_FIELDS] = {reference[at], displacement[at], displacement[at] - previous[at]};
      for (int f = 0; f < NUM_FIELDS; f++) {
        value[f] += basis->value[i] * (here[f] - origin[f]);
        slope[f] += basis->slope[i] * (here[f] - origin[f]);
      }
    }

    for (int f = 0; f < NUM_FIELDS; f++) {
      work->section_fields[2 * f * m + k] = value[f];
      work->section_fields[(2 * f + 1) * m + k] = slope[f];
    }
  }
}

// The sum over a in eq. (1), for a derivative of one field.
static inline void Derivative(const IsoStrutWork *work, int field, int direction, const double *across,
                              Lanes derivative[3]) {
  const int m = work->tables->station_size;
  const Lanes *coefficients = work->section_fields + (ptrdiff_t)(2 * field + IsAlongAxis(direction)) * m;
  Lanes sum[3] = {ZERO, ZERO, ZERO};
  for (ptrdiff_t a = 0; 3 * a < m; a++) {
    if (across[a] != 0) AddWeighted(3, across[a], coefficients + 3 * a, sum);
  }
  for (int x = 0; x < 3; x++) derivative[x] = sum[x];
}

// E_ij = (G_i . u_,j + u_,i . g_j) / 2, eq. (2), and du_,i . du_,j / 2 of eq. (10). Returns G_i in `reference`.
static inline void EvaluateSitePoint(const IsoStrutWork *work, int q, bool is_tying, SitePoint *point,
                                     Lanes reference[ISO_NUM_DIRECTIONS][3]) {
  Lanes gradient[ISO_NUM_DIRECTIONS][3], step[ISO_NUM_DIRECTIONS][3];
  for (int d = 0; d < (is_tying ? ISO_NUM_DIRECTIONS : 3); d++) {
    Derivative(work, REFERENCE, d, Across(work, q, d), reference[d]);
    Derivative(work, DISPLACEMENT, d, Across(work, q, d), gradient[d]);
    Derivative(work, STEP, d, Across(work, q, d), step[d]);
    for (int x = 0; x < 3; x++) point->basis[d][x] = reference[d][x] + gradient[d][x];
  }

  for (int k = 0; k < 3; k++) {
    const int c = SITE_COMPONENTS[is_tying][k], i = STRAIN_PAIR[c][0], j = STRAIN_PAIR[c][1];
    point->strain[k] = STRAIN_FACTOR[c] * (Dot(reference[i], gradient[j]) + Dot(gradient[i], point->basis[j]));
    point->remainder[k] = STRAIN_FACTOR[c] * Dot(step[i], step[j]);
  }
}

// The dual basis G^i; returns det J.
static inline Lanes Dual(Lanes basis[][3], Lanes dual[3][3]) {
  for (int i = 0; i < 3; i++) Cross(basis[(i + 1) % 3], basis[(i + 2) % 3], dual[i]);
  const Lanes determinant = Dot(basis[0], dual[0]), inverse = 1 / determinant;
  for (int i = 0; i < 3; i++) {
    for (int x = 0; x < 3; x++) dual[i][x] *= inverse;
  }
  return determinant;
}

// T of eq. (4): E_xy = G^i_x G^j_y E_ij, with engineering shears on both sides.
static inline void StrainTransform(Lanes dual[3][3], Lanes transform[6][6]) {
#pragma GCC unroll 6
  for (int v = 0; v < 6; v++) {
    for (int c = 0; c < 6; c++) {
      const int x = ISO_VOIGT_PAIR[v][0], y = ISO_VOIGT_PAIR[v][1], i = ISO_VOIGT_PAIR[c][0], j = ISO_VOIGT_PAIR[c][1];
      transform[v][c] = x == y ? dual[i][x] * dual[j][x] : dual[i][x] * dual[j][y] + dual[i][y] * dual[j][x];
    }
  }
}

// J0 and T0 of eq. (8), on the cell's axis at the site in hand.
typedef struct {
  Lanes transform[6][6];
  Lanes scale[3];  // det J0; for modes of the area, times G_eta . G_eta, G_zeta . G_zeta and 2 G_eta . G_zeta
} AxisFrame;

// Q_a and gamma^a = G^ab 2 G_xi . E G_b of eq. (8), from the basis on the axis.
static void SetAxisShears(Lanes basis[3][3], Lanes dual[3][3], const AxisFrame *axis, EnhancedSite *site) {
  static const int SHEAR_COMPONENTS[2] = {5, 4};
  for (int a = 0; a < 2; a++) {
    Lanes raised[3] = {ZERO};
    for (int b = ISO_ETA; b <= ISO_ZETA; b++) AddScaled(3, Dot(dual[ISO_ETA + a], dual[b]), basis[b], raised);
    for (int v = 0; v < 6; v++) {
      const int x = ISO_VOIGT_PAIR[v][0], y = ISO_VOIGT_PAIR[v][1];
      site->to_shear[a][v] = basis[ISO_XI][x] * raised[y] + basis[ISO_XI][y] * raised[x];
      site->shears[a][v] = axis->transform[v][SHEAR_COMPONENTS[a]];
    }
  }
}

static void SetAxisFrame(IsoStrutWork *work, int g, AxisFrame *axis) {
  const IsoSectionSpace *section = work->tables->section;
  Lanes basis[3][3], dual[3][3];
  for (int d = 0; d < 3; d++) {
    const double *center = section->centers + (ptrdiff_t)(3 * work->cell + d) * section->num_functions;
    Derivative(work, REFERENCE, d, center, basis[d]);
  }

  const Lanes determinant = Dual(basis, dual);
  for (int k = 0; k < 3; k++) {
    const int c = SITE_COMPONENTS[PLANE][k];
    const Lanes metric = 2 * STRAIN_FACTOR[c] * Dot(basis[STRAIN_PAIR[c][0]], basis[STRAIN_PAIR[c][1]]);
    axis->scale[k] = determinant;
    if (work->tables->modes->is_area) axis->scale[k] *= metric;
  }
  StrainTransform(dual, axis->transform);
  SetAxisShears(basis, dual, axis, &work->enhanced_sites[g]);
}

// B_e of eq. (8), at a point that has its assumed strain.
static void SetEnhancedModes(IsoStrutWork *work, const AxisFrame *axis, int g, int q) {
  const IsoSectionSpace *section = work->tables->section;
  const EnhancedSite *site = &work->enhanced_sites[g];
  QuadraturePoint *point = &work->points[g * section->cell_points + q];
  const double weight = work->tables->gauss_weights[g] * section->weights[work->cell * section->cell_points + q];
  const Lanes inverse_determinant = weight / point->volume;
  for (int k = 0; k < 3; k++) point->mode_scale[k] = axis->scale[k] * inverse_determinant;

  // The Cartesian strain of each plane component, with the transverse shear that goes with it.
  const Lanes eta = Dot6(site->to_shear[0], point->strain), zeta = Dot6(site->to_shear[1], point->strain);
  Lanes strains[6][3];
  for (int v = 0; v < 6; v++) {
    const Lanes *plane = &axis->transform[v][SITE_COMPONENTS[PLANE][0]];
    strains[v][0] = plane[0] + site->shears[0][v] * eta;
    strains[v][1] = plane[1] + site->shears[1][v] * zeta;
    strains[v][2] = plane[2] + site->shears[0][v] * (0.5 * zeta) + site->shears[1][v] * (0.5 * eta);
  }

  for (int mode = 0; mode < work->tables->num_modes; mode++) {
    Lanes shape[3];
    for (int k = 0; k < 3; k++) shape[k] = point->mode_scale[k] * ModeShape(work, q, mode)[k];
    for (int v = 0; v < 6; v++) point->modes[mode][v] = Dot(strains[v], shape);
  }
}

// The volume, G^i and T of a quadrature point. Returns false unless g_xi . (g_eta x g_zeta) is positive.
static bool SetMetric(IsoStrutWork *work, int g, int q, Lanes reference[][3]) {
  const IsoSectionSpace *section = work->tables->section;
  const int index = g * section->cell_points + q;
  QuadraturePoint *point = &work->points[index];
  const double weight = work->tables->gauss_weights[g] * section->weights[work->cell * section->cell_points + q];
  point->volume = weight * Dual(reference, point->dual);
  StrainTransform(point->dual, point->to_cartesian);

  Lanes normal[3];
  Cross(work->sites[index].basis[ISO_ETA], work->sites[index].basis[ISO_ZETA], normal);
  return AllPositive(Dot(work->sites[index].basis[ISO_XI], normal));
}

// E^ANS(xi, eta, zeta) = sum_j P_j(xi) E(xi_j, eta, zeta) for the tied components, eq. (3); then eq. (4).
static void AssumeStrain(IsoStrutWork *work, int g, int q) {
  const IsoStrutTables *tables = work->tables;
  const int count = tables->section->cell_points;
  Lanes strain[6], remainder[6];
  for (int k = 0; k < 3; k++) {
    const int tied = SITE_COMPONENTS[TIED][k];
    strain[SITE_COMPONENTS[PLANE][k]] = work->sites[g * count + q].strain[k];
    remainder[SITE_COMPONENTS[PLANE][k]] = work->sites[g * count + q].remainder[k];
    strain[tied] = remainder[tied] = ZERO;
    for (int t = 0; t < tables->num_tying; t++) {
      const SitePoint *tying = &work->sites[(tables->num_gauss + t) * count + q];
      strain[tied] += tables->tying[g][t] * tying->strain[k];
      remainder[tied] += tables->tying[g][t] * tying->remainder[k];
    }
  }

  QuadraturePoint *point = &work->points[g * count + q];
  for (int v = 0; v < 6; v++) {
    point->strain[v] = Dot6(point->to_cartesian[v], strain);
    point->remainder[v] = Dot6(point->to_cartesian[v], remainder);
  }
}

static void EvaluateTyingSite(IsoStrutWork *work, int site) {
  const int count = work->tables->section->cell_points;
  Lanes reference[ISO_NUM_DIRECTIONS][3] = {{ZERO}};
  for (int q = 0; q < count; q++) EvaluateSitePoint(work, q, true, &work->sites[site * count + q], reference);
  if (!HasShearFactor(work)) return;

  const Lanes squared_radii =
      Dot(reference[ISO_ETA], reference[ISO_ETA]) + Dot(reference[ISO_ZETA], reference[ISO_ZETA]);
  IsoSlipStrain(work, site - work->tables->num_gauss, 0.5 * squared_radii);
}

// Needs the tying sites. Returns false if the element is inverted.
static bool EvaluateGaussSite(IsoStrutWork *work, int g) {
  const int count = work->tables->section->cell_points;
  const bool is_enhanced = work->tables->num_modes > 0;
  AxisFrame axis;
  if (is_enhanced) SetAxisFrame(work, g, &axis);

  for (int q = 0; q < count; q++) {
    Lanes reference[ISO_NUM_DIRECTIONS][3];
    EvaluateSitePoint(work, q, false, &work->sites[g * count + q], reference);
    if (!SetMetric(work, g, q, reference)) return false;
    AssumeStrain(work, g, q);
    if (is_enhanced) SetEnhancedModes(work, &axis, g, q);
  }
  return true;
}

bool IsoElementStrain(IsoStrutWork *work, const IsoStrutJob *job) {
  const IsoStrutTables *tables = work->tables;
  for (int site = tables->num_gauss; site < tables->num_sites; site++) {
    InterpolateAlong(work, job, site);
    EvaluateTyingSite(work, site);
  }

  for (int g = 0; g < tables->num_gauss; g++) {
    InterpolateAlong(work, job, g);
    if (!EvaluateGaussSite(work, g)) return false;
  }
  return true;
}
