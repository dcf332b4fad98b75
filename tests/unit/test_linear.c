// The tangent against differences of the force, and its solvers against its product.
#include "simulation.h"

// The central difference of the force on the free unknowns, along a direction and a change of the load.
static Vec Differentiate(IsoModel *model, const IsoInstant *instant, Vec direction, double load_rate) {
  const double step = 1e-7;
  IsoInstant moved = *instant;
  Vec forces[2];
  CALL(VecDuplicate(direction, &moved.unknowns));
  for (int side = 0; side < 2; side++) {
    const double signed_step = side ? -step : step;
    CALL(VecDuplicate(direction, &forces[side]));
    CALL(VecWAXPY(moved.unknowns, signed_step, direction, instant->unknowns));
    CALL(IsoModelImposeLoad(model, 0.5 + signed_step * load_rate, moved.unknowns));
    CALL(IsoModelEvaluate(model, &(IsoEvaluation){&moved, .force = forces[side]}));
  }
  CALL(VecAXPBY(forces[0], -0.5 / step, 0.5 / step, forces[1]));
  CALL(IsoModelKeepFree(model, forces[0]));
  CALL(VecDestroy(&forces[1]));
  CALL(VecDestroy(&moved.unknowns));
  return forces[0];
}

static void TheTangentIsTheDerivativeOfTheForce(void **state) {
  (void)state;
  for (int c = 0; c < NUM_CASES; c++) {
    IsoSimulation simulation;
    Simulate(CASES[c], NULL, "", &simulation);
    const IsoInstant *trial = Disturb(simulation.path);
    Vec direction = RandomVector(simulation.model, 2, 1), product = RandomVector(simulation.model, 0, 0);
    Vec expected = Differentiate(simulation.model, trial, direction, 0);
    CALL(IsoTangentFormAt(&simulation.path->tangent, trial, 0));
    CALL(IsoTangentMultiply(&simulation.path->tangent, direction, product));
    ASSERT_NEAR(RelativeDistance(product, expected), 0, 1e-7);
    for (Vec **vector = (Vec *[]){&direction, &product, &expected, NULL}; *vector; vector++) CALL(VecDestroy(*vector));
    EndSimulation(&simulation);
  }
}

// Moving along the response to the load leaves the residual as it is, which moving the load alone does not.
static void TheResponseToTheLoadKeepsTheResidual(void **state) {
  (void)state;
  for (int c = 0; c < NUM_CASES; c++) {
    IsoSimulation simulation;
    bool solved;
    double left, before;
    Simulate(CASES[c], NULL, "", &simulation);
    const IsoInstant *trial = Disturb(simulation.path);
    Vec response = RandomVector(simulation.model, 0, 0), alone = Differentiate(simulation.model, trial, response, 1);
    CALL(IsoTangentFormAt(&simulation.path->tangent, trial, 0));
    CALL(IsoTangentRespondToLoad(&simulation.path->tangent, trial, 0.5, true, response, &solved));
    assert_true(solved);

    Vec along = Differentiate(simulation.model, trial, response, 1);
    CALL(VecNorm(along, NORM_2, &left));
    CALL(VecNorm(alone, NORM_2, &before));
    ASSERT_NEAR(left / before, 0, 1e-2);
    for (Vec **vector = (Vec *[]){&response, &alone, &along, NULL}; *vector; vector++) CALL(VecDestroy(*vector));
    EndSimulation(&simulation);
  }
}

static void AssertSolves(const char *text, const char *options, int64_t most_iterations) {
  IsoSimulation simulation;
  PetscInt negative;
  MatInfo info;
  bool solved;
  Simulate(text, NULL, options, &simulation);
  IsoTangent *tangent = &simulation.path->tangent;
  Vec expected = RandomVector(simulation.model, 2, 1), vector = RandomVector(simulation.model, 0, 0);
  CALL(IsoPathResume(simulation.path));
  CALL(IsoTangentMultiply(tangent, expected, vector));
  CALL(IsoTangentSolve(tangent, vector, true, &solved));
  assert_true(solved);
  assert_in_range(tangent->skeleton.iterations, 1, most_iterations);
  ASSERT_NEAR(RelativeDistance(vector, expected), 0, 1e-5);

  CALL(IsoTangentCountNegative(tangent, &negative));
  assert_int_equal(negative, 0);
  CALL(MatGetInfo(tangent->skeleton.matrix, MAT_GLOBAL_SUM, &info));
  assert_true(info.mallocs == 0);
  CALL(VecDestroy(&expected));
  CALL(VecDestroy(&vector));
  EndSimulation(&simulation);
}

static void EachSolverInvertsTheTangent(void **state) {
  (void)state;
  for (int c = 0; c < NUM_SYMMETRIC_CASES; c++) {
    AssertSolves(CASES[c], "-pc_type cholesky", 1);
    AssertSolves(CASES[c], "-pc_type twolevel", 40);
  }
}

// A shift by the metric moves every eigenvalue by as much.
static void NegativeEigenvaluesAreCounted(void **state) {
  (void)state;
  for (const char *const *option = (const char *[]){"-pc_type cholesky", "-pc_type twolevel", NULL}; *option;
       option++) {
    IsoSimulation simulation;
    IsoModeInfo softest;
    PetscInt negative;
    Simulate(CASES[0], NULL, *option, &simulation);
    IsoPath *path = simulation.path;
    Vec mode = RandomVector(simulation.model, 0, 0);
    CALL(IsoPathResume(path));
    CALL(IsoFindMode(&path->tangent, 0, path->rate, mode, &softest));
    for (int is_beyond = 0; is_beyond < 2; is_beyond++) {
      CALL(IsoTangentFormAt(&path->tangent, &path->state.committed, (is_beyond ? -1.05 : -0.9) * softest.eigenvalue));
      CALL(IsoTangentCountNegative(&path->tangent, &negative));
      assert_int_equal(negative > 0, is_beyond);
    }
    CALL(VecDestroy(&mode));
    EndSimulation(&simulation);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(TheTangentIsTheDerivativeOfTheForce),
      cmocka_unit_test(TheResponseToTheLoadKeepsTheResidual),
      cmocka_unit_test(EachSolverInvertsTheTangent),
      cmocka_unit_test(NegativeEigenvaluesAreCounted),
  };
  return cmocka_run_group_tests(tests, StartPetsc, StopPetsc);
}
