// The parts against one another, and the state's commit and roll-back.
#include "maxwell.h"
#include "simulation.h"

static double Energy(IsoModel *model, const IsoInstant *instant, Vec direction, double step) {
  IsoEvaluation evaluation = {.instant = instant};
  CALL(VecAXPY(instant->unknowns, step, direction));
  CALL(IsoModelEvaluate(model, &evaluation));
  CALL(VecAXPY(instant->unknowns, -step, direction));
  assert_true(evaluation.valid);
  return evaluation.energy;
}

static void TheInternalForceIsTheGradientOfTheEnergy(void **state) {
  (void)state;
  for (int c = 0; c < NUM_CASES; c++) {
    IsoSimulation simulation;
    Simulate(CASES[c], NULL, "", &simulation);
    const IsoInstant *trial = Disturb(simulation.path);
    Vec direction = RandomVector(simulation.model, 2, 1), force = RandomVector(simulation.model, 0, 0);
    double work;
    CALL(IsoModelEvaluate(simulation.model, &(IsoEvaluation){trial, .loading = &(IsoLoading){0}, .force = force}));
    CALL(VecDot(force, direction, &work));

    const double step = 1e-7;
    const double rise =
        Energy(simulation.model, trial, direction, step) - Energy(simulation.model, trial, direction, -step);
    ASSERT_NEAR(rise / (2 * step), work, 1e-5 * fabs(work));
    CALL(VecDestroy(&direction));
    CALL(VecDestroy(&force));
    EndSimulation(&simulation);
  }
}

// Hashes the nodes of each block, in their order.
static PetscErrorCode Fingerprint(void *context, IsoBlock block) {
  uint64_t *hash = context;
  for (int a = 0; a < block.nodes.count; a++) *hash = *hash * 1000003 + (uint64_t)block.nodes.nodes[a] + 1;
  *hash *= 31;
  return PETSC_SUCCESS;
}

static void TheCouplingsAreThoseOfTheTangentEvenAfterAFailure(void **state) {
  (void)state;
  for (int c = 0; c < NUM_CASES; c++) {
    IsoSimulation simulation;
    uint64_t promised = 0, given = 0;
    Simulate(CASES[c], NULL, "", &simulation);
    IsoEvaluation inverted = {Disturb(simulation.path), .sink = {Fingerprint, &given}};
    CALL(IsoModelSetRandom(simulation.model, 1, inverted.instant->unknowns));
    CALL(VecScale(inverted.instant->unknowns, 100));
    CALL(IsoModelCouplings(simulation.model, (IsoSink){Fingerprint, &promised}));
    CALL(IsoModelEvaluate(simulation.model, &inverted));
    assert_false(inverted.valid);
    assert_int_equal(promised, given);
    EndSimulation(&simulation);
  }
}

static void ABodyForceAddsUpToTheWeight(void **state) {
  (void)state;
  IsoSimulation simulation;
  Simulate(ELASTIC_LAW BCC_BLOCK
           "supports: [{at: zmin, displacement: [0, 0, 0]}]\nloads: [{body_force: [0, 0, -3]}]\n"
           "probes: {base: zmin}\n",
           NULL, "", &simulation);
  IsoPathOutcome outcome;
  CALL(IsoPathResume(simulation.path));
  CALL(IsoPathAdvance(simulation.path, 1e-3, &outcome));
  CALL(IsoMeasure(&simulation.measures, &simulation.path->state));
  ASSERT_NEAR(simulation.measures.readings[0].force[2], 3e-3 * simulation.mesh->material_volume, 1e-9);
  EndSimulation(&simulation);
}

// The trial is the committed shape, held until `time`.
static const IsoEvaluation *Hold(IsoState *state, double time) {
  const IsoEvaluation *found;
  CALL(IsoSetLoad(state->model->mesh, state->trial.unknowns, time));
  CALL(IsoStateEvaluate(state, &state->trial, &found));
  return found;
}

// A shape that is set at once and then held relaxes in closed form, in struts, cubes and hexes alike.
static void OnlyACommitMakesHistory(void **unused) {
  (void)unused;
  for (int c = 2; c < 4; c++) {
    IsoSimulation simulation;
    Simulate(CASES[c], &VISCOUS, "", &simulation);
    IsoState *state = &simulation.path->state, kept;
    Vec elastic = RandomVector(simulation.model, 0, 0), expected = RandomVector(simulation.model, 0, 0);
    Disturb(simulation.path);
    CALL(VecCopy(Hold(state, 0)->force, elastic));
    CALL(IsoStateCommit(state));
    CALL(IsoStateCreate(simulation.model, &kept));

    for (int step = 1; step <= 4; step++) {
      const IsoEvaluation *again;
      CALL(VecAXPBY(expected, 1 - 0.6 * (1 - exp(-0.5 * step / 2)), 0, elastic));
      Hold(state, 50);
      CALL(IsoStateRollBack(state));
      CALL(IsoStateCopy(state, state->load, &kept));
      Hold(state, 70);
      CALL(IsoStateCommit(state));
      CALL(IsoStateCopy(&kept, kept.load, state));

      Hold(state, 0.5 * step);
      CALL(IsoStateCommit(state));
      Hold(state, 90);
      CALL(IsoStateEvaluate(state, &state->committed, &again));
      ASSERT_NEAR(RelativeDistance(again->force, expected), 0, 1e-10);
    }
    CALL(IsoStateDestroy(&kept));
    CALL(VecDestroy(&elastic));
    CALL(VecDestroy(&expected));
    EndSimulation(&simulation);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TheInternalForceIsTheGradientOfTheEnergy),
      cmocka_unit_test(TheCouplingsAreThoseOfTheTangentEvenAfterAFailure),
      cmocka_unit_test(ABodyForceAddsUpToTheWeight),
      cmocka_unit_test(OnlyACommitMakesHistory),
  };
  return cmocka_run_group_tests(tests, StartPetsc, StopPetsc);
}
