#include "analysis/moduli.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

const char *const ISO_MODULUS_NAMES[ISO_NUM_MODULI] = {"E1",   "E2",   "E3",   "G23",  "G13",  "G12",  "nu12",
                                                       "nu13", "nu21", "nu23", "nu31", "nu32", "bulk", "anisotropy"};

// The sums of the normal diagonal, of the three normal couplings, and of the shear diagonal.
static void SumEntries(const double matrix[6][6], double sums[3]) {
  sums[0] = matrix[0][0] + matrix[1][1] + matrix[2][2];
  sums[1] = matrix[0][1] + matrix[0][2] + matrix[1][2];
  sums[2] = matrix[3][3] + matrix[4][4] + matrix[5][5];
}

bool IsoModuli(const double stiffness[36], double moduli[ISO_NUM_MODULI]) {
  double compliance[6][6], c[3], s[3], condition = 0;
  memcpy(compliance, stiffness, sizeof compliance);
  SumEntries((const double(*)[6])stiffness, c);
  // In column-major terms this is the upper triangle of the rows.
  const bool regular = !LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', 6, *compliance, 6) &&
                       !LAPACKE_dpocon(LAPACK_COL_MAJOR, 'L', 6, *compliance, 6, c[0], &condition) &&
                       condition > 1e-12 && !LAPACKE_dpotri(LAPACK_COL_MAJOR, 'L', 6, *compliance, 6);
  for (int k = 0; k < ISO_NUM_MODULI; k++) moduli[k] = NAN;
  if (!regular) return false;
  for (int v = 0; v < 6; v++) *moduli++ = 1 / compliance[v][v];
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      if (i != j) *moduli++ = -(i < j ? compliance[i][j] : compliance[j][i]) / compliance[i][i];
    }
  }
  SumEntries((const double(*)[6])compliance, s);
  const double voigt_bulk = (c[0] + 2 * c[1]) / 9, voigt_shear = (c[0] - c[1] + 3 * c[2]) / 15;
  const double reuss_bulk = 1 / (s[0] + 2 * s[1]), reuss_shear = 15 / (4 * s[0] - 4 * s[1] + 3 * s[2]);
  moduli[0] = reuss_bulk;
  moduli[1] = 5 * voigt_shear / reuss_shear + voigt_bulk / reuss_bulk - 6;
  return true;
}
