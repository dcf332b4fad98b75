// Follower pressure on an end face.
#include "body.h"
#include "element/face_load.h"

// A face with the directors (0, 0.5, 0) and (0, 0.1, 0.4), far from the origin. Its normal is x.
static double *CreateFace(const IsoSectionSpace *section) {
  double *face = Zeros(3 * section->num_functions);
  memcpy(face, (double[]){7, -3, 2, 0, 0.5, 0, 0, 0.1, 0.4}, sizeof(double[9]));
  return face;
}

static double *Force(const IsoSectionSpace *section, const IsoFacePressure *pressure, const double *shape) {
  double *force = Zeros(3 * section->num_functions);
  IsoFacePressureEvaluate(section, pressure, shape, force, NULL);
  return force;
}

static void ForEverySection(void (*check)(const IsoSectionSpace *section)) {
  for (int k = 0; k < 4 * 3 * 2; k++) {
    const IsoShape shape = (IsoShape)(k % 4);
    IsoSectionSpace *section = IsoSectionSpaceCreate(shape, shape == ISO_TUBE ? 0.6 : 0, 1 + k / 4 % 3, 1 + k / 12);
    check(section);
    IsoSectionSpaceDestroy(section);
  }
}

// The force is quadratic in the shape, so a central difference of any size is exact.
static void CheckTangent(const IsoSectionSpace *section) {
  const int n = 3 * section->num_functions;
  double *face = CreateFace(section), *warp = Noise(n, 1, 0.1), *shape = Sum(n, face, 1, warp);
  const IsoFacePressure pressure = {.mean = 1.5, .gradient = {0, -4, 1.7}, .reference = face};
  double *force = Noise(n, 2, 1), *tangent = Noise(n * n, 3, 1), *differences = Zeros(n * n);
  IsoFacePressureEvaluate(section, &pressure, shape, force, tangent);
  for (int j = 0; j < n; j++) {
    shape[j] += 0.5;
    double *ahead = Force(section, &pressure, shape);
    shape[j] -= 1;
    double *behind = Force(section, &pressure, shape);
    shape[j] += 0.5;
    for (int i = 0; i < n; i++) differences[i * n + j] = ahead[i] - behind[i];
    FREE_ALL(ahead, behind);
  }
  ASSERT_SAME(n * n, tangent, differences, 1e-12);
  FREE_ALL(face, warp, shape, force, tangent, differences);
}

static void TestTangent(void **state) {
  (void)state;
  ForEverySection(CheckTangent);
}

// Nanson's formula: the resultant is p cof(F) N A.
static void CheckEvenPressure(const IsoSectionSpace *section) {
  const double gradient[9] = {0.2, -1.1, 0.3, 0.9, 0.1, -0.4, 0.2, 0.5, 1.3}, pressure = 3;
  const double area = 0.5 * 0.4 * (section->shape == ISO_RECTANGLE ? 4 : M_PI * (1 - section->bore * section->bore));
  double *face = CreateFace(section), *shape = Mapped(3 * section->num_functions, gradient, face), cofactor[9];
  double *force = Force(section, &(IsoFacePressure){.mean = pressure}, shape);
  IsoCofactor(gradient, cofactor);
  for (int x = 0; x < 3; x++) ASSERT_NEAR(force[x], pressure * area * cofactor[3 * x], 1e-12);
  FREE_ALL(face, shape, force);
}

static void TestEvenPressure(void **state) {
  (void)state;
  ForEverySection(CheckEvenPressure);
}

// The pressure gives the bending part of the moment, has no resultant, and turns with the face.
static void CheckMoment(const IsoSectionSpace *section) {
  const int n = 3 * section->num_functions;
  double *face = CreateFace(section), rotation[9], expected[3], moment[3] = {0}, part[3];
  IsoFacePressure pressure;
  ASSERT_NEAR(IsoFacePressureFromMoment(section, face, (double[]){0.25, 2, -3}, &pressure), 0.25, 1e-13);
  LargeRotation(rotation);
  IsoMultiplyVector(rotation, (double[]){0, 2, -3}, expected);
  double *shape = Mapped(n, rotation, face), *force = Force(section, &pressure, shape);
  for (int i = 0; i < n; i += 3) {
    IsoCross(shape + i, force + i, part);
    for (int x = 0; x < 3; x++) moment[x] += part[x];
  }
  ASSERT_NEAR(IsoNorm(force), 0, 1e-12);
  ASSERT_SAME(3, moment, expected, 1e-12);
  FREE_ALL(face, shape, force);
}

static void TestMoment(void **state) {
  (void)state;
  ForEverySection(CheckMoment);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(TestTangent), cmocka_unit_test(TestEvenPressure),
                                     cmocka_unit_test(TestMoment)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
