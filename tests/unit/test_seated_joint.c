// Solid joints that sit on skins.
#include <stdlib.h>
#include <string.h>

#include "joint/union_pad.h"
#include "material/law.h"
#include "union_joints.h"

enum { MAX_SIZE = 200, CUBICS = 10, XMIN = 0, ZMIN = 4, ZMAX = 5 };

static const double YOUNG = 2;

static void AddPlane(IsoJoint *joint, int face, bool has_skin) {
  IsoSeatPlane *plane = &joint->seat.planes[joint->seat.num_planes++];
  *plane = (IsoSeatPlane){.face = face, .has_skin = has_skin};
  plane->normal[face / 2] = face % 2 ? -1 : 1;
}

// The last `num_ribs` ports become ribs.
static void Seat(IsoJoint *joint, int num_ribs) {
  joint->num_ports -= joint->seat.num_ribs = num_ribs;
  IsoJointFindFootprints(joint, kinds, CUBICS);
}

// A piece of a rib of half-width 1 along y, from -2 to 2.
static IsoJoint Rib(int kind, bool is_on_edge, bool has_side_skin) {
  IsoJoint joint = {0};
  AddPort(&joint, kind, 0, 2, 0, 1, 1);
  AddPort(&joint, kind, 0, -2, 0, 1, 1);
  if (is_on_edge) AddPlane(&joint, XMIN, has_side_skin);
  AddPlane(&joint, ZMIN, true);
  Seat(&joint, 2);
  return joint;
}

static IsoJoint Leaning(double angle, double length) {
  IsoJoint joint = {0};
  AddPort(&joint, CIRCLE, length * cos(angle), 0, length * sin(angle), 1, 1);
  AddPlane(&joint, ZMIN, true);
  Seat(&joint, 0);
  return joint;
}

// A node of an octet on the open edge of a skin: two struts in the side face, one that leaves both, and two ribs.
static IsoJoint EdgeNode(int face) {
  const double z = face == ZMIN ? 2.5 : -2.5;
  IsoJoint joint = {0};
  for (int sign = -1; sign <= 1; sign += 2) AddPort(&joint, CIRCLE, 0, 2.5 * sign, z, 1, 1);
  AddPort(&joint, CIRCLE, 2.5, 0.3, z, 1, 1);
  for (int sign = -1; sign <= 1; sign += 2) AddPort(&joint, CIRCLE, 2.5, 2.5 * sign, 0, 1, 1);
  AddPlane(&joint, XMIN, false);
  AddPlane(&joint, face, true);
  Seat(&joint, 2);
  return joint;
}

static void SkinsBuryPartOfARib(void **state) {
  (void)state;
  static const int SHAPES[] = {CIRCLE, RECTANGLE, TUBE};
  const double areas[] = {M_PI, 4, M_PI * (1 - BORE * BORE)}, walls[] = {1, 1, 1 - BORE};
  for (int s = 0; s < 3; s++) {
    const IsoJoint joints[] = {Rib(SHAPES[s], false, false), Rib(SHAPES[s], true, false), Rib(SHAPES[s], true, true)};
    const double bare[] = {0.5, 0.75, 0.25};
    for (int j = 0; j < 3; j++) {
      const IsoSeat *seat = &joints[j].seat;
      ASSERT_NEAR(IsoUnionJointVolume(&joints[j], kinds), 4 * areas[s] * bare[j], 1e-8);
      assert_int_equal(seat->num_footprints, j == 0 ? 1 : 2);
      for (int f = 0; f < seat->num_footprints; f++) {
        ASSERT_NEAR(seat->footprints[f].pad.area, 8 * walls[s] / seat->num_footprints, 1e-8);
      }
    }
  }
}

// The skin takes a cylindrical wedge from the flat end, and touches it on half an ellipse.
static void ALeaningStrutLosesAWedge(void **state) {
  (void)state;
  const double angle = 0.6, length = 3;
  const IsoJoint joint = Leaning(angle, length);
  ASSERT_NEAR(IsoUnionJointVolume(&joint, kinds), M_PI * length - 2 / (3 * tan(angle)), 1e-3);
  ASSERT_NEAR(joint.seat.footprints[0].pad.area, M_PI / (2 * sin(angle)), 1e-5);
  ASSERT_NEAR(joint.seat.footprints[0].pad.center[0], 4 / (3 * M_PI * sin(angle)), 1e-5);

  double least, wanted;
  IsoUnionJointReach(&joint, kinds, &least, &wanted);
  ASSERT_NEAR(least, 1 / tan(angle), 1e-12);
}

