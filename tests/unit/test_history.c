// A law with history in each kind of body. A solid with one Maxwell arm that is deformed at once and then held has the
// forces of the elastic solid, times 1 - w (1 - exp(-t / tau)), however uneven the strain is.
#include "joint/brick.h"
#include "joint/hex.h"
#include "joint/union.h"
#include "maxwell.h"
#include "spline/quadrature.h"
#include "strut_body.h"

static const IsoMaterial ELASTIC = {&ISO_SVK, 80, 0.3, {80, 0.3}};

// Sets the force and, unless it is NULL, the new history.
typedef void (*Step)(void *body, const double *old_history, double *new_history, double time_step, double *force);

static void AssertRelaxes(void *body, Step step, int history_size, int size, const double *elastic_force) {
  const double time_steps[] = {0, 0.5, 1.25, 4};
  double *history[2] = {Interleave(history_size, 1, NULL), Interleave(history_size, 1, NULL)};
  double *force = Interleave(size, 1, NULL), *zero = Zeros(size), time = 0;
  for (int k = 0; k < 4; k++) {
    time += time_steps[k];
    double *expected = Sum(size, zero, 1 - 0.6 * (1 - exp(-time / 2)), elastic_force);

    // A step that is tried and rolled back leaves no trace, and the force does not need the new history.
    step(body, history[k % 2], history[1 - k % 2], 100, force);
    for (int keeps = 0; keeps < 2; keeps++) {
      step(body, history[k % 2], keeps ? history[1 - k % 2] : NULL, time_steps[k], force);
      ASSERT_SAME(size, force, expected, 1e-11);
    }
    free(expected);
  }
  FREE_ALL(history[0], history[1], force, zero);
}

typedef struct {
  const Strut *strut;
  IsoStrutJob job;
} Batch;

static void StepStruts(void *body, const double *old_history, double *new_history, double time_step, double *force) {
  const Batch *batch = body;
  IsoStrutJob job = batch->job;
  job.material = &VISCOUS;
  job.old_history = old_history;
  job.new_history = new_history;
  job.time_step = time_step;
  job.force = force;
  assert_true(RunJob(batch->strut, &job));
}

// Each lane has its own state, and an iterate before it that is far off.
static void CheckStrutsRelax(Body *body) {
  const Strut *strut = (Strut *)body;
  const int lanes = strut->kernel->lanes;
  const double *reference[ISO_MAX_LANES], *states[ISO_MAX_LANES + 1];
  for (int lane = 0; lane < ISO_MAX_LANES; lane++) reference[lane] = body->reference;
  for (int lane = 0; lane <= ISO_MAX_LANES; lane++) states[lane] = Noise(body->size, lane, 0.01);
  Batch batch = {strut, CreateJob(strut, reference, states, states + 1)};

  assert_true(RunJob(strut, &batch.job));
  AssertRelaxes(&batch, StepStruts, lanes * IsoStrutHistorySize(strut->tables, &VISCOUS), lanes * body->size,
                batch.job.force);

  DestroyJob(&batch.job);
  for (int lane = 0; lane <= ISO_MAX_LANES; lane++) free((double *)states[lane]);
}

static void StrutsRelax(void **state) {
  (void)state;
  CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 3, 2, ISO_CIRCLE, 1, 1, CURVED}, CheckStrutsRelax);
  CheckStrut((StrutOptions){0, true, ISO_ENHANCE_SHAPE, 2, 3, ISO_RECTANGLE, 1, 2, TAPERED}, CheckStrutsRelax);
  CheckStrut((StrutOptions){0, false, ISO_ENHANCE_NOTHING, 2, 2, ISO_ELLIPSE, 2, 1, STRAIGHT}, CheckStrutsRelax);
}

// A joint's body, or else a hex.
typedef struct {
  const IsoJointBody *joint;
  const IsoHex *hex;
  const IsoMaterial *material;
  int size;
} Solid;

static void StepSolid(void *body, const double *old_history, double *new_history, double time_step, double *force) {
  const Solid *solid = body;
  double *displacement = Noise(solid->size, 1, 0.01), *previous = Noise(solid->size, 2, 0.01), energy;
  const IsoBodyJob job = {displacement, previous, old_history, new_history, time_step, &energy, .force = force};
  assert_true(solid->joint ? solid->joint->methods->evaluate(solid->joint, &job)
                           : IsoHexEvaluate(solid->hex, solid->material, &job));
  FREE_ALL(displacement, previous);
}

static const IsoJoint JOINT = {.num_ports = 1, .ports = {{.center = {0.5}, .directors = {{0, 0.5}, {0, 0, 0.5}}}}};

static void ACubeRelaxes(void **state) {
  (void)state;
  const IsoStrutKind kind = {.section = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 1, 2)};
  IsoJointBody *elastic = IsoCubeJointCreate(&JOINT, &kind, &ELASTIC),
               *viscous = IsoCubeJointCreate(&JOINT, &kind, &VISCOUS);
  double force[3 * 27];
  StepSolid(&(Solid){elastic, .size = 3 * 27}, NULL, NULL, 0, force);
  AssertRelaxes(&(Solid){viscous, .size = 3 * 27}, StepSolid, viscous->history_size, 3 * 27, force);

  elastic->methods->destroy(elastic);
  viscous->methods->destroy(viscous);
  IsoSectionSpaceDestroy(kind.section);
}

static void AHexRelaxes(void **state) {
  (void)state;
  double points[8][3], weights[8];
  IsoContinuumPatch patch = {.solid = {.points = (double *)points, .weights = weights}};
  for (int d = 0; d < 3; d++) {
    patch.solid.axes[d] = IsoAxisCreateUniform(1, 1);
    IsoGaussRule(2, patch.gauss[d], patch.gauss_weights[d]);
    for (int a = 0; a < 8; a++) points[a][d] = (a >> d & 1) * (weights[a] = 1 + 0.1 * a);
  }
  const IsoHex hex = {&patch, .range = {{0, 1}, {0, 1}, {0, 1}}};

  double force[24];
  StepSolid(&(Solid){NULL, &hex, &ELASTIC, 24}, NULL, NULL, 0, force);
  AssertRelaxes(&(Solid){NULL, &hex, &VISCOUS, 24}, StepSolid, IsoHexHistorySize(&hex, &VISCOUS), 24, force);
  for (int d = 0; d < 3; d++) IsoAxisDestroy(&patch.solid.axes[d]);
}

static void APointJointStaysElastic(void **state) {
  (void)state;
  double forces[2][12];
  for (int k = 0; k < 2; k++) {
    IsoJointBody *joint = IsoPointJointCreate(&JOINT, k ? &VISCOUS : &ELASTIC);
    assert_int_equal(joint->history_size, 0);
    StepSolid(&(Solid){joint, .size = 12}, NULL, NULL, 100, forces[k]);
    joint->methods->destroy(joint);
  }
  ASSERT_SAME(12, forces[1], forces[0], 0);
}

static void AUnionJointRefusesHistory(void **state) {
  (void)state;
  IsoUnionJointCache *cache = IsoUnionJointCacheCreate(0);
  IsoError error;
  assert_null(IsoUnionJointCreate(cache, &JOINT, NULL, &VISCOUS, &error));
  assert_non_null(strstr(error.message, "cannot keep the history of the law 'maxwell'"));
  IsoUnionJointCacheDestroy(cache);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      STRUT_TEST(StrutsRelax),
      cmocka_unit_test(ACubeRelaxes),
      cmocka_unit_test(AHexRelaxes),
      cmocka_unit_test(APointJointStaysElastic),
      cmocka_unit_test(AUnionJointRefusesHistory),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
