// NURBS solids: checking, merging, finding the axis, and the patches that come of them.
#include <string.h>

#include "base/tensor.h"
#include "geometry/solid_patch.h"
#include "near.h"

static const double LINEAR[] = {0, 0, 1, 1}, QUADRATIC[] = {0, 0, 0, 2, 2, 2};

static void AddBox(IsoSolidList *list, const double lower[3], const double size[3], int shuffle) {
  double points[8][3];
  for (int c = 0; c < 24; c++) {
    const int x = c % 3, bit = (c / 3 ^ shuffle) >> (x + shuffle) % 3 & 1;
    points[c / 3][x] = lower[x] + bit * size[x];
  }
  const IsoNurbs nurbs = {{1, 1, 1},        {4, 4, 4}, {LINEAR, LINEAR, LINEAR}, 8,
                          (double *)points, NULL,      {"box.xml", 3},           list->count + 1};
  assert_true(IsoSolidListAdd(list, &nurbs, &(IsoError){0}));
}

// A quarter of a ring with radii 1 and 2: u is radial, v goes round and w along z. `bump` scales one weight.
static bool AddQuarter(IsoSolidList *list, int quadrant, double height, double bump, IsoError *error) {
  double points[12][3], weights[12];
  for (int p = 0; p < 12; p++) {
    const int around = p / 2 % 3, layer = p / 6;
    weights[p] = around == 1 ? sqrt(0.5) : 1;
    const double angle = M_PI / 4 * (2 * quadrant + around), radius = (1 + p % 2) / weights[p];
    memcpy(points[p], (double[]){radius * cos(angle), radius * sin(angle), height * layer}, sizeof points[p]);
  }
  weights[9] *= bump;
  const IsoNurbs nurbs = {{1, 2, 1},       {4, 6, 4},      {LINEAR, QUADRATIC, LINEAR}, 12, (double *)points, weights,
                          {"ring.xml", 5}, list->count + 1};
  return IsoSolidListAdd(list, &nurbs, error);
}

typedef struct {
  bool ok;
  int axis;
  IsoPatchList list;
  double volume;
  IsoError error;
} Built;

static Built Build(IsoSolidList *solids, int axis, int num_places, const IsoPlace places[]) {
  Built built = {0};
  IsoBeam beam = {.name = "part", .shape = ISO_BEAM_SOLID};
  if (!IsoSolidAssemble(solids, axis, &beam.solid, &built.error)) return built;
  built.axis = beam.solid.parts[0].labels[2];
  const IsoElementOptions element = {.degree = 3, .section_degree = 1, .section_elements = 1};
  built.ok = IsoSolidAddPatches(&beam, 6, num_places, places, &element, &built.list, NULL, &built.error);
  for (int p = 0; p < built.list.count; p++) built.volume += IsoPatchVolume(&built.list.patches[p]);
  IsoSolidDestroy(&beam.solid);
  return built;
}

static void AssertRefused(IsoSolidList *solids, const char *cause) {
  const Built built = Build(solids, -1, 0, NULL);
  assert_false(built.ok);
  assert_non_null(strstr(built.error.message, cause));
}

static void ABoxInAnyOrderIsAnOrdinaryBeam(void **state) {
  (void)state;
  IsoSectionSpace *bilinear = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 1, 1);
  for (int shuffle = 0; shuffle < 8; shuffle++) {
    IsoSolidList solids = {0};
    AddBox(&solids, (double[]){5, 6, 7}, (double[]){20, 1, 2}, shuffle);
    Built built = Build(&solids, -1, 0, NULL);
    assert_int_equal(built.axis, shuffle % 3);
    ASSERT_NEAR(built.volume, 40, 1e-11);
    assert_true(IsoSectionSpacesMatch(built.list.patches[0].kind.section, bilinear));
    assert_int_equal(built.list.patches[0].kind.axis.num_stations, 9);
    IsoPatchListDestroy(&built.list);
  }
  IsoSectionSpaceDestroy(bilinear);
}

static void AQuarterRingHasItsVolumeAlongAnyAxis(void **state) {
  (void)state;
  for (int axis = -1; axis < 3; axis++) {
    IsoSolidList solids = {0};
    assert_true(AddQuarter(&solids, 0, 1, 1, &(IsoError){0}));
    Built built = Build(&solids, axis, 0, NULL);
    assert_int_equal(built.axis, axis < 0 ? 1 : axis);
    ASSERT_NEAR(built.volume / (0.75 * M_PI), 1, built.axis == 1 ? 1e-12 : 1e-5);
    IsoPatchListDestroy(&built.list);
  }
}

