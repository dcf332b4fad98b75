// The mechanics of the solid-beam element.
#include "spline/quadrature.h"
#include "strut_body.h"

static void AssertUniformStress(const Strut *strut, const double *displacement, const double cauchy[6]) {
  const int count = strut->tables->num_elements * strut->tables->num_gauss * strut->kind.section->num_points;
  IsoPointState *points[ISO_MAX_LANES] = {IsoAllocate((size_t)count, sizeof(IsoPointState))};
  IsoStrutJob job = CreateUniformJob(strut, displacement, displacement);
  job.points = points;
  assert_true(RunJob(strut, &job));
  for (int q = 0; q < count; q++) {
    for (int v = 0; v < 6; v++) ASSERT_NEAR(points[0][q].cauchy[v], cauchy[v], 1e-11 * strut->body.material.young);
  }
  free(points[0]);
  DestroyJob(&job);
}

// Circles and tubes with ANS and a section of degree 1 scale the shear strain by the root of Timoshenko's factor.
static bool HasShearFactor(const StrutOptions *options) {
  return options->ans && IsRound(options->shape) && options->section_degree == 1;
}

// A homogeneous deformation gives the exact stress at every point. Theory limits this in two ways:
// - ANS interpolates convective strains with degree p - 1. That is exact for a homogeneous strain where they are such
//   polynomials: on a straight strut, and on a tapered one (they are then linear) from degree 2.
// - A shear factor changes the energy of a uniform transverse shear on purpose. So the strut has to be straight, and
//   the state free of that shear. TestShearFactor covers the rest.
static void CheckPatch(Body *body) {
  const Strut *strut = (Strut *)body;
  const StrutOptions *options = &strut->options;
  if (options->ans && (options->form == CURVED || (options->form == TAPERED && options->degree == 1))) return;
  const double shear = HasShearFactor(options) ? 0 : 0.1;
  if (HasShearFactor(options) && options->form != STRAIGHT) return;
  const double stretch[9] = {1.2, shear, -shear, 2 * shear, 0.9, 0.15, 0, -0.05, 1.1};
  double rotation[9], gradient[9] = {0}, cauchy[6];
  LargeRotation(rotation);
  for (int e = 0; e < 27; e++) gradient[e / 3] += rotation[e / 9 * 3 + e % 3] * stretch[e % 3 * 3 + e / 3 % 3];
  double *rest = Zeros(body->size), *displacement = Superpose(body, gradient, rest);
  const double density = HomogeneousState(&body->material, gradient, cauchy);
  AssertUniformStress(strut, displacement, cauchy);
  if (options->form == STRAIGHT) {
    const double height = IsRound(options->shape) ? HALF_WIDTH : HALF_HEIGHT;
    const IsoSection section = {options->shape, HALF_WIDTH, height, strut->kind.section->bore};
    const Response response = Respond(body, displacement, false);
    ASSERT_NEAR(response.energy,
                density * STRUT_LENGTH * IsoUnitShapeArea(section.shape, section.bore) * section.half_width *
                    section.half_height,
                1e-11 * response.energy);
    // The mantle's tractions cancel over a section, so the centreline is in balance between the ends.
    const int m = strut->tables->station_size;
    for (int i = m; i < body->size - m; i += m)
      ASSERT_NEAR(IsoNorm(response.force + i), 0, 1e-11 * body->material.young);
    free(response.force);
  }
  FREE_ALL(rest, displacement);
}

// Cowper's factor for a hollow circle at Poisson's ratio 0: 6 (1 + m^2)^2 / (7 (1 + m^2)^2 + 20 m^2).
static void CheckShearEnergy(Body *body) {
  const Strut *strut = (Strut *)body;
  const double shear = 1e-8, bore = strut->kind.section->bore, ring = pow(1 + bore * bore, 2);
  const double factor = strut->options.ans ? 6 * ring / (7 * ring + 20 * bore * bore) : 1;
  const double volume = M_PI * HALF_WIDTH * HALF_WIDTH * (1 - bore * bore) * STRUT_LENGTH;
  // The shear is the same whether the centreline slides or the sections tilt.
  for (int tilts = 0; tilts < 2; tilts++) {
    double *displacement = Mapped(body->size, (double[9]){0, shear * tilts, 0, shear * !tilts}, body->reference);
    const Response response = Respond(body, displacement, false);
    const double unscaled = IsoShearModulus(&body->material) * shear * shear / 2 * volume;
    ASSERT_NEAR(response.energy / unscaled, factor, 1e-7);
    FREE_ALL(displacement, response.force);
  }
}

