// The geometric stiffness, eq. (15), with the stress of the mixed integration points.
#include "element/lanes/element.h"

// A site's stress matrices over the section functions a and b. `same` pairs two slopes at a tying site and two values
// at a Gauss site; `mixed` pairs the slope of a with the value of b.
static void IntegrateStress(const IsoStrutWork *work, int site, int a, int b, Lanes *same, Lanes *mixed) {
  const int count = work->tables->section->cell_points;
  *same = *mixed = ZERO;

  for (int q = 0; q < count; q++) {
    const Lanes *stress = work->sites[site * count + q].stress;
    const double *eta = Across(work, q, ISO_ETA), *zeta = Across(work, q, ISO_ZETA);
    if (site < work->tables->num_gauss) {
      // S^(eta eta), S^(zeta zeta), S^(eta zeta)
      *same += stress[0] * (eta[a] * eta[b]) + stress[1] * (zeta[a] * zeta[b]) +
               stress[2] * (eta[a] * zeta[b] + zeta[a] * eta[b]);
    } else {
      // S^(xi xi), S^(xi zeta), S^(xi eta)
      const double shear = Across(work, q, ISO_XI_SHEAR)[a];
      *same += stress[0] * (Across(work, q, ISO_XI)[a] * Across(work, q, ISO_XI)[b]);
      *mixed += stress[1] * (shear * zeta[b]) + stress[2] * (shear * eta[b]);
    }
  }
}

// S_beta times the second variation of the assumed strain. It is the same for x, y and z: one number per pair of nodes.
void IsoElementGeometricStiffness(IsoStrutWork *work) {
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
