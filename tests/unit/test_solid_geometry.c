// The shape of solid joints: reach, volume and quadrature.
#include <stdlib.h>

#include "joint/union_rule.h"
#include "union_joints.h"

static void AssertVolume(IsoJoint joint, double expected) {
  ASSERT_NEAR(IsoUnionJointVolume(&joint, kinds), expected, 3e-4 * expected);
}

// Steinmetz's solids: two cylinders of radius 1 share 16 / 3, and three share 16 - 8 sqrt(2).
static void CrossesHaveTheirKnownVolumes(void **state) {
  (void)state;
  AssertVolume(Cross(CIRCLE, 1, 2), 4 * M_PI);
  AssertVolume(Cross(CIRCLE, 2, 2), 8 * M_PI - 16.0 / 3);
  AssertVolume(Cross(CIRCLE, 3, 2), 12 * M_PI - 8 * M_SQRT2);
  AssertVolume(Cross(RECTANGLE, 3, 2), 48 - 16);
  AssertVolume(Cross(TUBE, 3, 2), 12 * M_PI * (1 - BORE * BORE) - 8 * M_SQRT2 * (1 - pow(BORE, 3)));
}

static void CornersAreFlatEndedAndKinksAreMitred(void **state) {
  (void)state;
  IsoJoint corner = {0}, kink = {0}, step = {0};
  AddPort(&corner, CIRCLE, 2, 0, 0, 1, 1);
  AddPort(&corner, CIRCLE, 0, 2, 0, 1, 1);
  AssertVolume(corner, 4 * M_PI - 4.0 / 3);
  AddPort(&kink, CIRCLE, -2, 0, 0, 1, 1);
  AddPort(&kink, CIRCLE, 2 * cos(0.7), 2 * sin(0.7), 0, 1, 1);
  AssertVolume(kink, 4 * M_PI);
  AddPort(&step, RECTANGLE, 2, 0, 0, 1, 1);
  AddPort(&step, ELLIPSE, 0, 3, 0, 0.5, 0.25);
  AssertVolume(step, 8 + M_PI / 8 * (3 - 0.5));
}

static void RoundStrutsPartAtTheirCrotch(void **state) {
  (void)state;
  for (int degrees = 10; degrees <= 90; degrees += 20) {
    const double angle = degrees * M_PI / 180;
    IsoJoint joint = {0};
    AddPort(&joint, CIRCLE, 1, 0, 0, 0.3, 0.3);
    AddPort(&joint, CIRCLE, cos(angle), 0, sin(angle), 0.3, 0.3);
    double least[2], wanted[2];
    IsoUnionJointReach(&joint, kinds, least, wanted);
    ASSERT_NEAR(least[1], 0.3 / tan(angle / 2), 1e-12);
    assert_true(wanted[1] > least[1]);
  }
}

// Each surface between cells is integrated from both sides, along different lines.
static void AssertCellsFit(IsoJoint joint, double tolerance) {
  MovePortsToReach(&joint, true);
  IsoStub storage[ISO_MAX_PORTS];
  const IsoStubs stubs = IsoStubsCreate(&joint, kinds, 1, storage);
  double volume = 0, area = 0, gaps[ISO_MAX_PORTS][3] = {{0}};
  for (int i = 0; i < stubs.count; i++) {
    const IsoStubCellRule rule = IsoStubCellRuleCreate(&stubs, i, 4);
    ASSERT_NEAR(rule.overrun, 0, 0.1 * storage[i].length);
    for (int q = 0; q < rule.volume.count; q++) volume += rule.volume.points[q].weight;
    for (int q = 0; q < rule.surface.count; q++) {
      const IsoStubCellPoint *point = &rule.surface.points[q];
      area += point->weight;
      for (int d = 0; d < 3; d++) {
        gaps[i][d] += point->weight * point->normal[d];
        gaps[point->neighbour][d] += point->weight * point->normal[d];
      }
    }
    free(rule.volume.points);
    free(rule.surface.points);
  }
  ASSERT_NEAR(IsoUnionJointVolume(&joint, kinds), volume, 2e-3 * volume);
  for (int i = 0; i < stubs.count; i++) ASSERT_NEAR(IsoNorm(gaps[i]), 0, tolerance * area);
}

static void CellsOfAnyJointFitTogether(void **state) {
  (void)state;
  for (int seed = 0; seed < 200; seed++) {
    AssertCellsFit(RandomJoint(seed, 2 + seed % 7, seed % 5 == 4 ? CIRCLE : seed % 5, seed % 5 == 4 ? 3 : 1), 6e-3);
  }
}

// Faces coincide, or nearly so, among struts along the directions of a cube. Where an end lies in the plane of
// another strut's side, only one of the two may see the contact.
static void CellsOfSymmetricJointsFitTogether(void **state) {
  (void)state;
  for (int seed = 0; seed < 240; seed++) {
    const double noise = seed % 3 == 0 ? 0 : pow(10, -2 - seed % 11);
    IsoJoint joint = {0};
    for (int k = 0; k < 27; k++) {
      const int x = k % 3 - 1, y = k / 3 % 3 - 1, z = k / 9 - 1;
      if (k == 13 || Random(seed, k) < 0.5) continue;
      const double size = (seed % 4 == 3 && k % 2 ? 0.5 : 1) + noise * Random(seed, 30 + k);
      AddPort(&joint, seed / 120, x * (1 + noise * Random(seed, 60 + k)), y, z + noise * Random(seed, 90 + k), size,
              size);
    }
    if (joint.num_ports > 1) AssertCellsFit(joint, 3e-2);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(CrossesHaveTheirKnownVolumes),      cmocka_unit_test(CornersAreFlatEndedAndKinksAreMitred),
      cmocka_unit_test(RoundStrutsPartAtTheirCrotch),      cmocka_unit_test(CellsOfAnyJointFitTogether),
      cmocka_unit_test(CellsOfSymmetricJointsFitTogether),
  };
  return cmocka_run_group_tests(tests, CreateKinds, DestroyKinds);
}