static void TestShearFactor(void **state) {
  (void)state;
  for (int k = 0; k < 4; k++) {
    CheckStrut((StrutOptions){0, k & 1, ISO_ENHANCE_SHAPE, 2, 2, k & 2 ? ISO_TUBE : ISO_CIRCLE, 1, 1, STRAIGHT},
               CheckShearEnergy);
  }
}

// Each step is at most a constant times the square of the one before, down to rounding. Steps that shrank by any fixed
// factor would break that bound. With and without MIP the solution is the same.
static void CheckNewton(Body *body) {
  const double load[3] = {-0.002, 0.004, 0.006}, rounding = 1e-11;
  double *solutions[2] = {Zeros(body->size), Zeros(body->size)};
  for (int mip = 0; mip < 2; mip++) {
    double *previous = Zeros(body->size), lengths[2] = {INFINITY, INFINITY};
    int count = 0;
    for (; lengths[1] > rounding; count++) {
      assert_true(count < 10);
      const double length = StepNewton((Strut *)body, load, mip, solutions[mip], previous);
      // Without MIP, steps that bend take turns with steps that undo the stretch, so the bound spans two of them.
      assert_true(length < fmax(rounding, 10 * pow(mip ? lengths[1] : lengths[0], 2)));
      lengths[0] = lengths[1];
      lengths[1] = length;
    }
    assert_true(count > 2);
    free(previous);
  }
  ASSERT_SAME(body->size, solutions[0], solutions[1], 1e-9);
  FREE_ALL(solutions[0], solutions[1]);
}

// A cantilever of L / H = 600 deflects by F L^3 / (3 E I), which the element reaches only if it does not lock. With n
// linear elements it is the beam of one-point shear integration, which falls short of that by 1 / (4 n^2).
static void CheckCantilever(Body *body) {
  Strut *strut = (Strut *)body;
  const int m = strut->tables->station_size;
  const double length = 100 * STRUT_LENGTH, force = 1e-9, bore = strut->kind.section->bore;
  const double height = IsRound(strut->options.shape) ? HALF_WIDTH : HALF_HEIGHT;
  const double inertia =
      HALF_WIDTH * pow(height, 3) * (strut->options.shape == ISO_RECTANGLE ? 4.0 / 3 : M_PI / 4 * (1 - pow(bore, 4)));
  // With modes of the shape, the anticlastic strain comes from the function eta zeta, which the clamp holds back.
  body->material.poisson = strut->tables->modes->is_area ? 0.499 : 0;
  for (int i = 0; i < body->size; i += m) body->reference[i] *= length / STRUT_LENGTH;
  double *displacement = Zeros(body->size), *previous = Zeros(body->size);
  StepNewton(strut, (double[]){0, 0, force}, false, displacement, previous);
  const double exact = force * pow(length, 3) / (3 * body->material.young * inertia);
  const double shortfall = strut->options.degree == 1 ? 0.25 / pow(strut->options.elements, 2) : 0;
  ASSERT_NEAR(displacement[body->size - m + 2] / exact, 1 - shortfall, 1e-4);
  FREE_ALL(displacement, previous);
}

static void TestSlenderCantileverDoesNotLock(void **state) {
  (void)state;
  const int degrees[] = {1, 3, 4, 5};
  for (int k = 0; k < 32; k++) {
    const IsoEnhancement eas = k < 16 ? ISO_ENHANCE_SHAPE : ISO_ENHANCE_AREA;
    CheckStrut((StrutOptions){0, true, eas, degrees[k / 4 % 4], 2, (IsoShape)(k % 4), 1, 1, STRAIGHT}, CheckCantilever);
  }
}

// For the order of convergence, the load is LOAD cos(WAVENUMBER (L - x)) for each unit of length. No polynomial solves
// that.
static const double LOAD = 1e-9, WAVENUMBER = M_PI / STRUT_LENGTH;

// Of a cantilever: bending, and shear with the factor 6 / 7.
static double ExactDeflection(const IsoMaterial *material, double x) {
  const double area = M_PI * HALF_WIDTH * HALF_WIDTH, inertia = area * HALF_WIDTH * HALF_WIDTH / 4;
  const double square = WAVENUMBER * WAVENUMBER, wave = 1 - cos(WAVENUMBER * x);
  const double bending = (x * x / 2 + wave / square) / (material->young * inertia);
  return LOAD / square * (bending + wave / (6.0 / 7 * IsoShearModulus(material) * area));
}

