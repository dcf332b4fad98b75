// The mechanics of solid joints.
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "material/law.h"
#include "union_joints.h"

enum { MAX_SIZE = 160 };

static const double YOUNG = 2.6, POISSON = 0.3;  // the shear modulus is 1
static const double IDENTITY[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
static const double ROTATION[9] = {0.36, 0.48, -0.8, -0.8, 0.6, 0, 0.48, 0.64, 0.6};

typedef struct {
  IsoJoint joint;
  IsoUnionJointCache *cache;
  IsoJointBody *body;
  int size;
  double reference[MAX_SIZE];
  bool is_mean[MAX_SIZE];
} Model;

static void AddBody(Model *model, const IsoMaterialLaw *law) {
  IsoError error;
  model->body =
      IsoUnionJointCreate(model->cache, &model->joint, kinds, &(IsoMaterial){law, .young = YOUNG, POISSON}, &error);
  assert_non_null(model->body);
  for (const IsoPort *port = model->joint.ports; port < model->joint.ports + model->joint.num_ports; port++) {
    memcpy(model->reference + model->size, port->center, sizeof port->center);
    memcpy(model->reference + model->size + 3, port->directors, sizeof port->directors);
    for (int d = 0; d < 3; d++) model->is_mean[model->size + d] = true;
    model->size += IsoStationSize(&kinds[port->kind]);
  }
  assert_int_equal(3 * model->body->num_functions, model->size);
}

static Model CreateModel(IsoJoint joint, const IsoMaterialLaw *law, int fidelity) {
  Model model = {.joint = joint, .cache = IsoUnionJointCacheCreate(fidelity)};
  AddBody(&model, law);
  return model;
}

static void DestroyModel(Model *model) {
  model->body->methods->destroy(model->body);
  IsoUnionJointCacheDestroy(model->cache);
}

static double Evaluate(const Model *model, const double *displacement, double *force, double *tangent) {
  double energy, unused[MAX_SIZE];
  const IsoBodyJob job = {displacement, displacement, .energy = &energy, force ? force : unused, tangent};
  assert_true(model->body->methods->evaluate(model->body, &job));
  return energy;
}

static const double *Stiffness(const Model *model) {
  static double tangent[MAX_SIZE * MAX_SIZE];
  Evaluate(model, (double[MAX_SIZE]){0}, NULL, tangent);
  return tangent;
}

// Noise of the given size, then a linear map about the node, then a shift.
static void Displace(const Model *model, double noise, const double map[9], double shift, double *displacement) {
  for (int i = 0; i < model->size; i += 3) {
    double moved[3];
    for (int d = 0; d < 3; d++) moved[d] = model->reference[i + d] + noise * Random(1, i + d);
    IsoMultiplyVector(map, moved, displacement + i);
    for (int d = 0; d < 3; d++) displacement[i + d] += model->is_mean[i] * shift - model->reference[i + d];
  }
}

static IsoJoint MixedJoint(void) { return RandomJoint(3, 5, CIRCLE, NUM_KINDS); }

static void DerivativesMatchFiniteDifferences(void **state) {
  (void)state;
  static double tangent[MAX_SIZE * MAX_SIZE];
  for (const IsoMaterialLaw *const *law = ISO_MATERIAL_LAWS; *law; law++) {
    Model model = CreateModel(MixedJoint(), *law, 1);
    const double step = 1e-5;
    double u[MAX_SIZE], force[MAX_SIZE], above[MAX_SIZE], below[MAX_SIZE];
    Displace(&model, 0.05, (double[9]){0.5, 0.5, -0.8, -0.9, 0.6, 0.1, 0.5, 0.7, 0.6}, 3, u);
    Evaluate(&model, u, force, tangent);
    for (int j = 0; j < model.size; j++) {
      u[j] += step;
      const double higher = Evaluate(&model, u, above, NULL);
      u[j] -= 2 * step;
      const double lower = Evaluate(&model, u, below, NULL);
      u[j] += step;
      ASSERT_NEAR(force[j], (higher - lower) / (2 * step), 1e-7);
      for (int i = 0; i < model.size; i++) {
        ASSERT_NEAR(tangent[i * model.size + j], (above[i] - below[i]) / (2 * step), 1e-7);
      }
    }
    DestroyModel(&model);
  }
}

static void RigidMotionChangesNoEnergy(void **state) {
  (void)state;
  Model model = CreateModel(MixedJoint(), &ISO_NEO_HOOKE, 1);
  double u[MAX_SIZE];
  Displace(&model, 0, ROTATION, 5, u);
  ASSERT_NEAR(Evaluate(&model, u, NULL, NULL), 0, 1e-26);
  Displace(&model, 0.1, IDENTITY, 0, u);
  const double energy = Evaluate(&model, u, NULL, NULL);
  Displace(&model, 0.1, ROTATION, 5, u);
  ASSERT_NEAR(Evaluate(&model, u, NULL, NULL), energy, 1e-12 * energy);
  DestroyModel(&model);
}

// A step that turns the joint only to first order stretches it, and MIP must not see that stress. The stress of the
// stretch alone would resist a further turn.
static void MipIgnoresTheStretchOfALinearTurn(void **state) {
  (void)state;
  static double tangent[MAX_SIZE * MAX_SIZE];
  Model model = CreateModel(Cross(CIRCLE, 3, 2), &ISO_NEO_HOOKE, 1);
  double u[MAX_SIZE], turn[MAX_SIZE], force[MAX_SIZE], energy, resistance[2] = {0};
  Displace(&model, 0, (double[9]){1, -0.3, 0, 0.3, 1, 0, 0, 0, 1}, 0, u);
  Displace(&model, 0, (double[9]){0.7, -1, 0, 1, 0.7, 0, 0, 0, 1}, 0, turn);
  for (int mip = 0; mip < 2; mip++) {
    const IsoBodyJob job = {u, mip ? (double[MAX_SIZE]){0} : u, .energy = &energy, force, tangent};
    assert_true(model.body->methods->evaluate(model.body, &job));
    for (int i = 0; i < model.size * model.size; i++) {
      resistance[mip] += turn[i / model.size] * tangent[i] * turn[i % model.size];
    }
  }
  assert_true(resistance[0] > 1);
  ASSERT_NEAR(resistance[1], 0, 1e-10);
  DestroyModel(&model);
}

static void TinyStrainsKeepTheirDigits(void **state) {
  (void)state;
  Model model = CreateModel(MixedJoint(), &ISO_NEO_HOOKE, 1);
  const double *stiffness = Stiffness(&model);
  double u[MAX_SIZE], force[MAX_SIZE];
  for (int i = 0; i < model.size; i++) u[i] = 1e-12 * Random(2, i);
  Evaluate(&model, u, force, NULL);
  for (int i = 0; i < model.size; i++) {
    for (int j = 0; j < model.size; j++) force[i] -= stiffness[i * model.size + j] * u[j];
    ASSERT_NEAR(force[i], 0, 1e-21);
  }
  DestroyModel(&model);
}

static void OnlyRigidMotionsAreFree(void **state) {
  (void)state;
  static double matrix[MAX_SIZE * MAX_SIZE];
  for (int seed = 0; seed < 30; seed++) {
    Model model = CreateModel(RandomJoint(seed, seed % 5 == RICH_RECTANGLE ? 2 : 2 + seed % 4, seed % 5, 1), &ISO_SVK,
                              1 + seed % 3);
    double eigenvalues[MAX_SIZE];
    memcpy(matrix, Stiffness(&model), sizeof matrix);
    assert_int_equal(LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'N', 'U', model.size, matrix, model.size, eigenvalues), 0);
    const double largest = eigenvalues[model.size - 1];
    for (int k = 0; k < 6; k++) ASSERT_NEAR(eigenvalues[k], 0, 1e-11 * largest);
    assert_true(eigenvalues[6] > 1e-5 * largest);
    DestroyModel(&model);
  }
}

