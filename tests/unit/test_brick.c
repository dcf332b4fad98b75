// Cube and point joints.
#include "body.h"
#include "joint/brick.h"

#define HALF_EDGE 0.6

typedef struct {
  Body body;
  IsoJoint joint;
  IsoStrutKind kind;
  IsoJointBody *brick;
} Brick;

static bool EvaluateBrick(Body *body, const double *displacement, const double *previous, double *energy, double *force,
                          double *tangent) {
  const IsoJointBody *brick = ((Brick *)body)->brick;
  return brick->methods->evaluate(brick, &(IsoBodyJob){displacement, previous, .energy = energy, force, tangent});
}

// Six ports along turned axes, where struts start and end by turns. A point joint has them at its node.
static IsoJoint CreateJoint(IsoJointType type, int first_side) {
  IsoJoint joint = {.type = type, .num_ports = 6};
  double axes[9];
  LargeRotation(axes);
  for (int p = 0; p < 6; p++) {
    IsoPort *port = &joint.ports[p];
    port->side = (p + first_side) % 2;
    for (int x = 0; x < 3; x++) {
      port->axis[x] = (port->side ? -1 : 1) * axes[p / 2 * 3 + x];
      port->center[x] = type == ISO_JOINT_CUBE ? HALF_EDGE * port->axis[x] : 0;
      for (int d = 0; d < 2; d++) port->directors[d][x] = HALF_EDGE * axes[(p / 2 + 1 + d) % 3 * 3 + x];
    }
  }
  return joint;
}

static void ForEveryBrick(void (*check)(Body *body)) {
  static const struct {
    IsoJointType type;
    IsoShape shape;
    int degree, elements;
  } bricks[] = {{ISO_JOINT_CUBE, ISO_RECTANGLE, 1, 1}, {ISO_JOINT_CUBE, ISO_RECTANGLE, 1, 2},
                {ISO_JOINT_CUBE, ISO_RECTANGLE, 2, 1}, {ISO_JOINT_CUBE, ISO_RECTANGLE, 2, 2},
                {ISO_JOINT_CUBE, ISO_RECTANGLE, 3, 1}, {ISO_JOINT_POINT, ISO_CIRCLE, 1, 1},
                {ISO_JOINT_POINT, ISO_RECTANGLE, 2, 1}};
  for (int law = 0; ISO_MATERIAL_LAWS[law]; law++) {
    for (size_t k = 0; k < sizeof bricks / sizeof *bricks; k++) {
      const IsoMaterial material = TestMaterial(law);
      Brick self = {.joint = CreateJoint(bricks[k].type, law % 2),
                    .kind.section = IsoSectionSpaceCreate(bricks[k].shape, 0, bricks[k].degree, bricks[k].elements)};
      self.brick = bricks[k].type == ISO_JOINT_CUBE ? IsoCubeJointCreate(&self.joint, &self.kind, &material)
                                                    : IsoPointJointCreate(&self.joint, &material);
      const int size = 3 * self.brick->num_functions;
      self.body = (Body){size, Zeros(size), material, EvaluateBrick};
      IsoBrickGetOffsets(self.brick, self.body.reference);
      check(&self.body);
      free(self.body.reference);
      self.brick->methods->destroy(self.brick);
      IsoSectionSpaceDestroy(self.kind.section);
    }
  }
}

// A homogeneous deformation has the exact energy in a cube, and hundreds of times that in a point joint.
static void CheckPatch(Body *body) {
  const double gradient[9] = {1.2, 0.1, -0.1, 0.2, 0.9, 0.15, 0, -0.05, 1.1};
  double *rest = Zeros(body->size), *displacement = Superpose(body, gradient, rest), cauchy[6];
  const double exact = HomogeneousState(&body->material, gradient, cauchy) * pow(2 * HALF_EDGE, 3);
  const Response response = Respond(body, displacement, false);
  if (((Brick *)body)->joint.type == ISO_JOINT_CUBE) {
    ASSERT_NEAR(response.energy, exact, 1e-12 * exact);
  } else {
    assert_true(response.energy > 100 * exact);
  }
  FREE_ALL(rest, displacement, response.force);
}

// The ties carry the brick's shape, moved to some position, to each port's centre and directors.
static void CheckTies(Body *body) {
  const Brick *self = (Brick *)body;
  const int count = body->size / 3, n = self->kind.section->num_functions;
  const double position[3] = {5, -2, 3};
  double *weights = Zeros(n * count), *station = Zeros(3 * n), *expected = Zeros(3 * n);
  memcpy(body->reference, position, sizeof position);
  for (const IsoPort *port = self->joint.ports; port < self->joint.ports + self->joint.num_ports; port++) {
    IsoBrickGetTie(self->brick, port, self->kind.section, weights);
    for (int i = 0; i < 3 * n; i++) {
      station[i] = 0;
      for (int a = 0; a < count; a++) station[i] += weights[i / 3 * count + a] * body->reference[3 * a + i % 3];
    }
    for (int x = 0; x < 3; x++) expected[x] = position[x] + port->center[x];
    memcpy(expected + 3, port->directors, sizeof port->directors);
    ASSERT_SAME(3 * n, station, expected, 1e-12);
  }
  FREE_ALL(weights, station, expected);
}

// Ports 0 and 2 meet along an edge of the cube. Under any motion of the cube, both struts put it in the same place.
static void CheckSharedEdge(Body *body) {
  const Brick *self = (Brick *)body;
  if (self->joint.type != ISO_JOINT_CUBE) return;
  const int count = body->size / 3, n = self->kind.section->num_functions;
  const double sign = self->joint.ports[0].side ? -1 : 1, along = 0.37, at[2][2] = {{sign, along}, {along, sign}};
  double *field = Noise(count, 1, 1), *weights = Zeros(n * count), *values = Zeros(3 * n), traces[2] = {0};
  for (int k = 0; k < 2; k++) {
    IsoBrickGetTie(self->brick, &self->joint.ports[2 * k], self->kind.section, weights);
    IsoSectionSpaceEvaluate(self->kind.section, at[k][0], at[k][1], values);
    for (int a = 0; a < n; a++) traces[k] += values[a] * Dot(count, weights + a * count, field);
  }
  ASSERT_NEAR(traces[0], traces[1], 1e-12);
  FREE_ALL(field, weights, values);
}

// The mean of the position is the node.
static void CheckMeans(Body *body) {
  double *means = Zeros(body->size / 3), center[3] = {0};
  IsoBrickGetMeans(((Brick *)body)->brick, means);
  for (int i = 0; i < body->size; i++) center[i % 3] += means[i / 3] * body->reference[i];
  ASSERT_NEAR(means[0], 1, 1e-13);
  ASSERT_NEAR(IsoNorm(center), 0, 1e-13);
  free(means);
}

static void Run(void **state) { ForEveryBrick(((Check *)*state)->check); }
#define BRICK_TEST(check)                                                 \
  {                                                                       \
    .name = #check, .test_func = Run, .initial_state = &(Check) { check } \
  }

int main(void) {
  const struct CMUnitTest tests[] = {
      BRICK_TEST(CheckDerivatives),
      BRICK_TEST(CheckObjectivity),
      BRICK_TEST(CheckSixZeroModes),
      BRICK_TEST(CheckTinyStrains),
      BRICK_TEST(CheckInversionIsRefused),
      BRICK_TEST(CheckMixedStressIsConsistent),
      BRICK_TEST(CheckPatch),
      BRICK_TEST(CheckTies),
      BRICK_TEST(CheckSharedEdge),
      BRICK_TEST(CheckMeans),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