// A rule with more points than the element's, so that it does not sample only where the error is small.
enum { POINTS = 8 };

typedef struct {
  int first;  // station
  double x, weight, values[ISO_MAX_DEGREE + 1];
} Sample;

static Sample GetSample(const Strut *strut, int index) {
  double points[POINTS], weights[POINTS], span[2], slopes[ISO_MAX_DEGREE + 1];
  IsoGaussRule(POINTS, points, weights);
  Sample sample = {.first = IsoAxisGetElement(&strut->kind.axis, index / POINTS, span)};
  const double half = (span[1] - span[0]) / 2, at = span[0] + half * (1 + points[index % POINTS]);
  IsoAxisEvaluate(&strut->kind.axis, sample.first, at, sample.values, slopes);
  sample.x = STRUT_LENGTH * at;
  sample.weight = STRUT_LENGTH * half * weights[index % POINTS];
  return sample;
}

static double DeflectionError(int degree, int elements) {
  Strut strut = CreateStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, degree, elements, ISO_CIRCLE, 1, 1, STRAIGHT});
  const int m = strut.tables->station_size;
  double *loads = Zeros(strut.body.size), *displacement = Zeros(strut.body.size), *previous = Zeros(strut.body.size);
  for (int s = 0; s < POINTS * elements; s++) {
    const Sample sample = GetSample(&strut, s);
    const double load = sample.weight * LOAD * cos(WAVENUMBER * (STRUT_LENGTH - sample.x));
    for (int i = 0; i <= degree; i++) loads[(sample.first + i) * m + 2] += load * sample.values[i];
  }
  StepNewtonUnder(&strut, loads, false, displacement, previous);

  double squared_error = 0, squared_size = 0;
  for (int s = 0; s < POINTS * elements; s++) {
    const Sample sample = GetSample(&strut, s);
    const double exact = ExactDeflection(&strut.body.material, sample.x);
    double deflection = 0;
    for (int i = 0; i <= degree; i++) deflection += sample.values[i] * displacement[(sample.first + i) * m + 2];
    squared_error += sample.weight * pow(deflection - exact, 2);
    squared_size += sample.weight * exact * exact;
  }

  FREE_ALL(loads, displacement, previous);
  DestroyStrut(&strut);
  return sqrt(squared_error / squared_size);
}

// At small loads a round strut is Timoshenko's beam, and degree p approaches its deflection as h^(p + 1) in the mean
// square. The lines that this prints are the table in doc/validation.md.
static void TestOrderIsDegreePlusOne(void **state) {
  (void)state;
  for (int degree = 1; degree <= 5; degree++) {
    double errors[4];
    for (int k = 0; k < 4; k++) errors[k] = DeflectionError(degree, 4 << k);
    const double order = log2(errors[2] / errors[3]);
    print_message("| %d | %.1e | %.1e | %.1e | %.1e | %.2f |\n", degree, errors[0], errors[1], errors[2], errors[3],
                  order);
    ASSERT_NEAR(order, degree + 1, 0.2);
  }
}

static void Run(void **state) { ForEveryStrut(((Check *)*state)->check); }
#define EVERY_STRUT_TEST(check)                                                                             \
  {                                                                                                         \
    .name = #check, .test_func = Run, .teardown_func = NameFailedStrut, .initial_state = &(Check) { check } \
  }

int main(void) {
  const struct CMUnitTest tests[] = {
      EVERY_STRUT_TEST(CheckDerivatives),
      EVERY_STRUT_TEST(CheckObjectivity),
      EVERY_STRUT_TEST(CheckSixZeroModes),
      EVERY_STRUT_TEST(CheckTinyStrains),
      EVERY_STRUT_TEST(CheckInversionIsRefused),
      EVERY_STRUT_TEST(CheckMixedStressIsConsistent),
      EVERY_STRUT_TEST(CheckPatch),
      STRUT_TEST(TestShearFactor),
      EVERY_STRUT_TEST(CheckNewton),
      STRUT_TEST(TestSlenderCantileverDoesNotLock),
      cmocka_unit_test(TestOrderIsDegreePlusOne),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
