// St. Venant-Kirchhoff: W = lambda / 2 (tr E)^2 + mu E : E, eq. (6) of doc/theory.md.
#include "material/law.h"

ISO_VECTORIZED static bool Evaluate(const IsoMaterial *material, const IsoMaterialPoints *points) {
  const double lambda = IsoLameModulus(material), mu = IsoShearModulus(material);
  const ptrdiff_t count = points->count;
  const double *strain = points->strain;
  for (ptrdiff_t q = 0; q < count; q++) points->energy[q] = 0;

  for (int v = 0; v < 6; v++) {
    // S = lambda tr E I + 2 mu E, where the shear strains are doubled already.
    const double volumetric = v < 3 ? lambda : 0, own = v < 3 ? 2 * mu : mu;
    double *restrict stress = points->stress + v * count, *restrict energy = points->energy;
    for (ptrdiff_t q = 0; q < count; q++) {
      stress[q] = volumetric * (strain[q] + strain[count + q] + strain[2 * count + q]) + own * strain[v * count + q];
      energy[q] += stress[q] * strain[v * count + q] / 2;
    }

    for (int w = 0; w < 6; w++) {
      const double modulus = (w < 3 ? volumetric : 0) + (w == v ? own : 0);
      for (ptrdiff_t q = 0; q < count; q++) points->tangent[(6 * v + w) * count + q] = modulus;
    }
  }
  return true;
}

const IsoMaterialLaw ISO_SVK = {.name = "svk",
                                .is_linear = true,
                                .parameters = {ISO_ELASTIC_PARAMETERS},
                                .prepare = IsoPrepareElastic,
                                .evaluate = Evaluate};
