#include <string.h>

#include "base/tensor.h"
#include "geometry/beam.h"
#include "near.h"

enum { MOST_NET = 4096 };

static const IsoSection PLANK = {ISO_RECTANGLE, 0.5, 0.25, 0};
static const double PLANK_AREA = 0.5;

typedef struct {
  IsoStructure *structure;
  IsoNotes notes;
  IsoError error;
} Built;

static IsoBeam Polyline(char *name, int num_points, double (*points)[3]) {
  return (IsoBeam){.name = name,
                   .num_points = num_points,
                   .points = points,
                   .section = PLANK,
                   .taper = 1,
                   .has_up = true,
                   .up = {0, 0, 1},
                   .source = {"case.yaml", 7}};
}

static IsoBeam Arc(double radius, double angle) {
  IsoBeam beam = Polyline("bow", 0, NULL);
  beam.shape = ISO_BEAM_ARC;
  beam.start[0] = radius;
  beam.axis[2] = 2;
  beam.angle = angle;
  return beam;
}

static Built Build(int num_beams, const IsoBeam beams[], int num_places, const IsoPlace places[], int degree) {
  Built built = {0};
  const IsoElementOptions element = {.degree = degree, .section_degree = 1, .section_elements = 1};
  built.structure = IsoBeamStructureCreate(num_beams, beams, num_places, places, &element, &built.notes, &built.error);
  return built;
}

static void Release(Built *built) {
  if (built->structure) built->structure->destroy(built->structure);
  IsoNotesDestroy(&built->notes);
}

static double Volume(const IsoStructure *structure) {
  double volume = 0;
  IsoJoint joint;
  for (IsoId id = 0; structure->get_joint(structure, id, &joint); id++)
    volume += structure->get_volume(structure, id, &joint);
  return volume;
}

static int CountJoints(const IsoStructure *structure, IsoJointType type, int num_ports) {
  int count = 0;
  IsoJoint joint;
  for (IsoId id = 0; structure->get_joint(structure, id, &joint); id++)
    count += joint.type == type && joint.num_ports == num_ports;
  return count;
}

// Returns how many joints are in a place, and gives the position of the last.
static int Locate(const IsoStructure *structure, const IsoPlace *place, double position[3]) {
  int count = 0;
  IsoJoint joint;
  for (IsoId id = 0; structure->get_joint(structure, id, &joint); id++) {
    if (!structure->is_in_place(structure, place, id, &joint)) continue;
    memcpy(position, joint.position, sizeof joint.position);
    count++;
  }
  return count;
}

static void AssertRefused(const IsoBeam *beam, const char *cause) {
  Built built = Build(1, beam, 0, NULL, 0);
  assert_null(built.structure);
  assert_non_null(strstr(built.error.message, "case.yaml:7: "));
  assert_non_null(strstr(built.error.message, beam->name));
  assert_non_null(strstr(built.error.message, cause));
  Release(&built);
}

static void ALineHasItsDirectorsAndPorts(void **state) {
  (void)state;
  IsoBeam beam = Polyline("rod", 2, (double[][3]){{1, 0, 0}, {11, 0, 0}});
  beam.up[0] = 5;  // only the part across the beam counts
  Built built = Build(1, &beam, 0, NULL, 0);
  double net[MOST_NET];
  built.structure->get_net(built.structure, 0, net);
  const double expected[12] = {1, 0, 0, 0, 0.5, 0, 0, 0, 0.25};
  for (int i = 0; i < 12; i++) ASSERT_NEAR(net[i], expected[i], 1e-15);
  assert_int_equal(built.structure->kinds[0].axis.degree, 4);
  IsoJoint joint;
  assert_true(built.structure->get_joint(built.structure, 1, &joint));
  assert_int_equal(joint.ports[0].side, 1);
  assert_int_equal(joint.ports[0].neighbour, 0);
  ASSERT_NEAR(joint.ports[0].axis[0], -1, 1e-15);
  ASSERT_NEAR(Volume(built.structure), 10 * PLANK_AREA, 1e-12);
  Release(&built);
}

static void ATaperedRodIsAFrustum(void **state) {
  (void)state;
  IsoBeam beam = Polyline("rod", 2, (double[][3]){{0, 0, 0}, {0, 0, 9}});
  beam.has_up = false;
  beam.section = (IsoSection){ISO_CIRCLE, 1, 1, 0};
  beam.taper = 0.5;
  Built built = Build(1, &beam, 0, NULL, 2);
  ASSERT_NEAR(Volume(built.structure), M_PI * 9 / 3 * (1 + 0.5 + 0.25), 1e-12);
  Release(&built);
}

