#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "near.h"
#include "output/sampler.h"
#include "output/wrap.h"
#include "spline/quadrature.h"

enum { DEGREE = 3, ELEMENTS = 3 };

// A unit section swept along x from 0 to 1, so that a point's position is its (xi, eta, zeta).
static double *CreateNet(const IsoStrutKind *kind) {
  double *net = IsoAllocate((size_t)IsoNetSize(kind), sizeof(double));
  for (int i = 0; i < kind->axis.num_stations; i++) {
    double *station = net + i * IsoStationSize(kind);
    station[0] = IsoAxisGreville(&kind->axis, i);
    station[4] = station[8] = 1;
  }
  return net;
}

// Tension and bending about both axes, varying along the strut.
static double BendingStress(const double x[3]) { return 2 + x[0] * x[0] * x[1] - 3 * (1 - x[0]) * x[2]; }

static IsoPointState *CreateStates(const IsoSectionSpace *section) {
  double gauss[DEGREE + 1], weights[DEGREE + 1];
  IsoGaussRule(DEGREE + 1, gauss, weights);
  IsoPointState *states = IsoAllocate((size_t)ELEMENTS * (DEGREE + 1) * section->num_points, sizeof *states);
  IsoPointState *next = states;
  for (int element = 0; element < ELEMENTS; element++) {
    for (int g = 0; g <= DEGREE; g++) {
      for (int q = 0; q < section->num_points; q++) {
        const double xi = (element + (gauss[g] + 1) / 2) / ELEMENTS;
        next++->cauchy[0] = BendingStress((double[]){xi, section->points[2 * q], section->points[2 * q + 1]});
      }
    }
  }
  return states;
}

static double SignedArea(const IsoSampler *sampler) {
  double area = 0;
  for (int q = 0; q < sampler->num_quads; q++) {
    for (int i = 0; i < 4; i++) {
      const double *a = sampler->points[sampler->quads[q][i]].position;
      const double *b = sampler->points[sampler->quads[q][(i + 1) % 4]].position;
      area += (a[1] * b[2] - a[2] * b[1]) / 2;
    }
  }
  return area;
}

static void CheckSection(IsoShape shape, double bore, int degree, int elements) {
  IsoStrutKind kind = {IsoAxisCreateUniform(DEGREE, ELEMENTS), IsoSectionSpaceCreate(shape, bore, degree, elements), 0};
  double *net = CreateNet(&kind);
  IsoPointState *states = CreateStates(kind.section);
  IsoSampler *sampler = IsoSamplerCreate(&kind, 8);
  IsoSampleRings(sampler, net, net, true);
  IsoSampleStates(sampler, states);
  for (int i = 0; i < sampler->num_rings * sampler->ring_size; i++) {
    ASSERT_NEAR(sampler->points[i].state.cauchy[0], BendingStress(sampler->points[i].position), 1e-11);
  }
  // The cells tile the square, or a regular polygon of 16 sides, and all face along the axis.
  ASSERT_NEAR(SignedArea(sampler), shape == ISO_RECTANGLE ? 4 : 8 * sin(M_PI / 8) * (1 - bore * bore), 1e-12);
  assert_int_equal(sampler->num_rings % 2, 1);
  IsoSamplerDestroy(sampler);
  free(states);
  free(net);
  IsoSectionSpaceDestroy(kind.section);
  IsoAxisDestroy(&kind.axis);
}

static void RecoversBendingStressAtTheSurface(void **state) {
  (void)state;
  for (int degree = 1; degree <= 3; degree++) {
    CheckSection(ISO_RECTANGLE, 0, degree, 1);
    CheckSection(ISO_RECTANGLE, 0, degree, 2);
    CheckSection(ISO_CIRCLE, 0, degree, 1);
    CheckSection(ISO_ELLIPSE, 0, degree, 1);
    CheckSection(ISO_TUBE, 0.7, degree, 1);
  }
}

static void VonMisesOfSimpleStates(void **state) {
  (void)state;
  ASSERT_NEAR(IsoVonMises((double[]){0, -5, 0, 0, 0, 0}), 5, 1e-14);
  ASSERT_NEAR(IsoVonMises((double[]){7, 7, 7, 0, 1, 0}), sqrt(3), 1e-14);
}

static const IsoStructure SKEW_CELL = {.is_periodic = true, .periods = {{1, 0, 0}, {0.5, 1, 0}, {0, 0, 2}}};

static void StrutsAreCutAtTheFaces(void **state) {
  (void)state;
  const IsoWrap wrap = IsoWrapCreate(&SKEW_CELL, 0.05);
  const double start[3] = {0.75, 0.5, 1}, face[3] = {1, 1, 1}, end[3] = {1.25, 1.5, 1};
  double shift[3];
  IsoWrapSegment(&wrap, start, end, start, face, 0, shift);
  ASSERT_NEAR(IsoNorm(shift), 0, 0);
  IsoWrapSegment(&wrap, start, end, face, end, 0, shift);
  for (int i = 0; i < 3; i++) ASSERT_NEAR(shift[i], -SKEW_CELL.periods[1][i], 0);
}

static void AnImperfectStrutInAFaceStaysWhole(void **state) {
  (void)state;
  const IsoWrap wrap = IsoWrapCreate(&SKEW_CELL, 0.05);
  const double start[3] = {0.3, 0.2, 1.97}, middle[3] = {0.6, 0.2, 1.99}, end[3] = {0.9, 0.2, 2.02};
  double shifts[3][3];
  IsoWrapSegment(&wrap, start, end, start, middle, 0, shifts[0]);
  IsoWrapSegment(&wrap, start, end, middle, end, 0, shifts[1]);
  IsoWrapSegment(&wrap, start, start, start, start, 0, shifts[2]);
  assert_int_equal(IsoWrapFaces(&wrap, start, end), 4);
  for (int i = 0; i < 3; i++) ASSERT_NEAR(shifts[i][2], -2, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(RecoversBendingStressAtTheSurface),
      cmocka_unit_test(VonMisesOfSimpleStates),
      cmocka_unit_test(StrutsAreCutAtTheFaces),
      cmocka_unit_test(AnImperfectStrutInAFaceStaysWhole),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
