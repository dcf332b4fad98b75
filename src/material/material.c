#include "base/tensor.h"
#include "material/law.h"

const IsoMaterialLaw *const ISO_MATERIAL_LAWS[] = {&ISO_SVK, &ISO_NEO_HOOKE, NULL};

IsoPointState IsoPointStateCreate(const double strain[6], const double stress[6], const double gradient[9]) {
  IsoPointState state = {0};
  const double volume_ratio = IsoDeterminant(gradient);
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    state.strain[v] = v < 3 ? strain[v] : strain[v] / 2;
    for (int k = 0; k < 3; k++) {
      for (int l = 0; l < 3; l++) {
        state.cauchy[v] += gradient[3 * i + k] * stress[ISO_VOIGT_INDEX[k][l]] * gradient[3 * j + l] / volume_ratio;
      }
    }
  }
  return state;
}
