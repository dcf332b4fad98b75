#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "near.h"
#include "spline/axis.h"
#include "spline/quadrature.h"

enum { WIDTH = 2, SAMPLES = 41 };

static void EvaluateCurve(const IsoAxis *axis, const double *net, double parameter, double point[WIDTH],
                          double slope[WIDTH]) {
  double interval[2], values[ISO_MAX_DEGREE + 1], derivatives[ISO_MAX_DEGREE + 1];
  int first = IsoAxisGetElement(axis, 0, interval);
  for (int e = 1; e < IsoAxisCountElements(axis) && interval[1] < parameter; e++)
    first = IsoAxisGetElement(axis, e, interval);
  IsoAxisEvaluate(axis, first, parameter, values, derivatives);
  for (int c = 0; c < WIDTH; c++) {
    point[c] = slope[c] = 0;
    for (int i = 0; i <= axis->degree; i++) {
      point[c] += values[i] * net[(first + i) * WIDTH + c];
      slope[c] += derivatives[i] * net[(first + i) * WIDTH + c];
    }
  }
}

// A rational cubic with uneven and repeated knots.
static IsoAxis CreateCurve(double **net) {
  IsoAxis axis = IsoAxisCreateUniform(3, 5);
  const double inner[] = {0.01, 0.4, 0.4, 0.93};
  for (int k = 0; k < 4; k++) axis.knots[4 + k] = inner[k];
  *net = IsoAllocate((size_t)axis.num_stations * WIDTH, sizeof(double));
  for (int i = 0; i < axis.num_stations; i++) axis.weights[i] = 0.5 + IsoUniform(1, i, 0);
  for (int i = 0; i < axis.num_stations * WIDTH; i++) (*net)[i] = IsoUniform(2, i, 0);
  return axis;
}

// Checks that a curve is CreateCurve's, moved along the parameter by `shift`.
static void AssertSameShape(const IsoAxis *axis, const double *net, double shift, const double offset[WIDTH]) {
  double *original_net = NULL;
  IsoAxis original = CreateCurve(&original_net);
  for (int s = 0; s < SAMPLES; s++) {
    const double parameter = pow(s / (SAMPLES - 1.0), 2);
    double point[WIDTH], expected[WIDTH], slope[WIDTH];
    EvaluateCurve(axis, net, parameter + shift, point, slope);
    EvaluateCurve(&original, original_net, parameter, expected, slope);
    for (int c = 0; c < WIDTH; c++) ASSERT_NEAR(point[c], expected[c] + offset[c], 1e-12);
  }
  IsoAxisDestroy(&original);
  free(original_net);
}

static void GaussRulesIntegrateTheirPolynomials(void **state) {
  (void)state;
  for (int count = 1; count <= 16; count++) {
    double points[16], weights[16];
    IsoGaussRule(count, points, weights);
    for (int power = 0; power < 2 * count; power++) {
      double sum = 0;
      for (int q = 0; q < count; q++) sum += weights[q] * pow(points[q], power);
      ASSERT_NEAR(sum, power % 2 ? 0 : 2.0 / (power + 1), 1e-14);
    }
    for (int q = 1; q < count; q++) assert_true(points[q] > points[q - 1]);
  }
}

static void LagrangePolynomialsReproduceACubic(void **state) {
  (void)state;
  const double nodes[] = {-0.9, -0.2, 0.1, 0.8};
  double values[4], sum = 0;
  IsoLagrange(4, nodes, 0.5, values);
  for (int i = 0; i < 4; i++) sum += values[i] * (pow(nodes[i], 3) - nodes[i] + 2);
  ASSERT_NEAR(sum, 1.625, 1e-14);
}

static void OneElementHasTheBernsteinBasis(void **state) {
  (void)state;
  IsoAxis axis = IsoAxisCreateUniform(3, 1);
  double values[4], derivatives[4];
  IsoAxisEvaluate(&axis, 0, 0.25, values, derivatives);
  const double expected[] = {27, 27, 9, 1}, slopes[] = {-27, 9, 15, 3};
  for (int i = 0; i < 4; i++) {
    ASSERT_NEAR(values[i], expected[i] / 64, 1e-15);
    ASSERT_NEAR(derivatives[i], slopes[i] / 16, 1e-15);
  }
  IsoAxisDestroy(&axis);
}

static void GrevillePointsReproduceTheParameter(void **state) {
  (void)state;
  for (int degree = 1; degree <= ISO_MAX_DEGREE; degree++) {
    IsoAxis axis = IsoAxisCreateUniform(degree, 3);
    double net[ISO_MAX_DEGREE + 3][WIDTH] = {{0}}, point[WIDTH], slope[WIDTH];
    for (int i = 0; i < axis.num_stations; i++) {
      net[i][0] = IsoAxisGreville(&axis, i);
      net[i][1] = 1;
    }
    EvaluateCurve(&axis, (double *)net, 0.7, point, slope);
    ASSERT_NEAR(point[0], 0.7, 1e-14);
    ASSERT_NEAR(slope[0], 1, 1e-13);
    ASSERT_NEAR(point[1], 1, 1e-14);
    IsoAxisDestroy(&axis);
  }
}