static void AssertOnCircle(const IsoStructure *structure, double radius) {
  const IsoAxis *axis = &structure->kinds[0].axis;
  double net[MOST_NET], interval[2], values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
  structure->get_net(structure, 0, net);
  for (int e = 0; e < IsoAxisCountElements(axis); e++) {
    const int first = IsoAxisGetElement(axis, e, interval);
    IsoAxisEvaluate(axis, first, 0.3 * interval[0] + 0.7 * interval[1], values, slopes);
    double station[12] = {0};
    for (int i = 0; i < 12 * (axis->degree + 1); i++) station[i % 12] += values[i / 12] * net[12 * first + i];
    ASSERT_NEAR(IsoNorm(station), radius, 1e-12);
    ASSERT_NEAR(fabs(IsoDot(station, station + 3)), radius * PLANK.half_width, 1e-12);
  }
}

static void ArcsAreExactAtAnyAngle(void **state) {
  (void)state;
  const double angles[] = {10, 45, -90, 180, 215, 360};
  for (int k = 0; k < 6; k++) {
    IsoBeam beam = Arc(10, angles[k]);
    beam.elements = 8;
    Built built = Build(1, &beam, 0, NULL, 2 + k);
    const double angle = angles[k] * M_PI / 180;
    double end[3] = {0};
    assert_int_equal(Locate(built.structure, &(IsoPlace){.name = "bow", .fraction = 1}, end), 1);
    ASSERT_NEAR(IsoDistance(end, (double[]){10 * cos(angle), 10 * sin(angle), 0}), 0, 1e-12);
    assert_int_equal(IsoAxisCountElements(&built.structure->kinds[0].axis), 8);
    assert_int_equal(CountJoints(built.structure, ISO_JOINT_FACE, 2), angles[k] == 360);
    AssertOnCircle(built.structure, 10);
    ASSERT_NEAR(Volume(built.structure), 10 * fabs(angle) * PLANK_AREA, 1e-10);  // Pappus
    Release(&built);
  }
}

static void ATaperedArcShrinksWithItsAngle(void **state) {
  (void)state;
  IsoBeam beam = Arc(10, 180);
  beam.taper = 0.5;
  Built built = Build(1, &beam, 0, NULL, 0);
  ASSERT_NEAR(Volume(built.structure) / (10 * M_PI * PLANK_AREA * 1.75 / 3), 1, 1e-3);
  Release(&built);
}

static void ALinearArcIsChordsAndSaysSo(void **state) {
  (void)state;
  IsoBeam beam = Arc(10, 360);
  beam.elements = 6;
  Built built = Build(1, &beam, 0, NULL, 1);
  assert_non_null(strstr(built.notes.lines[0], "chords"));
  ASSERT_NEAR(Volume(built.structure), 60 * PLANK_AREA * sqrt(3) / 2, 1e-11);
  Release(&built);
}

static void MitresKeepTheVolumeAndShareElementsByLength(void **state) {
  (void)state;
  IsoBeam beam = Polyline("rod", 4, (double[][3]){{0, 0, 0}, {10, 0, 0}, {22, 16, 0}, {22, 16, 30}});
  beam.elements = 16;  // four of them turn the sections at the two kinks
  Built single = Build(1, &beam, 0, NULL, 3);
  beam.multi_patch = true;
  Built multi = Build(1, &beam, 0, NULL, 3);
  assert_int_equal(single.structure->num_strut_ids, 1);
  assert_int_equal(single.structure->kinds[0].axis.num_stations, 16 + 3 + 2 * 6);
  assert_int_equal(CountJoints(multi.structure, ISO_JOINT_FACE, 2), 2);
  const int expected[] = {2 + 1, 4 + 2, 6 + 1};
  for (int leg = 0; leg < 3; leg++) {
    assert_int_equal(IsoAxisCountElements(&multi.structure->kinds[leg].axis), expected[leg]);
  }
  ASSERT_NEAR(Volume(single.structure), 60 * PLANK_AREA, 1e-11);
  ASSERT_NEAR(Volume(multi.structure), 60 * PLANK_AREA, 1e-11);
  Release(&single);
  Release(&multi);
}

static void AClosedPolylineIsMitredAllRound(void **state) {
  (void)state;
  const IsoBeam beam = Polyline("loop", 4, (double[][3]){{0, 0, 0}, {8, 0, 0}, {8, 6, 0}, {0, 0, 0}});
  Built built = Build(1, &beam, 0, NULL, 0);
  assert_int_equal(built.structure->num_joint_ids, 1);
  assert_int_equal(CountJoints(built.structure, ISO_JOINT_FACE, 2), 1);
  ASSERT_NEAR(Volume(built.structure), 24 * PLANK_AREA, 1e-11);
  Release(&built);
}

