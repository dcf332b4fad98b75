#include <string.h>

#include "case/read_material.h"
#include "material/law.h"
#include "near.h"

// More than the laws handle in one chunk.
enum { MANY = 70 };

static const double STRAIN[6] = {0.12, -0.07, 0.2, 0.09, -0.15, 0.05};
// Young's modulus 2.6 and Poisson's ratio 0.3 give these.
static const double LAMBDA = 1.5, MU = 1;

typedef struct {
  bool valid;
  double energy, stress[6], tangent[36];
} Response;

static Response Respond(const IsoMaterialLaw *law, const double strain[6]) {
  Response response = {0};
  const IsoMaterialPoints points = {
      .count = 1, .strain = strain, .energy = &response.energy, .stress = response.stress, .tangent = response.tangent};
  response.valid = law->evaluate(&(IsoMaterial){law, .young = 2.6, .poisson = 0.3}, &points);
  return response;
}

static Response RespondNudged(const IsoMaterialLaw *law, int component, double step) {
  double strain[6];
  for (int v = 0; v < 6; v++) strain[v] = STRAIN[v] + (v == component ? step : 0);
  return Respond(law, strain);
}

static void StressAndTangentAreDerivatives(void **state) {
  (void)state;
  for (const IsoMaterialLaw *const *law = ISO_MATERIAL_LAWS; *law; law++) {
    const Response exact = Respond(*law, STRAIN);
    assert_true(exact.valid);
    for (int w = 0; w < 6; w++) {
      const Response ahead = RespondNudged(*law, w, 1e-6), behind = RespondNudged(*law, w, -1e-6);
      ASSERT_NEAR(exact.stress[w], (ahead.energy - behind.energy) / 2e-6, 1e-8);
      for (int v = 0; v < 6; v++)
        ASSERT_NEAR(exact.tangent[6 * v + w], (ahead.stress[v] - behind.stress[v]) / 2e-6, 1e-8);
    }
  }
}

static void TinyStrainsFollowHookesLaw(void **state) {
  (void)state;
  double strain[6];
  for (int v = 0; v < 6; v++) strain[v] = 1e-10 * STRAIN[v];
  for (const IsoMaterialLaw *const *law = ISO_MATERIAL_LAWS; *law; law++) {
    const Response response = Respond(*law, strain);
    double energy = 0;
    for (int v = 0; v < 6; v++) {
      const double stress = v < 3 ? LAMBDA * (strain[0] + strain[1] + strain[2]) + 2 * MU * strain[v] : MU * strain[v];
      ASSERT_NEAR(response.stress[v] / stress, 1, 1e-9);
      energy += stress * strain[v] / 2;
    }
    ASSERT_NEAR(response.energy / energy, 1, 1e-9);
  }
}

static void NeoHookeMatchesItsPrincipalForm(void **state) {
  (void)state;
  const double stretches[3] = {2, 0.5, 1.5}, log_j = log(1.5);
  double strain[6] = {0};
  for (int i = 0; i < 3; i++) strain[i] = (stretches[i] * stretches[i] - 1) / 2;
  const Response response = Respond(&ISO_NEO_HOOKE, strain);
  ASSERT_NEAR(response.energy, LAMBDA / 2 * log_j * log_j + MU / 2 * (6.5 - 3) - MU * log_j, 1e-14);
  for (int i = 0; i < 3; i++) ASSERT_NEAR(response.stress[i], MU + (LAMBDA * log_j - MU) / pow(stretches[i], 2), 1e-14);
}

static void NeoHookeRefusesStrainsOfNoDeformation(void **state) {
  (void)state;
  assert_false(Respond(&ISO_NEO_HOOKE, (double[6]){-0.6}).valid);
  assert_false(Respond(&ISO_NEO_HOOKE, (double[6]){-0.6, -0.6}).valid);  // although det C is positive
  assert_false(Respond(&ISO_NEO_HOOKE, (double[6]){NAN}).valid);
}

static void ABatchMatchesItsPoints(void **state) {
  (void)state;
  double strain[6 * MANY], energy[MANY], stress[6 * MANY], tangent[36 * MANY];
  for (int i = 0; i < 6 * MANY; i++) strain[i] = STRAIN[i / MANY] * sin(i % MANY);
  const IsoMaterialPoints points = {
      .count = MANY, .strain = strain, .energy = energy, .stress = stress, .tangent = tangent};
  for (const IsoMaterialLaw *const *law = ISO_MATERIAL_LAWS; *law; law++) {
    assert_true((*law)->evaluate(&(IsoMaterial){*law, .young = 2.6, .poisson = 0.3}, &points));
    for (int q = 0; q < MANY; q++) {
      double own[6];
      for (int v = 0; v < 6; v++) own[v] = strain[v * MANY + q];
      const Response single = Respond(*law, own);
      ASSERT_NEAR(energy[q], single.energy, 1e-14);
      for (int v = 0; v < 6; v++) ASSERT_NEAR(stress[v * MANY + q], single.stress[v], 1e-14);
      for (int v = 0; v < 36; v++) ASSERT_NEAR(tangent[v * MANY + q], single.tangent[v], 1e-13);
    }
  }
}