static void FourQuartersMakeATubeWithoutASlit(void **state) {
  (void)state;
  IsoSolidList solids = {0};
  for (int k = 0; k < 4; k++) assert_true(AddQuarter(&solids, 3 * k % 4, 30, 1, &(IsoError){0}));
  Built built = Build(&solids, -1, 0, NULL);
  assert_int_equal(built.axis, 2);
  ASSERT_NEAR(built.volume / (90 * M_PI), 1, 1e-5);
  const IsoSectionSpace *section = built.list.patches[0].kind.section;
  assert_int_equal(section->num_functions, 3 * 8);
  double before[72], after[72];
  IsoSectionSpaceEvaluate(section, 0.3, -1, before);
  IsoSectionSpaceEvaluate(section, 0.3, 1, after);
  for (int a = 0; a < 24; a++) ASSERT_NEAR(before[a], after[a], 1e-14);
  IsoPatchListDestroy(&built.list);
}

static void ABlockOfPatchesMergesInAnyOrder(void **state) {
  (void)state;
  for (int step = 1; step < 12; step += step == 1 || step == 7 ? 4 : 2) {
    IsoSolidList solids = {0};
    for (int k = 0; k < 12; k++) {
      const int cell = (k * step + 4) % 12, along = cell % 3, across = cell / 3 % 2, up = cell / 6;
      AddBox(&solids, (double[]){10.0 * along, across, up}, (double[]){10, 1, 1}, k % 8);
    }
    Built built = Build(&solids, -1, 0, NULL);
    assert_true(built.ok);
    ASSERT_NEAR(built.volume, 120, 1e-10);
    assert_int_equal(built.list.patches[0].kind.section->num_functions, 9);
    IsoPatchListDestroy(&built.list);
  }
}

static void APlaceCutsByLength(void **state) {
  (void)state;
  IsoSolidList solids = {0};
  assert_true(AddQuarter(&solids, 0, 1, 1, &(IsoError){0}));
  const IsoPlace third = {.name = "part", .fraction = 1.0 / 3};
  Built built = Build(&solids, -1, 3, (IsoPlace[]){third, {.name = "part", .fraction = 1}, third});
  assert_int_equal(built.list.count, 2);
  ASSERT_NEAR(IsoPatchVolume(built.list.patches), M_PI / 4, 1e-11);
  ASSERT_NEAR(built.volume, 0.75 * M_PI, 1e-11);
  ASSERT_NEAR(IsoDistance(built.list.patches[1].net, (double[]){0.75 * sqrt(3), 0.75, 0.5}), 0, 1e-11);
  IsoPatchListDestroy(&built.list);
}

static void AFacesMeanIsTakenOverItsTrueArea(void **state) {
  (void)state;
  IsoSolidList solids = {0};
  assert_true(AddQuarter(&solids, 0, 30, 1, &(IsoError){0}));
  Built built = Build(&solids, -1, 0, NULL);
  const IsoPatch *patch = built.list.patches;
  double mean[9], centroid = 0;
  ASSERT_NEAR(IsoFaceArea(patch->kind.section, patch->net, mean), 0.75 * M_PI, 1e-4);
  for (size_t a = 0; a < 9; a++) centroid += mean[a] * patch->net[3 * a];
  ASSERT_NEAR(centroid, 28 / (9 * M_PI), 1e-4);
  IsoPatchListDestroy(&built.list);
}

static void WhatNoStrutCanModelIsRefused(void **state) {
  (void)state;
  IsoSolidList solids = {0};
  IsoError error;
  assert_true(AddQuarter(&solids, 0, 1, 1.01, &error));
  AssertRefused(&solids, "ring.xml:5: weight 10");
  const double unit[3] = {1, 1, 1};
  for (int k = 0; k < 3; k++) AddBox(&solids, (double[]){k == 1, k == 2, 0}, unit, 0);
  AssertRefused(&solids, "patch 3 does not continue");
  assert_true(AddQuarter(&solids, 0, 0, 1, &error));
  AssertRefused(&solids, "no volume");
  AddBox(&solids, (double[3]){0}, (double[]){1, 1, 9}, 0);
  solids.solids[0].points[3] = -0.5;
  AssertRefused(&solids, "inverted");
  for (int k = 0; k < 4; k++) assert_true(AddQuarter(&solids, k, 30, 1, &error));
  IsoSolid *last = &solids.solids[3];
  last->points[3 * 10 + 1] = last->points[3 * 11 + 1] = -0.1;  // the seam opens towards the top
  for (int s = 0; s < 4; s++) {
    assert_true(IsoSolidSeparateWeights(&solids.solids[s], &error));
    IsoAxisInsertKnot(&solids.solids[s].axes[2], 0.5, 18, &solids.solids[s].points);
  }
  last->points[3 * 10 + 1] = last->points[3 * 11 + 1] = 0;  // and is shut from half way down
  AssertRefused(&solids, "joined to itself");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ABoxInAnyOrderIsAnOrdinaryBeam),
      cmocka_unit_test(AQuarterRingHasItsVolumeAlongAnyAxis),
      cmocka_unit_test(FourQuartersMakeATubeWithoutASlit),
      cmocka_unit_test(ABlockOfPatchesMergesInAnyOrder),
      cmocka_unit_test(APlaceCutsByLength),
      cmocka_unit_test(AFacesMeanIsTakenOverItsTrueArea),
      cmocka_unit_test(WhatNoStrutCanModelIsRefused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
