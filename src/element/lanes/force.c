// The internal force, eq. (13): the transpose of the kinematics, applied to the stresses.
#include "element/lanes/element.h"

// T^T S times the volume. Its tied components go on to the tying sites, by the transpose of eq. (3).
void IsoElementTieStress(IsoStrutWork *work, bool mixed) {
  const IsoStrutTables *tables = work->tables;
  const int count = tables->section->cell_points;
  for (int q = 0; q < count; q++) {
    for (int g = 0; g < tables->num_gauss; g++) {
      const QuadraturePoint *point = &work->points[g * count + q];
      const Lanes *cartesian = mixed ? point->mixed_stress : point->stress;
      Lanes convective[6] = {ZERO};
      for (int v = 0; v < 6; v++) AddScaled(6, point->volume * cartesian[v], point->to_cartesian[v], convective);

      for (int k = 0; k < 3; k++) work->sites[g * count + q].stress[k] = convective[SITE_COMPONENTS[PLANE][k]];
      for (int t = 0; t < tables->num_tying; t++) {
        Lanes *tied = work->sites[(tables->num_gauss + t) * count + q].stress;
        for (int k = 0; k < 3; k++) {
          tied[k] = (g ? tied[k] : ZERO) + tables->tying[g][t] * convective[SITE_COMPONENTS[TIED][k]];
        }
      }
    }
  }
  for (int t = 0; HasShearFactor(work) && t < tables->num_tying; t++) IsoSlipStress(work, t);
}

// The transpose of eq. (12). Adds the forces that a point puts on the section coefficients at its site, and on their
// slopes.
static inline void AddSectionForce(IsoStrutWork *work, const SitePoint *point, int q, bool is_tying) {
  const int m = work->tables->station_size;
  Lanes traction[ISO_NUM_DIRECTIONS][3] = {{ZERO}};
  for (int k = 0; k < 3; k++) {
    const int c = SITE_COMPONENTS[is_tying][k], i = STRAIN_PAIR[c][0], j = STRAIN_PAIR[c][1];
    AddScaled(3, STRAIN_FACTOR[c] * point->stress[k], point->basis[j], traction[i]);
    AddScaled(3, STRAIN_FACTOR[c] * point->stress[k], point->basis[i], traction[j]);
  }

  for (int d = is_tying ? ISO_XI : ISO_ETA; d <= (is_tying ? ISO_XI_SHEAR : ISO_ZETA); d++) {
    Lanes *force = work->section_fields + (IsAlongAxis(d) ? m : 0);
    const double *across = Across(work, q, d);
    for (ptrdiff_t a = 0; 3 * a < m; a++) AddWeighted(3, across[a], traction[d], force + 3 * a);
  }
}

void IsoElementForce(IsoStrutWork *work, Lanes *force) {
  const IsoStrutTables *tables = work->tables;
  const int m = tables->station_size, count = tables->section->cell_points;
  IsoElementTieStress(work, false);

  for (int site = 0; site < tables->num_sites; site++) {
    for (int k = 0; k < 2 * m; k++) work->section_fields[k] = ZERO;
    for (int q = 0; q < count; q++) {
      // Two calls, so that each is compiled for its own components.
      if (site < tables->num_gauss) {
        AddSectionForce(work, &work->sites[site * count + q], q, false);
      } else {
        AddSectionForce(work, &work->sites[site * count + q], q, true);
      }
    }

    // From the site to the stations, by the transpose of eq. (1).
    for (int i = 0; i <= tables->degree; i++) {
      const double value = work->axial[site].value[i], slope = work->axial[site].slope[i];
      Lanes *station = force + work->first + (ptrdiff_t)i * m;
      for (int k = 0; k < m; k++) station[k] += value * work->section_fields[k] + slope * work->section_fields[m + k];
    }
  }
}
