#include "base/tensor.h"
#include "material/law.h"

const IsoMaterialLaw *const ISO_MATERIAL_LAWS[] = {&ISO_SVK, &ISO_NEO_HOOKE, NULL};

const char *IsoPrepareElastic(IsoMaterial *material) {
  material->young = material->parameters[0];
  material->poisson = material->parameters[1];
  return NULL;
}

// sigma = F S F^T / det F, eq. (20) of doc/theory.md.
IsoPointState IsoPointStateCreate(const double strain[6], const double stress[6], const double gradient[9]) {
  IsoPointState state;
  double piola[9];
  IsoMatrixProduct(gradient, ISO_FULL_MATRIX(stress), piola);
  for (int v = 0; v < 6; v++) {
    const ptrdiff_t i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    state.strain[v] = i == j ? strain[v] : strain[v] / 2;
    state.cauchy[v] = IsoDot(piola + 3 * i, gradient + 3 * j) / IsoDeterminant(gradient);
  }
  return state;
}

void IsoPeaksRaise(IsoPeaks *peaks, IsoPointState state) {
  peaks->von_mises = fmax(peaks->von_mises, IsoVonMises(state.cauchy));
  peaks->strain = fmax(peaks->strain, IsoSpectralRadius(state.strain));
}
