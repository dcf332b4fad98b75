// The peak stress and strain of struts and bricks, against beam theory and homogeneous states.
#include "joint/brick.h"
#include "strut_body.h"

// The displacement is in the last lane alone.
static IsoPeaks RaiseByStrut(const Strut *strut, const double *displacement, IsoPeaks peaks) {
  double *rest = Zeros(strut->body.size);
  const double *reference[ISO_MAX_LANES], *states[ISO_MAX_LANES];
  for (int lane = 0; lane < ISO_MAX_LANES; lane++) {
    reference[lane] = strut->body.reference;
    states[lane] = lane == strut->kernel->lanes - 1 ? displacement : rest;
  }
  IsoStrutJob job = CreateJob(strut, reference, states, states);
  job.peaks = &peaks;
  assert_true(RunJob(strut, &job));
  DestroyJob(&job);
  free(rest);
  return peaks;
}

// A tip force in any direction gives M r / I at the clamp, in the fibre that lies furthest out.
static void CheckCantilever(Body *body) {
  const Strut *strut = (Strut *)body;
  const IsoShape shape = strut->options.shape;
  const int m = strut->tables->station_size;
  const double length = 10 * STRUT_LENGTH, force = 1e-8, height = IsRound(shape) ? HALF_WIDTH : HALF_HEIGHT;
  const double inertia = shape == ISO_RECTANGLE ? 4.0 / 3 : M_PI / 4 * (1 - pow(strut->kind.section->bore, 4));
  // Other sections than these feel that the clamp holds back Poisson's contraction.
  if (!IsRound(shape) || strut->options.section_degree > 1) body->material.poisson = 0;
  for (int i = 0; i < body->size; i += m) body->reference[i] *= length / STRUT_LENGTH;

  for (int k = 0; k < 6; k++) {
    const double load[3] = {0, force * cos(0.19 * k), force * sin(0.19 * k)};
    double *displacement = Zeros(body->size), *previous = Zeros(body->size);
    StepNewton((Strut *)body, load, false, displacement, previous);
    const IsoPeaks peaks = RaiseByStrut(strut, displacement, (IsoPeaks){0});

    const double about_z = load[1] * length / (inertia * HALF_WIDTH * HALF_WIDTH * height);
    const double about_y = load[2] * length / (inertia * HALF_WIDTH * height * height);
    const double exact = shape == ISO_RECTANGLE ? about_y + about_z : hypot(about_y, about_z);
    const double tolerance = shape == ISO_RECTANGLE ? 0.002 : 0.02;
    ASSERT_NEAR(peaks.von_mises / exact, 1, tolerance);
    ASSERT_NEAR(peaks.strain * body->material.young / exact, 1, tolerance);
    FREE_ALL(displacement, previous);
  }
}

static void ACantileverPeaksAtTheSurfaceOfItsClamp(void **state) {
  (void)state;
  for (int shape = 0; shape < 4; shape++) {
    CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 2, 4, (IsoShape)shape, 1, 1, STRAIGHT}, CheckCantilever);
    CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 4, 1, (IsoShape)shape, 1, 1, STRAIGHT}, CheckCantilever);
    CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 3, 1, (IsoShape)shape, 2, 1, STRAIGHT}, CheckCantilever);
  }
  CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 3, 2, ISO_RECTANGLE, 1, 2, STRAIGHT}, CheckCantilever);
}

// Stretches of 0.7, 1.1 and 1.2, and then a large rotation. The first gives the largest strain.
static double *StretchAndTurn(const Body *body, IsoPeaks *exact) {
  double rotation[9], gradient[9], cauchy[6], *rest = Zeros(body->size);
  LargeRotation(rotation);
  IsoMatrixProduct(rotation, (double[]){0.7, 0, 0, 0, 1.1, 0, 0, 0, 1.2}, gradient);
  HomogeneousState(&body->material, gradient, cauchy);
  *exact = (IsoPeaks){IsoVonMises(cauchy), (1 - 0.7 * 0.7) / 2};
  double *displacement = Superpose(body, gradient, rest);
  free(rest);
  return displacement;
}

// Each peak rises to the exact value from just below it, and stays where it is above.
static void CheckHomogeneous(Body *body) {
  IsoPeaks exact;
  double *displacement = StretchAndTurn(body, &exact);
  for (int k = 0; k < 4; k++) {
    const IsoPeaks start = {exact.von_mises * (k & 1 ? 1.001 : 0.999), exact.strain * (k & 2 ? 1.001 : 0.999)};
    const IsoPeaks peaks = RaiseByStrut((Strut *)body, displacement, start);
    ASSERT_NEAR(peaks.von_mises / fmax(start.von_mises, exact.von_mises), 1, 1e-9);
    ASSERT_NEAR(peaks.strain / fmax(start.strain, exact.strain), 1, 1e-9);
  }
  free(displacement);
}

static void AHomogeneousStrutHasItsExactPeaks(void **state) {
  (void)state;
  for (int k = 0; k < 8; k++) {
    CheckStrut((StrutOptions){k / 4, true, ISO_ENHANCE_SHAPE, 2, 2, (IsoShape)(k % 4), 1, 1, STRAIGHT},
               CheckHomogeneous);
  }
}

static void ACubeHasPeaksAndAPointJointNone(void **state) {
  (void)state;
  const IsoJoint joint = {.num_ports = 1, .ports = {{.center = {0.5}, .directors = {{0, 0.5}, {0, 0, 0.5}}}}};
  const IsoStrutKind kind = {.section = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 1, 1)};
  for (int is_cube = 0; is_cube < 2; is_cube++) {
    double offsets[24], force[24], energy;
    Body body = {.reference = offsets, .material = TestMaterial(1)};
    IsoJointBody *brick =
        is_cube ? IsoCubeJointCreate(&joint, &kind, &body.material) : IsoPointJointCreate(&joint, &body.material);
    body.size = 3 * brick->num_functions;
    IsoBrickGetOffsets(brick, offsets);

    IsoPeaks exact, peaks = {0};
    double *displacement = StretchAndTurn(&body, &exact);
    const IsoBodyJob job = {displacement, displacement, .energy = &energy, force, .peaks = &peaks};
    assert_true(brick->methods->evaluate(brick, &job));
    ASSERT_NEAR(peaks.von_mises / exact.von_mises, is_cube, 1e-12);
    ASSERT_NEAR(peaks.strain / exact.strain, is_cube, 1e-12);
    free(displacement);
    brick->methods->destroy(brick);
  }
  IsoSectionSpaceDestroy(kind.section);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      STRUT_TEST(ACantileverPeaksAtTheSurfaceOfItsClamp),
      STRUT_TEST(AHomogeneousStrutHasItsExactPeaks),
      cmocka_unit_test(ACubeHasPeaksAndAPointJointNone),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