static void CauchyStressTurnsWithTheBody(void **state) {
  (void)state;
  const double gradient[9] = {0, -1, 0, 2, 0, 0, 0, 0, 1};  // doubled along x, and then x turned into y
  const IsoPointState point = IsoPointStateCreate(STRAIN, (double[6]){3}, gradient);
  for (int v = 0; v < 6; v++) ASSERT_NEAR(point.cauchy[v], v == 1 ? 6 : 0, 1e-15);
  ASSERT_NEAR(point.strain[3], STRAIN[3] / 2, 0);
}

// In the plane, the principal values of (a, b, shear c) are (a + b) / 2 +- sqrt((a - b)^2 / 4 + c^2).
static void PeaksRiseToTheLargestPrincipalValues(void **state) {
  (void)state;
  const double strains[][6] = {{0},           {-2, -2, -2}, {3, -1, -1}, {0, 0, 0, 0, 4}, {1, -7, 0, 0, 0, 3},
                               {0, 1, 9, -3}, {1}};
  const double largest[] = {0, 2, 3, 4, 8, 10, 10};
  IsoPeaks peaks = {0};
  for (size_t k = 0; k < sizeof largest / sizeof *largest; k++) {
    IsoPointState point = {.cauchy = {k == 2 ? -5 : 1}};
    for (int v = 0; v < 6; v++) point.strain[v] = strains[k][v];
    IsoPeaksRaise(&peaks, point);
    ASSERT_NEAR(peaks.strain, largest[k], 1e-13);
    ASSERT_NEAR(peaks.von_mises, k < 2 ? 1 : 5, 1e-14);
  }
}

// A law that the reader has never heard of.
static const char *PrepareRubber(IsoMaterial *material) {
  const double shear = material->parameters[0], bulk = material->parameters[1];
  material->young = 9 * bulk * shear / (3 * bulk + shear);
  material->poisson = material->young / (2 * shear) - 1;
  return bulk > shear ? NULL : "a rubber's 'bulk' must be above its 'shear'";
}

static const IsoMaterialLaw RUBBER = {.name = "rubber",
                                      .parameters = {{.key = "shear"},
                                                     {.key = "bulk", .is_optional = true, .fallback = 1000},
                                                     {.key = "damping", .range = ISO_FROM_ZERO, .is_optional = true}},
                                      .prepare = PrepareRubber};

// `cause` is a part of the refusal, or NULL if there must be none.
static IsoMaterial Read(const char *yaml, const char *cause) {
  IsoArena arena = {0};
  IsoError error = {{0}};
  IsoReader reader = {.arena = &arena, .error = &error};
  const IsoNode node = IsoTreeParse(&reader, yaml, "material", (IsoSource){"case.yaml", 3});
  const IsoMaterial material = IsoReadMaterial(&reader, &node, (const IsoMaterialLaw *[]){&ISO_SVK, &RUBBER, NULL});
  if (cause ? !strstr(error.message, cause) : reader.failed) fail_msg("%s gave '%s'", yaml, error.message);
  IsoArenaDestroy(&arena);
  return material;
}

static void ALawBringsItsParameters(void **state) {
  (void)state;
  const IsoMaterial rubber = Read("{model: rubber, bulk: 5, shear: 3, damping: 0}", NULL);
  assert_ptr_equal(rubber.law, &RUBBER);
  ASSERT_NEAR(rubber.young, 7.5, 1e-14);
  ASSERT_NEAR(IsoLameModulus(&rubber), 3, 1e-14);
  ASSERT_NEAR(Read("{model: rubber, shear: 3}", NULL).parameters[1], 1000, 0);

  Read("{model: rubber}", "missing key 'shear'");
  Read("{model: rubber, shear: 0}", "'shear' must be positive");
  Read("{model: rubber, shear: 1, damping: -1}", "'damping' must be zero or positive");
  Read("{model: rubber, shear: 2, bulk: 1}", "case.yaml:3: a rubber's 'bulk' must be above its 'shear'");
  Read("{model: rubber, young: 1}", "unknown key 'young'; choose from model, shear, bulk, damping");
  Read("{model: svk, young: 1, poisson: 0, bulk: 1}", "unknown key 'bulk'");
  Read("{model: ruber, shear: 1}", "did you mean 'rubber'");
  Read("{modle: svk, young: 1, poisson: 0}", "did you mean 'model'");
  Read("{young: 1, poisson: 0}", "missing key 'model'");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(StressAndTangentAreDerivatives),       cmocka_unit_test(TinyStrainsFollowHookesLaw),
      cmocka_unit_test(NeoHookeMatchesItsPrincipalForm),      cmocka_unit_test(NeoHookeRefusesStrainsOfNoDeformation),
      cmocka_unit_test(PeaksRiseToTheLargestPrincipalValues), cmocka_unit_test(ABatchMatchesItsPoints),
      cmocka_unit_test(CauchyStressTurnsWithTheBody),         cmocka_unit_test(ALawBringsItsParameters),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