static void PlacesSplitABeamButLeaveItsRegionsAlone(void **state) {
  (void)state;
  const IsoBeam beam = Arc(10, 180);
  const IsoPlace places[] = {{.name = "bow", .fraction = 0.5},
                             {.type = ISO_PLACE_NODE, .lower = {7.0711, 7.0711, 0}},
                             {.type = ISO_PLACE_BOX, .lower = {0, -1, -1}, .upper = {11, 11, 1}},
                             {.type = ISO_PLACE_FACE, .face = 0}};
  const double expected[][3] = {{0, 10, 0}, {sqrt(50), sqrt(50), 0}, {10, 0, 0}, {-10, 0, 0}};
  Built built = Build(1, &beam, 4, places, 0);
  assert_int_equal(CountJoints(built.structure, ISO_JOINT_FACE, 2), 2);
  double position[3] = {0};
  for (int p = 0; p < 4; p++) {
    assert_int_equal(Locate(built.structure, &places[p], position), 1);
    ASSERT_NEAR(IsoDistance(position, expected[p]), 0, 1e-12);
  }
  assert_int_equal(Locate(built.structure, &(IsoPlace){.type = ISO_PLACE_BOUNDARY}, position), 2);
  assert_int_equal(Locate(built.structure, &(IsoPlace){.name = "other"}, position), 0);
  Release(&built);
}

static void EndsShareAFaceOnlyIfTheirSectionsCoincide(void **state) {
  (void)state;
  IsoBeam beams[] = {Arc(10, 45), Polyline("rod", 2, (double[][3]){{7.0711, 7.0711, 0}, {0, 14.1421, 0}})};
  Built smooth = Build(2, beams, 0, NULL, 0);
  assert_int_equal(CountJoints(smooth.structure, ISO_JOINT_FACE, 2), 1);
  assert_int_equal(smooth.notes.count, 0);
  beams[1].section.half_height *= 2;
  Built stepped = Build(2, beams, 0, NULL, 0);
  assert_int_equal(CountJoints(stepped.structure, ISO_JOINT_POINT, 2), 1);
  assert_non_null(strstr(stepped.notes.lines[0], "point joint"));
  Release(&smooth);
  Release(&stepped);
}

static void AnEndSplitsTheBeamThatItMeets(void **state) {
  (void)state;
  const IsoBeam beams[] = {Polyline("bar", 2, (double[][3]){{0, 0, 0}, {10, 0, 0}}),
                           Polyline("stem", 2, (double[][3]){{3, 0, 0}, {3, 8, 0}}),
                           Polyline("stray", 2, (double[][3]){{7, 0.4, 0}, {7, 8, 0}})};
  Built built = Build(3, beams, 0, NULL, 0);
  assert_int_equal(built.structure->num_strut_ids, 4);
  assert_int_equal(CountJoints(built.structure, ISO_JOINT_POINT, 3), 1);
  assert_non_null(strstr(built.notes.lines[0], "NOT joined"));
  Release(&built);
}

static void ProbesDoNotJoinCrossingBeams(void **state) {
  (void)state;
  const IsoBeam beams[] = {Polyline("a", 2, (double[][3]){{-5, 0, 0}, {5, 0, 0}}),
                           Polyline("b", 2, (double[][3]){{0, -5, 0}, {0, 5, 0}})};
  Built built = Build(2, beams, 2, (IsoPlace[]){{.name = "a", .fraction = 0.5}, {.name = "b", .fraction = 0.5}}, 0);
  assert_int_equal(CountJoints(built.structure, ISO_JOINT_FACE, 2), 2);
  Release(&built);
}

static void ImpossibleShapesAreRefused(void **state) {
  (void)state;
  const IsoBeam upright = Polyline("mast", 2, (double[][3]){{0, 0, 0}, {0, 0, 5}});
  const IsoBeam sharp = Polyline("hairpin", 3, (double[][3]){{0, 0, 0}, {5, 0, 0}, {0, 0.5, 0}});
  const IsoBeam folded = Polyline("fold", 3, (double[][3]){{0, 0, 0}, {5, 0, 0}, {1, 0, 0}});
  const IsoBeam empty = Polyline("dot", 2, (double[][3]){{1, 0, 0}, {1, 0, 0}});
  const IsoBeam tight = Arc(0.49, 90), spun = Arc(0, 90), wound = Arc(10, 400);
  AssertRefused(&upright, "parallel");
  AssertRefused(&sharp, "inverted");
  AssertRefused(&folded, "doubles back");
  AssertRefused(&empty, "coincide");
  AssertRefused(&tight, "inverted");
  AssertRefused(&spun, "no radius");
  AssertRefused(&wound, "360");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ALineHasItsDirectorsAndPorts),
      cmocka_unit_test(ATaperedRodIsAFrustum),
      cmocka_unit_test(ArcsAreExactAtAnyAngle),
      cmocka_unit_test(ATaperedArcShrinksWithItsAngle),
      cmocka_unit_test(ALinearArcIsChordsAndSaysSo),
      cmocka_unit_test(MitresKeepTheVolumeAndShareElementsByLength),
      cmocka_unit_test(AClosedPolylineIsMitredAllRound),
      cmocka_unit_test(PlacesSplitABeamButLeaveItsRegionsAlone),
      cmocka_unit_test(EndsShareAFaceOnlyIfTheirSectionsCoincide),
      cmocka_unit_test(AnEndSplitsTheBeamThatItMeets),
      cmocka_unit_test(ProbesDoNotJoinCrossingBeams),
      cmocka_unit_test(ImpossibleShapesAreRefused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
