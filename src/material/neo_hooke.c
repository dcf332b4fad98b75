// Compressible Neo-Hooke: W = lambda / 2 ln^2 J + mu / 2 (tr C - 3) - mu ln J, eq. (7) of doc/theory.md.
// Everything is formed from A = C - I = 2 E, so that tiny strains keep their digits.
#include "base/tensor.h"
#include "material/law.h"

// Below this the series is the more exact: here the difference loses about 1e-13 of its value.
static const double SERIES_LIMIT = 1e-3;

// x - ln(1 + x), without cancellation for small x.
static inline double LogDefect(double x, double logarithm) {
  return fabs(x) > SERIES_LIMIT ? x - logarithm : x * x * (0.5 - x * (1.0 / 3 - x * (0.25 - x * (0.2 - x / 6))));
}

static inline void Adjugate(const double a[6], double adjugate[6]) {
  adjugate[0] = a[1] * a[2] - a[3] * a[3];
  adjugate[1] = a[0] * a[2] - a[4] * a[4];
  adjugate[2] = a[0] * a[1] - a[5] * a[5];
  adjugate[3] = a[4] * a[5] - a[0] * a[3];
  adjugate[4] = a[3] * a[5] - a[1] * a[4];
  adjugate[5] = a[3] * a[4] - a[2] * a[5];
}

// Points at a time: enough to vectorise the tangent, and few enough for the stack.
enum { CHUNK = 32 };

// Stress and energy of one point. Keeps C^-1 and mu - lambda ln J in column `slot`, for the tangent.
static inline bool EvaluatePoint(double lambda, double mu, const IsoMaterialPoints *points, int q, int slot,
                                 double inverse[6][CHUNK], double shear[CHUNK]) {
  double a[6], adjugate[6];
  for (int v = 0; v < 6; v++) a[v] = (v < 3 ? 2 : 1) * points->strain[v * points->count + q];

  // The invariants of A. C is positive definite if its own three are positive.
  Adjugate(a, adjugate);
  const double first = a[0] + a[1] + a[2], second = adjugate[0] + adjugate[1] + adjugate[2];
  const double third = a[0] * adjugate[0] + a[5] * adjugate[5] + a[4] * adjugate[4];
  const double growth = first + second + third;  // det C - 1
  if (!(growth > -1 && 3 + first > 0 && 3 + 2 * first + second > 0)) return false;

  // S = lambda ln J C^-1 + mu (I - C^-1).
  const double log_det = log1p(growth), log_j = log_det / 2, scale = 1 / (1 + growth);
  points->energy[q] = lambda / 2 * log_j * log_j + mu / 2 * (LogDefect(growth, log_det) - second - third);
  for (int v = 0; v < 6; v++) {
    const double relief = (a[v] - adjugate[v] + (v < 3 ? second + third : 0)) * scale;  // I - C^-1
    inverse[v][slot] = (v < 3) - relief;
    points->stress[v * points->count + q] = lambda * log_j * inverse[v][slot] + mu * relief;
  }
  shear[slot] = mu - lambda * log_j;
  return true;
}

ISO_VECTORIZED static bool Evaluate(const IsoMaterial *material, const IsoMaterialPoints *points) {
  const double lambda = IsoLameModulus(material), mu = IsoShearModulus(material);
  for (int start = 0; start < points->count; start += CHUNK) {
    const int count = points->count - start < CHUNK ? points->count - start : CHUNK;
    double inverse[6][CHUNK], shear[CHUNK];
    for (int q = 0; q < count; q++) {
      if (!EvaluatePoint(lambda, mu, points, start + q, q, inverse, shear)) return false;
    }

    // dS_ij / dE_kl = lambda C^-1_ij C^-1_kl + (mu - lambda ln J) (C^-1_ik C^-1_jl + C^-1_il C^-1_jk).
    for (int v = 0; v < 6; v++) {
      for (int w = 0; w < 6; w++) {
        const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1], k = ISO_VOIGT_PAIR[w][0],
                  l = ISO_VOIGT_PAIR[w][1];
        const double *ik = inverse[ISO_VOIGT_INDEX[i][k]], *jl = inverse[ISO_VOIGT_INDEX[j][l]];
        const double *il = inverse[ISO_VOIGT_INDEX[i][l]], *jk = inverse[ISO_VOIGT_INDEX[j][k]];
        double *restrict tangent = points->tangent + (ptrdiff_t)(6 * v + w) * points->count + start;
        for (int q = 0; q < count; q++)
          tangent[q] = lambda * inverse[v][q] * inverse[w][q] + shear[q] * (ik[q] * jl[q] + il[q] * jk[q]);
      }
    }
  }
  return true;
}

const IsoMaterialLaw ISO_NEO_HOOKE = {
    .name = "neo_hooke", .parameters = {ISO_ELASTIC_PARAMETERS}, .prepare = IsoPrepareElastic, .evaluate = Evaluate};
