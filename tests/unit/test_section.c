#include "element/section.h"
#include "near.h"

enum { MOST_FUNCTIONS = 64, NUM_SPACES = 9 };

static IsoSectionSpace *CreateSpace(int index) {
  static const struct {
    double bore;
    IsoShape shape;
    int degree, elements;
  } SPACES[] = {{0, ISO_RECTANGLE, 1, 1}, {0, ISO_RECTANGLE, 1, 3}, {0, ISO_RECTANGLE, 3, 1},
                {0, ISO_RECTANGLE, 2, 3}, {0, ISO_CIRCLE, 1, 1},    {0, ISO_CIRCLE, 3, 1},
                {0, ISO_ELLIPSE, 1, 1},   {0.8, ISO_TUBE, 1, 1},    {0.8, ISO_TUBE, 2, 1}};
  return IsoSectionSpaceCreate(SPACES[index].shape, SPACES[index].bore, SPACES[index].degree, SPACES[index].elements);
}

static double Integrate(const IsoSectionSpace *space, int a, int b) {
  double sum = 0;
  for (size_t q = 0; q < (size_t)space->num_points; q++) {
    const double *values = space->values + 3 * q * space->num_functions;
    sum += space->weights[q] * values[a] * values[b];
  }
  return sum;
}

static void RulesGiveTheAreaAndSecondMoments(void **state) {
  (void)state;
  for (int s = 0; s < NUM_SPACES; s++) {
    IsoSectionSpace *space = CreateSpace(s);
    const bool is_square = space->shape == ISO_RECTANGLE;
    ASSERT_NEAR(Integrate(space, 0, 0), is_square ? 4 : M_PI * (1 - pow(space->bore, 2)), 1e-13);
    for (int a = 1; a < 3; a++) {
      ASSERT_NEAR(Integrate(space, a, a), is_square ? 4.0 / 3 : M_PI / 4 * (1 - pow(space->bore, 4)), 1e-13);
    }
    IsoSectionSpaceDestroy(space);
  }
  ASSERT_NEAR(IsoUnitShapeArea(ISO_ELLIPSE, 0), M_PI, 1e-14);
}

static void AssertOrthogonal(const IsoSectionSpace *space) {
  const double area = IsoUnitShapeArea(space->shape, space->bore);
  for (int a = 0; a < space->num_functions; a++) {
    assert_true(space->norms[a] > 1e-8);
    for (int b = 0; b <= a; b++) ASSERT_NEAR(Integrate(space, a, b) / area, a == b ? space->norms[a] : 0, 1e-13);
  }
}

static void AssertTablesAndSlopes(const IsoSectionSpace *space) {
  const int n = space->num_functions;
  double values[3 * MOST_FUNCTIONS], ahead[3 * MOST_FUNCTIONS], behind[3 * MOST_FUNCTIONS];
  for (size_t q = 0; q < (size_t)space->num_points; q++) {
    const double eta = space->points[2 * q], zeta = space->points[2 * q + 1];
    IsoSectionSpaceEvaluate(space, eta, zeta, values);
    for (int i = 0; i < 3 * n; i++) ASSERT_NEAR(values[i], space->values[3 * q * n + i], 1e-11);
    for (int d = 0; d < 2; d++) {
      IsoSectionSpaceEvaluate(space, eta + 1e-6 * !d, zeta + 1e-6 * d, ahead);
      IsoSectionSpaceEvaluate(space, eta - 1e-6 * !d, zeta - 1e-6 * d, behind);
      for (int a = 0; a < n; a++) ASSERT_NEAR(values[(d + 1) * n + a], (ahead[a] - behind[a]) / 2e-6, 1e-8);
    }
  }
}

static void FunctionsAreOrthogonalAndMatchTheirTables(void **state) {
  (void)state;
  for (int s = 0; s < NUM_SPACES; s++) {
    IsoSectionSpace *space = CreateSpace(s);
    AssertOrthogonal(space);
    AssertTablesAndSlopes(space);
    IsoSectionSpaceDestroy(space);
  }
}