// Clamps the mean and the turn of port 0, which lies along -x. Returns the work of a load on the last port's first
// three functions.
static double Compliance(const Model *model, const double load[9]) {
  static double matrix[MAX_SIZE * MAX_SIZE];
  const int n = model->size, last = n - IsoStationSize(&kinds[model->joint.ports[model->joint.num_ports - 1].kind]);
  memcpy(matrix, Stiffness(model), sizeof matrix);
  const int held[] = {0, 1, 2, 3, 6, 5, 7};
  for (int k = 0; k < 7; k++) matrix[held[k] * (n + 1)] += 1e9;
  double u[MAX_SIZE] = {0}, work = 0;
  memcpy(u + last, load, 9 * sizeof(double));
  assert_int_equal(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', n, 1, matrix, n, u, 1), 0);
  for (int i = 0; i < 9; i++) work += load[i] * u[last + i];
  return work;
}

static const double PULL[9] = {1, 0, 0}, SHEAR[9] = {0, 1, 0}, BEND[9] = {[3] = 1}, TWIST[9] = {[5] = 0.5, [7] = -0.5};

static void TwoStubsInLineAreATimoshenkoBar(void **state) {
  (void)state;
  for (int kind = CIRCLE; kind <= TUBE; kind += TUBE) {
    const double length = 4, bore = kinds[kind].section->bore;
    const double area = M_PI * (1 - bore * bore), inertia = M_PI / 4 * (1 - pow(bore, 4));
    Model model = CreateModel(Cross(kind, 1, length / 2), &ISO_SVK, 0);
    ASSERT_NEAR(Compliance(&model, PULL), length / (YOUNG * area), 1e-6);
    ASSERT_NEAR(Compliance(&model, BEND), length / (YOUNG * inertia), 1e-6);
    ASSERT_NEAR(Compliance(&model, TWIST), length / (2 * inertia), 1e-6);
    const double deflection =
        pow(length, 3) / (3 * YOUNG * inertia) + length / (kinds[kind].section->shear_factor * area);
    ASSERT_NEAR(Compliance(&model, SHEAR), deflection, 0.01 * deflection);
    DestroyModel(&model);
  }
}

// Saint-Venant's torsion constant of a square is 0.1406 side^4. The torque's tractions on a port are not his, which
// adds a compliance that does not grow with the length.
static void ASquareBarWarps(void **state) {
  (void)state;
  double compliances[2];
  for (int k = 0; k < 2; k++) {
    Model model = CreateModel(Cross(RICH_RECTANGLE, 1, 2 + k), &ISO_SVK, 5);
    compliances[k] = Compliance(&model, TWIST);
    DestroyModel(&model);
  }
  ASSERT_NEAR(2 / (compliances[1] - compliances[0]), 0.1406 * 16, 0.02);
}

static void RaisingTheFidelityConverges(void **state) {
  (void)state;
  IsoJoint joint = {0};
  AddPort(&joint, CIRCLE, -1, 0, 0, 1, 1);
  AddPort(&joint, CIRCLE, 1, 0, 0, 1, 1);
  AddPort(&joint, CIRCLE, 0, 1, 0, 0.8, 0.8);
  MovePortsToReach(&joint, false);
  double compliances[ISO_MAX_JOINT_FIDELITY + 1];
  for (int fidelity = 1; fidelity <= ISO_MAX_JOINT_FIDELITY; fidelity++) {
    Model model = CreateModel(joint, &ISO_SVK, fidelity);
    compliances[fidelity] = Compliance(&model, (double[9]){[4] = 1});
    DestroyModel(&model);
  }
  const double finest = compliances[ISO_MAX_JOINT_FIDELITY];
  ASSERT_NEAR(compliances[3], finest, 0.04 * finest);
  ASSERT_NEAR(compliances[5], finest, fabs(compliances[3] - finest) / 2);
  ASSERT_NEAR(compliances[3], finest, fabs(compliances[1] - finest) / 2);
}

// Mirrored, turned and scaled, with the ports in reverse order and each section turned or flipped about its axis.
static IsoJoint CongruentJoint(const IsoJoint *joint) {
  IsoJoint twin = {.num_ports = joint->num_ports};
  for (int i = 0; i < joint->num_ports; i++) {
    IsoPort port = joint->ports[i], *image = &twin.ports[joint->num_ports - 1 - i];
    const double angle = kinds[port.kind].section->num_functions == 3 ? 1 + i : M_PI_2 * (1 + i);
    for (int d = 0; d < 3; d++) {
      const double first = port.directors[0][d], second = port.directors[1][d];
      port.directors[0][d] = 0.01 * (cos(angle) * first + sin(angle) * second);
      port.directors[1][d] = 0.01 * (cos(angle) * second - sin(angle) * first) * (i % 2 ? -1 : 1);
      port.center[d] *= -0.01;
      port.axis[d] *= -1;
    }
    image->kind = port.kind;
    IsoMultiplyVector(ROTATION, port.center, image->center);
    IsoMultiplyVector(ROTATION, port.axis, image->axis);
    for (int d = 0; d < 2; d++) IsoMultiplyVector(ROTATION, port.directors[d], image->directors[d]);
  }
  return twin;
}

static void CongruentJointsShareOneShape(void **state) {
  (void)state;
  const IsoJoint joints[] = {MixedJoint(), Cross(CIRCLE, 3, 2), Cross(RECTANGLE, 1, 1), RandomJoint(5, 6, CIRCLE, 1)};
  for (size_t k = 0; k < sizeof joints / sizeof *joints; k++) {
    Model first = CreateModel(joints[k], &ISO_NEO_HOOKE, 2),
          alone = CreateModel(CongruentJoint(&joints[k]), &ISO_NEO_HOOKE, 2);
    Model second = {.joint = alone.joint, .cache = first.cache};
    AddBody(&second, &ISO_NEO_HOOKE);
    assert_int_equal(IsoUnionJointCacheCountShapes(first.cache), 1);
    double u[MAX_SIZE];
    Displace(&alone, 1e-3, ROTATION, 0, u);
    const double energy = Evaluate(&alone, u, NULL, NULL);
    ASSERT_NEAR(Evaluate(&second, u, NULL, NULL), energy, 1e-9 * energy);
    second.body->methods->destroy(second.body);
    Model longer = {.joint = joints[k], .cache = first.cache};
    for (int d = 0; d < 3; d++) longer.joint.ports[1].center[d] *= 1 + 1e-7;
    AddBody(&longer, &ISO_NEO_HOOKE);
    assert_int_equal(IsoUnionJointCacheCountShapes(first.cache), 2);
    longer.body->methods->destroy(longer.body);
    DestroyModel(&first);
    DestroyModel(&alone);
  }
}

// With the lateral stretch of St. Venant-Kirchhoff under uniaxial stress, the bar's state is uniform and known.
static void AStretchedBarIsDrawnWithItsUniformStress(void **state) {
  (void)state;
  const double stretch = 1.3, strain = (stretch * stretch - 1) / 2, lateral = sqrt(1 - 2 * POISSON * strain);
  const double position[3] = {5, 6, 7}, cauchy = stretch * YOUNG * strain / (lateral * lateral);
  double map[9], u[MAX_SIZE];
  for (int i = 0; i < 9; i++) map[i] = ROTATION[i] * (i % 3 ? lateral : stretch);
  const IsoJoint bar = Cross(CIRCLE, 1, 2);
  Model turned = CreateModel(CongruentJoint(&bar), &ISO_SVK, 0), model = {.joint = bar, .cache = turned.cache};
  AddBody(&model, &ISO_SVK);
  Displace(&model, 0, map, 2, u);
  IsoDrawing drawing = {0};
  model.body->methods->draw(model.body, position, u, &drawing);
  assert_true(drawing.num_cells > 0);
  for (const IsoDrawingPoint *point = drawing.points; point < drawing.points + drawing.num_points; point++) {
    double arm[3], moved[3];
    for (int d = 0; d < 3; d++) arm[d] = point->position[d] - position[d];
    IsoMultiplyVector(map, arm, moved);
    for (int d = 0; d < 3; d++) ASSERT_NEAR(point->displacement[d], moved[d] - arm[d] + 2, 1e-7);
    ASSERT_NEAR(point->state.strain[0], strain, 1e-6);
    for (int v = 0; v < 6; v++) {
      const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
      ASSERT_NEAR(point->state.cauchy[v], cauchy * ROTATION[3 * i] * ROTATION[3 * j], 1e-5);
    }
  }
  IsoDrawingDestroy(&drawing);
  model.body->methods->destroy(model.body);
  DestroyModel(&turned);
}

// An incompressible Neo-Hooke bar stores mu / 2 (stretch^2 + 2 / stretch - 3) per volume.
static void ARubberBarDoesNotLock(void **state) {
  (void)state;
  const double stretch = 1.2, lateral = 1 / sqrt(stretch), poisson = 0.499;
  Model model = CreateModel(Cross(CIRCLE, 1, 2), &ISO_NEO_HOOKE, 0);
  model.body->methods->destroy(model.body);
  const IsoMaterial rubber = {&ISO_NEO_HOOKE, .young = 2 * (1 + poisson), poisson};
  model.body = IsoUnionJointCreate(model.cache, &model.joint, kinds, &rubber, &(IsoError){0});
  double u[MAX_SIZE];
  Displace(&model, 0, (double[9]){stretch, 0, 0, 0, lateral, 0, 0, 0, lateral}, 0, u);
  const double energy = 4 * M_PI * (stretch * stretch + 2 / stretch - 3) / 2;
  ASSERT_NEAR(Evaluate(&model, u, NULL, NULL), energy, 0.03 * energy);
  DestroyModel(&model);
}

static void ImpossibleJointsAreRefused(void **state) {
  (void)state;
  IsoJoint rod_in_tube = {0};
  AddPort(&rod_in_tube, TUBE, 1, 0, 0, 1, 1);
  AddPort(&rod_in_tube, CIRCLE, -1, 0, 0, BORE / 2, BORE / 2);
  const IsoJoint joints[] = {Cross(CIRCLE, 3, 0.6), rod_in_tube};
  const char *causes[] = {"overlaps", "touch"};
  IsoUnionJointCache *cache = IsoUnionJointCacheCreate(1);
  for (int k = 0; k < 2; k++) {
    IsoError error;
    assert_null(
        IsoUnionJointCreate(cache, &joints[k], kinds, &(IsoMaterial){&ISO_SVK, .young = YOUNG, POISSON}, &error));
    assert_non_null(strstr(error.message, causes[k]));
  }
  IsoUnionJointCacheDestroy(cache);
  Model model = CreateModel(Cross(CIRCLE, 2, 2), &ISO_SVK, 1);
  double u[MAX_SIZE], force[MAX_SIZE], energy;
  Displace(&model, 0, (double[9]){-1, 0, 0, 0, 1, 0, 0, 0, 1}, 0, u);
  assert_false(model.body->methods->evaluate(model.body, &(IsoBodyJob){u, u, .energy = &energy, force}));
  DestroyModel(&model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(DerivativesMatchFiniteDifferences),
      cmocka_unit_test(RigidMotionChangesNoEnergy),
      cmocka_unit_test(MipIgnoresTheStretchOfALinearTurn),
      cmocka_unit_test(TinyStrainsKeepTheirDigits),
      cmocka_unit_test(OnlyRigidMotionsAreFree),
      cmocka_unit_test(TwoStubsInLineAreATimoshenkoBar),
      cmocka_unit_test(ASquareBarWarps),
      cmocka_unit_test(RaisingTheFidelityConverges),
      cmocka_unit_test(CongruentJointsShareOneShape),
      cmocka_unit_test(AStretchedBarIsDrawnWithItsUniformStress),
      cmocka_unit_test(ARubberBarDoesNotLock),
      cmocka_unit_test(ImpossibleJointsAreRefused),
  };
  return cmocka_run_group_tests(tests, CreateKinds, DestroyKinds);
}
