// Stresses: the material, the enhanced strain and the mixed integration points.
//
// The material is evaluated at E_beta, the strain linearised at the previous iterate, with the enhanced parameters
// alpha that are in equilibrium with it. Its stress S_beta goes into the geometric stiffness. The residual takes
// S_beta + C (E - E_beta), with alpha balanced again. For St. Venant-Kirchhoff this is the paper's MIP iteration. As
// alpha is found anew each time, the element has no state but the displacement.
#include "element/lanes/element.h"

#define MAX_ENHANCED (ISO_MAX_ENHANCED_MODES * ISO_MAX_DEGREE)

// Newton's method on alpha needs two to four steps. After this many it has failed, and the load step is cut.
enum { MAX_BALANCE_ITERATIONS = 20 };
// The error left in the enhanced strain, over the strain. It must be well below what the outer iteration resolves.
static const double BALANCE_TOLERANCE = 1e-11;
// A squared strain that counts as none, so that an unstrained strut is in balance.
static const double NO_SQUARED_STRAIN = 1e-100;

bool IsoElementMaterial(IsoStrutWork *work, const IsoMaterial *material, double *new_history) {
  const int count = work->num_points;
  for (int p = 0; p < count; p++) {
    for (int v = 0; v < 6; v++) work->material_strain[v * count + p] = work->points[p].strain[v];
  }

  work->law.new_history = new_history;
  if (!material->law->evaluate(material, &work->law)) return false;

  for (int p = 0; p < count; p++) {
    for (int v = 0; v < 6; v++) work->points[p].stress[v] = work->material_stress[v * count + p];
  }
  return true;
}

// The lower triangle of the integral of B_e^T C B_e over the section at Gauss site g.
static void IntegrateModes(IsoStrutWork *work, int g, Lanes matrix[][ISO_MAX_ENHANCED_MODES]) {
  const int count = work->tables->section->cell_points, modes = work->tables->num_modes;
  for (int q = 0; q < count; q++) {
    QuadraturePoint *point = &work->points[g * count + q];
    for (int a = 0; a < modes; a++) {
      Lanes stress[6];
      ApplyTangent(work, g * count + q, point->modes[a], stress);
      for (int v = 0; v < 6; v++) point->mode_stresses[a][v] = stress[v] *= point->volume;
      for (int b = 0; b <= a; b++) matrix[a][b] = (q ? matrix[a][b] : ZERO) + Dot6(stress, point->modes[b]);
    }
  }
}

// The lower triangle of K_alpha_alpha, eq. (9). Parameter k * modes + a belongs to L_k(xi) M_a(eta, zeta).
static void AssembleEnhanced(IsoStrutWork *work) {
  const IsoStrutTables *tables = work->tables;
  const int modes = tables->num_modes;
  Lanes sections[ISO_MAX_DEGREE + 1][ISO_MAX_ENHANCED_MODES][ISO_MAX_ENHANCED_MODES];
  for (int g = 0; g < tables->num_gauss; g++) IntegrateModes(work, g, sections[g]);

  for (int k = 0; k < tables->degree; k++) {
    for (int l = 0; l <= k; l++) {
      Lanes *block = work->enhanced_matrix + (ptrdiff_t)(k * tables->num_enhanced + l) * modes;
      for (int a = 0; a < modes; a++) {
        for (int b = 0; b <= a; b++) {
          Lanes sum = ZERO;
          for (int g = 0; g < tables->num_gauss; g++)
            sum += tables->enhanced[g][k] * tables->enhanced[g][l] * sections[g][a][b];
          block[a * tables->num_enhanced + b] = block[b * tables->num_enhanced + a] = sum;
        }
      }
    }
  }
}

// K_alpha_alpha = L D L^T in place, with 1 / D on the diagonal. Returns false unless it is positive definite.
static bool FactorEnhanced(IsoStrutWork *work) {
  const ptrdiff_t size = work->tables->num_enhanced;
  for (int i = 0; i < size; i++) {
    Lanes *row = work->enhanced_matrix + i * size, scaled[MAX_ENHANCED];
    for (int j = 0; j <= i; j++) {
      const Lanes *other = work->enhanced_matrix + j * size;
      Lanes sum = row[j];
      for (int c = 0; c < j; c++) sum -= scaled[c] * other[c];
      scaled[j] = sum;
      row[j] = j < i ? sum * other[j] : 1 / sum;
    }
    if (!AllPositive(row[i])) return false;
  }
  return true;
}

// The change of alpha after which the points' stresses do no work on the enhanced strain, eq. (9). Returns its
// energy norm.
static Lanes SolveEnhanced(const IsoStrutWork *work, Lanes *change) {
  const IsoStrutTables *tables = work->tables;
  const int modes = tables->num_modes, size = tables->num_enhanced, count = tables->section->cell_points;

  // The right-hand side: minus the integral of B_e^T S.
  for (int i = 0; i < size; i++) change[i] = ZERO;
  for (int g = 0; g < tables->num_gauss; g++) {
    for (int a = 0; a < modes; a++) {
      Lanes sum = ZERO;
      for (int p = g * count; p < (g + 1) * count; p++) {
        sum += work->points[p].volume * Dot6(work->points[p].modes[a], work->points[p].stress);
      }
      for (int k = 0; k < tables->degree; k++) change[k * modes + a] -= tables->enhanced[g][k] * sum;
    }
  }

  // L^-1, and then L^-T D^-1.
  for (int i = 1; i < size; i++) {
    Lanes sum = change[i];
    for (int j = 0; j < i; j++) sum -= work->enhanced_matrix[i * size + j] * change[j];
    change[i] = sum;
  }
  Lanes norm = ZERO;
  for (int i = size - 1; i >= 0; i--) {
    Lanes sum = change[i] * work->enhanced_matrix[i * size + i];
    norm += sum * change[i];
    for (int j = i + 1; j < size; j++) sum -= work->enhanced_matrix[j * size + i] * change[j];
    change[i] = sum;
  }
  return norm;
}