static void RationalSlopesMatchFiniteDifferences(void **state) {
  (void)state;
  double *net = NULL, ahead[WIDTH], behind[WIDTH], point[WIDTH], slope[WIDTH];
  IsoAxis axis = CreateCurve(&net);
  assert_int_equal(IsoAxisCountElements(&axis), 4);
  EvaluateCurve(&axis, net, 0.6 + 1e-6, ahead, slope);
  EvaluateCurve(&axis, net, 0.6 - 1e-6, behind, slope);
  EvaluateCurve(&axis, net, 0.6, point, slope);
  for (int c = 0; c < WIDTH; c++) ASSERT_NEAR(slope[c], (ahead[c] - behind[c]) / 2e-6, 1e-8);
  IsoAxisDestroy(&axis);
  free(net);
}

static void InsertionKeepsTheShape(void **state) {
  (void)state;
  double *net = NULL;
  IsoAxis axis = CreateCurve(&net);
  const double knots[] = {0.005, 0.4, 0.7, 0.7, 0.7, 0.99};
  for (int k = 0; k < 6; k++) IsoAxisInsertKnot(&axis, knots[k], WIDTH, &net);
  assert_int_equal(axis.num_stations, 14);
  assert_int_equal(IsoAxisCountElements(&axis), 7);
  AssertSameShape(&axis, net, 0, (double[WIDTH]){0});
  IsoAxisDestroy(&axis);
  free(net);
}

static void ElevationKeepsTheShapeAndTheSmoothness(void **state) {
  (void)state;
  for (int degree = 3; degree <= ISO_MAX_DEGREE; degree++) {
    double *net = NULL;
    IsoAxis axis = CreateCurve(&net);
    IsoAxisElevate(&axis, degree, WIDTH, &net);
    assert_int_equal(axis.degree, degree);
    assert_int_equal(axis.num_stations, 8 + 4 * (degree - 3));
    AssertSameShape(&axis, net, 0, (double[WIDTH]){0});
    IsoAxisDestroy(&axis);
    free(net);
  }
}

static void AppendingKeepsBothShapes(void **state) {
  (void)state;
  double *net = NULL, offset[WIDTH];
  IsoAxis axis = CreateCurve(&net), next = IsoAxisCopy(&axis);
  double *next_net = IsoCopy(net, (size_t)axis.num_stations * WIDTH, sizeof(double));
  for (int c = 0; c < WIDTH; c++) offset[c] = net[(axis.num_stations - 1) * WIDTH + c] - net[c];
  for (int i = 0; i < axis.num_stations * WIDTH; i++) next_net[i] += offset[i % WIDTH];
  IsoAxisAppend(&axis, &next, next_net, WIDTH, &net);
  assert_int_equal(axis.num_stations, 15);
  AssertSameShape(&axis, net, 0, (double[WIDTH]){0});
  AssertSameShape(&axis, net, 1, offset);
  IsoAxisDestroy(&axis);
  IsoAxisDestroy(&next);
  free(net);
  free(next_net);
}

static void ManyKnotsGoInAtOnceAndRenewTheIndex(void **state) {
  (void)state;
  double *net = NULL, interval[2];
  IsoAxis axis = CreateCurve(&net);
  IsoAxisIndexElements(&axis);
  IsoAxisInsertKnots(&axis, 6, (double[]){0.005, 0.2, 0.2, 0.4, 0.7, 0.99}, WIDTH, &net);
  assert_int_equal(IsoAxisCountElements(&axis), 8);

  IsoAxisIndexElements(&axis);
  assert_int_equal(IsoAxisCountElements(&axis), 8);
  assert_int_equal(IsoAxisGetElement(&axis, 4, interval), 7);
  assert_true(interval[0] == 0.4 && interval[1] == 0.7);
  AssertSameShape(&axis, net, 0, (double[WIDTH]){0});
  IsoAxisDestroy(&axis);
  free(net);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(GaussRulesIntegrateTheirPolynomials),    cmocka_unit_test(LagrangePolynomialsReproduceACubic),
      cmocka_unit_test(OneElementHasTheBernsteinBasis),         cmocka_unit_test(GrevillePointsReproduceTheParameter),
      cmocka_unit_test(RationalSlopesMatchFiniteDifferences),   cmocka_unit_test(InsertionKeepsTheShape),
      cmocka_unit_test(ElevationKeepsTheShapeAndTheSmoothness), cmocka_unit_test(AppendingKeepsBothShapes),
      cmocka_unit_test(ManyKnotsGoInAtOnceAndRenewTheIndex),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