static void FunctionsBeginWithTheCoordinates(void **state) {
  (void)state;
  for (int s = 0; s < NUM_SPACES; s++) {
    IsoSectionSpace *space = CreateSpace(s);
    double values[3 * MOST_FUNCTIONS];
    IsoSectionSpaceEvaluate(space, 0.3, -0.9, values);
    ASSERT_NEAR(values[0], 1, 0);
    ASSERT_NEAR(values[1], 0.3, 0);
    ASSERT_NEAR(values[2], -0.9, 0);
    IsoSectionSpaceDestroy(space);
  }
}

static void AssertModesHaveNoMean(const IsoSectionSpace *space, const IsoEnhancedModes *modes) {
  const int width = 3 * modes->count;
  assert_true((modes->count > 0) == (space->degree == 1));
  for (int entry = 0; entry < width * space->num_cells; entry++) {
    double work = 0;
    for (int k = 0; k < space->cell_points; k++) {
      const int q = entry / width * space->cell_points + k;
      work += space->weights[q] * modes->shapes[q * width + entry % width];
    }
    ASSERT_NEAR(work, 0, 1e-14);
  }
}

static void ConstantStressDoesNoWorkOnEnhancedModes(void **state) {
  (void)state;
  for (int s = 0; s < NUM_SPACES; s++) {
    IsoSectionSpace *space = CreateSpace(s);
    AssertModesHaveNoMean(space, &space->modes[ISO_ENHANCE_SHAPE]);
    AssertModesHaveNoMean(space, &space->modes[ISO_ENHANCE_AREA]);
    IsoSectionSpaceDestroy(space);
  }
}

// A quarter circle along eta, and two uneven quadratic elements along zeta.
static void OwnLinesAreSpannedByOrthogonalFunctions(void **state) {
  (void)state;
  IsoAxis lines[2] = {IsoAxisCreateUniform(2, 1), IsoAxisCreateUniform(2, 2)};
  lines[0].weights[1] = sqrt(0.5);
  lines[1].knots[3] = 0.3;
  IsoSectionSpace *space = IsoSectionSpaceCreateFromAxes(lines, (bool[]){false, false});
  assert_int_equal(space->num_functions, 12);
  AssertOrthogonal(space);
  AssertTablesAndSlopes(space);
  double at[3 * MOST_FUNCTIONS], basis[3], slopes[3], projected = 0;
  IsoSectionSpaceEvaluate(space, 0.2, -1, at);
  for (size_t q = 0; q < (size_t)space->num_points; q++) {
    IsoAxisEvaluate(&lines[0], 0, (space->points[2 * q] + 1) / 2, basis, slopes);
    for (int a = 0; a < 12; a++)
      projected += space->weights[q] / 4 * basis[0] * space->values[36 * q + a] * at[a] / space->norms[a];
  }
  ASSERT_NEAR(projected, 0.16 / (0.16 + 0.48 * sqrt(0.5) + 0.36), 1e-13);
  IsoSectionSpaceDestroy(space);
  for (int d = 0; d < 2; d++) IsoAxisDestroy(&lines[d]);
}

// Cowper's factors at Poisson's ratio 0: 6/7 for a disc, 1/2 for a thin tube.
static void RoundSectionsHaveTimoshenkosFactor(void **state) {
  (void)state;
  IsoSectionSpace *disc = IsoSectionSpaceCreate(ISO_CIRCLE, 0, 1, 1),
                  *tube = IsoSectionSpaceCreate(ISO_TUBE, 0.999, 1, 1);
  ASSERT_NEAR(disc->shear_factor, 6.0 / 7, 1e-14);
  ASSERT_NEAR(tube->shear_factor, 0.5, 1e-5);
  assert_false(IsoSectionSpacesMatch(disc, tube));
  IsoSectionSpaceDestroy(disc);
  IsoSectionSpaceDestroy(tube);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(RulesGiveTheAreaAndSecondMoments),
      cmocka_unit_test(FunctionsAreOrthogonalAndMatchTheirTables),
      cmocka_unit_test(FunctionsBeginWithTheCoordinates),
      cmocka_unit_test(ConstantStressDoesNoWorkOnEnhancedModes),
      cmocka_unit_test(OwnLinesAreSpannedByOrthogonalFunctions),
      cmocka_unit_test(RoundSectionsHaveTimoshenkosFactor),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