// With the port at half the reach, the footprint is the ellipse up to half of its long semi-axis.
static void AShortStubIsCutOffAtItsPort(void **state) {
  (void)state;
  const double angle = 0.3;
  const IsoJoint joint = Leaning(angle, 0.5 / tan(angle));
  ASSERT_NEAR(joint.seat.footprints[0].pad.area, (M_PI / 6 + sqrt(3) / 4) / sin(angle), 1e-4);
}

typedef struct {
  IsoJointBody *body;
  int size;
  double reference[MAX_SIZE];
} Model;

static Model CreateModel(IsoUnionJointCache *cache, const IsoJoint *joint, double poisson) {
  IsoError error;
  const IsoMaterial material = {&ISO_SVK, .young = YOUNG, poisson};
  Model model = {.body = IsoUnionJointCreate(cache, joint, kinds, &material, &error)};
  assert_non_null(model.body);
  for (int t = 0; t < joint->num_ports + IsoJointCountPads(joint); t++) {
    const IsoPad pad = t < joint->num_ports ? IsoPortGetFrame(&joint->ports[t], kinds)
                                            : IsoJointGetPad(joint, kinds, t - joint->num_ports);
    memcpy(model.reference + model.size, pad.center, sizeof pad.center);
    memcpy(model.reference + model.size + 3, pad.directors, sizeof pad.directors);
    model.size += 3 * pad.num_functions;
  }
  assert_int_equal(model.size, 3 * model.body->num_functions);
  return model;
}

static double Energy(const Model *model, const double gradient[9], double noise) {
  double u[MAX_SIZE], force[MAX_SIZE], energy;
  for (int i = 0; i < model->size; i += 3) IsoMultiplyVector(gradient, model->reference + i, u + i);
  for (int i = 0; i < model->size; i++) u[i] += noise * Random(1, i);
  assert_true(model->body->methods->evaluate(model->body, &(IsoBodyJob){u, u, .energy = &energy, force}));
  model->body->methods->destroy(model->body);
  return energy;
}

static void AStretchedRibHoldsTheEnergyOfItsBarePart(void **state) {
  (void)state;
  const double stretch = 1.1, strain = (stretch * stretch - 1) / 2;
  IsoUnionJointCache *cache = IsoUnionJointCacheCreate(0);
  const IsoJoint joint = Rib(CIRCLE, true, false);
  const Model model = CreateModel(cache, &joint, 0);
  ASSERT_NEAR(Energy(&model, (double[9]){[4] = stretch - 1}, 0), 3 * M_PI * YOUNG * strain * strain / 2, 1e-8);
  IsoUnionJointCacheDestroy(cache);
}

static void ATurnStrainsNothing(void **state) {
  (void)state;
  const double turn[9] = {0.36 - 1, 0.48, -0.8, -0.8, 0.6 - 1, 0, 0.48, 0.64, 0.6 - 1};
  IsoUnionJointCache *cache = IsoUnionJointCacheCreate(1);
  const IsoJoint joint = EdgeNode(ZMIN);
  const Model model = CreateModel(cache, &joint, 0.3);
  ASSERT_NEAR(Energy(&model, turn, 0), 0, 1e-20);
  IsoUnionJointCacheDestroy(cache);
}

static void AMirrorImageSharesItsShape(void **state) {
  (void)state;
  IsoUnionJointCache *shared = IsoUnionJointCacheCreate(2), *own = IsoUnionJointCacheCreate(2);
  const IsoJoint lower = EdgeNode(ZMIN), upper = EdgeNode(ZMAX);
  const Model first = CreateModel(shared, &lower, 0.3), second = CreateModel(shared, &upper, 0.3);
  const Model alone = CreateModel(own, &upper, 0.3);
  assert_int_equal(IsoUnionJointCacheCountShapes(shared), 1);
  ASSERT_NEAR(Energy(&second, (double[9]){0}, 1e-3) / Energy(&alone, (double[9]){0}, 1e-3), 1, 1e-6);

  IsoJoint closed = lower;
  closed.seat.planes[0].has_skin = true;
  closed.num_ports = 5;
  Seat(&closed, 0);
  const Model other = CreateModel(shared, &closed, 0.3);
  assert_int_equal(IsoUnionJointCacheCountShapes(shared), 2);
  first.body->methods->destroy(first.body);
  other.body->methods->destroy(other.body);
  IsoUnionJointCacheDestroy(shared);
  IsoUnionJointCacheDestroy(own);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(SkinsBuryPartOfARib),         cmocka_unit_test(ALeaningStrutLosesAWedge),
      cmocka_unit_test(AShortStubIsCutOffAtItsPort), cmocka_unit_test(AStretchedRibHoldsTheEnergyOfItsBarePart),
      cmocka_unit_test(ATurnStrainsNothing),         cmocka_unit_test(AMirrorImageSharesItsShape),
  };
  return cmocka_run_group_tests(tests, CreateKinds, DestroyKinds);
}