// Adds a strain to a point, and follows the material's tangent in its stress and energy: eq. (11).
static inline void Advance(IsoStrutWork *work, int p, const Lanes strain[6]) {
  QuadraturePoint *point = &work->points[p];
  Lanes stress[6];
  ApplyTangent(work, p, strain, stress);
  work->material_energy[p] += Dot6(point->stress, strain) + 0.5 * Dot6(stress, strain);
  for (int v = 0; v < 6; v++) {
    point->strain[v] += strain[v];
    point->stress[v] += stress[v];
  }
}

// One Newton step on alpha. Returns its energy norm.
static Lanes Enhance(IsoStrutWork *work) {
  const IsoStrutTables *tables = work->tables;
  const int modes = tables->num_modes, count = tables->section->cell_points;
  Lanes change[MAX_ENHANCED];
  const Lanes norm = SolveEnhanced(work, change);

  // B_e alpha, eq. (8).
  for (int g = 0; g < tables->num_gauss; g++) {
    Lanes amplitude[ISO_MAX_ENHANCED_MODES] = {ZERO};
    for (ptrdiff_t k = 0; k < tables->degree; k++)
      AddWeighted(modes, tables->enhanced[g][k], change + k * modes, amplitude);
    AddWeighted(modes, 1, amplitude, work->enhanced_sites[g].amplitudes);
    for (int p = g * count; p < (g + 1) * count; p++) {
      Lanes strain[6] = {ZERO};
      for (int a = 0; a < modes; a++) AddScaled(6, amplitude[a], work->points[p].modes[a], strain);
      Advance(work, p, strain);
    }
  }
  return norm;
}

// What a step on alpha leaves undone is of the order of its square. Compares that with the strain itself.
static bool IsBalanced(const IsoStrutWork *work, const IsoMaterial *material, Lanes step_norm) {
  Lanes volume = ZERO, squared_strain = ZERO;
  for (int p = 0; p < work->num_points; p++) {
    volume += work->points[p].volume;
    squared_strain += Dot6(work->points[p].strain, work->points[p].strain) / (double)work->num_points;
  }
  const Lanes error = step_norm / (volume * material->young * BALANCE_TOLERANCE);
  return AllPositive(squared_strain - error * error + NO_SQUARED_STRAIN);
}

// Newton's method on alpha, from zero.
static bool Balance(IsoStrutWork *work, const IsoMaterial *material) {
  if (!work->tables->num_modes) return IsoElementMaterial(work, material, NULL);
  for (int g = 0; g < work->tables->num_gauss; g++) {
    for (int a = 0; a < ISO_MAX_ENHANCED_MODES; a++) work->enhanced_sites[g].amplitudes[a] = ZERO;
  }

  for (int iteration = 0; iteration < MAX_BALANCE_ITERATIONS; iteration++) {
    if (!IsoElementMaterial(work, material, NULL)) return false;
    AssembleEnhanced(work);
    if (!FactorEnhanced(work)) return false;
    const Lanes step_norm = Enhance(work);
    if (material->law->is_linear || IsBalanced(work, material, step_norm)) return true;
  }
  return false;
}

// The enhanced strain scales the transverse shears, and so their variations. T takes that in, eq. (12).
static void EnhanceTransform(IsoStrutWork *work, int g, int q) {
  const EnhancedSite *site = &work->enhanced_sites[g];
  QuadraturePoint *point = &work->points[g * work->tables->section->cell_points + q];
  Lanes enhanced[3] = {ZERO};
  for (int a = 0; a < work->tables->num_modes; a++) {
    for (int k = 0; k < 3; k++) enhanced[k] += site->amplitudes[a] * ModeShape(work, q, a)[k];
  }
  for (int k = 0; k < 3; k++) enhanced[k] *= point->mode_scale[k];

  for (int c = 0; c < 6; c++) {
    Lanes shear[2] = {ZERO}, gain[2];
    for (int v = 0; v < 6; v++) {
      for (int a = 0; a < 2; a++) shear[a] += site->to_shear[a][v] * point->to_cartesian[v][c];
    }
    ApplyInPlane(enhanced, shear, gain);
    for (int v = 0; v < 6; v++) {
      for (int a = 0; a < 2; a++) point->to_cartesian[v][c] += site->shears[a][v] * gain[a];
    }
    for (int a = 0; a < 2; a++) point->shear_rows[a][c] = shear[a];
  }

  for (int a = 0; a < 2; a++) point->shear_stress[a] = point->volume * Dot6(site->shears[a], point->mixed_stress);
}

bool IsoElementStress(IsoStrutWork *work, const IsoMaterial *material, Lanes *energy) {
  // S_beta at E_beta, eq. (10).
  for (int p = 0; p < work->num_points; p++) AddWeighted(6, -1, work->points[p].remainder, work->points[p].strain);
  if (!Balance(work, material)) return false;

  // S at E, eq. (11), with alpha balanced again.
  for (int p = 0; p < work->num_points; p++) {
    for (int v = 0; v < 6; v++) work->points[p].mixed_stress[v] = work->points[p].stress[v];
    Advance(work, p, work->points[p].remainder);
  }
  if (work->tables->num_modes) {
    Enhance(work);
    for (int g = 0; g < work->tables->num_gauss; g++) {
      for (int q = 0; q < work->tables->section->cell_points; q++) EnhanceTransform(work, g, q);
    }
  }

  for (int p = 0; p < work->num_points; p++) *energy += work->points[p].volume * work->material_energy[p];
  return true;
}
