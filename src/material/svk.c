// St. Venant-Kirchhoff: W = lambda / 2 (tr E)^2 + mu E : E.
#include "material/law.h"

ISO_VECTORIZED static bool Evaluate(const IsoMaterial *material, const IsoMaterialPoints *points) {
  const double lambda = IsoLameModulus(material), mu = IsoShearModulus(material);
  const int count = points->count;
  for (int q = 0; q < count; q++) points->energy[q] = 0;
  for (int i = 0; i < 6; i++) {
    double *restrict stress = points->stress + (ptrdiff_t)i * count;
    for (int q = 0; q < count; q++) stress[q] = 0;
    for (int j = 0; j < 6; j++) {
      const double modulus = (i < 3 && j < 3 ? lambda : 0) + (i != j ? 0 : i < 3 ? 2 * mu : mu);
      double *restrict tangent = points->tangent + (ptrdiff_t)(6 * i + j) * count;
      for (int q = 0; q < count; q++) tangent[q] = modulus;
      if (modulus == 0) continue;
      for (int q = 0; q < count; q++) stress[q] += modulus * points->strain[j * count + q];
    }
    for (int q = 0; q < count; q++) points->energy[q] += 0.5 * stress[q] * points->strain[i * count + q];
  }
  return true;
}

const IsoMaterialLaw ISO_SVK = {.name = "svk",
                                .is_linear = true,
                                .parameters = {ISO_ELASTIC_PARAMETERS},
                                .prepare = IsoPrepareElastic,
                                .evaluate = Evaluate};
