// Following a path: against closed forms, and with a law that would remember any step taken twice.
#include "maxwell.h"
#include "run/run.h"
#include "simulation.h"

#define NO_POISSON "material: {model: svk, young: 80, poisson: 0}\n"
#define AREA (M_PI * 0.05 * 0.05)
#define CLAMPED_ROD NO_POISSON ROD "probes: {end: b.end}\nsupports:\n  - {at: b.start, displacement: [0, 0, 0]}\n"

static const IsoMaterial VISCOUS_WITHOUT_POISSON = {&MAXWELL, 80, 0, {80, 0, [WEIGHT] = 0.6, [RELAXATION_TIME] = 2}};

static void Advance(IsoSimulation *simulation, double load, IsoPathOutcome expected) {
  IsoPathOutcome outcome;
  CALL(IsoPathAdvance(simulation->path, load, &outcome));
  assert_int_equal(outcome, expected);
  CALL(IsoMeasure(&simulation->measures, &simulation->path->state));
}

static void AStretchedRodFollowsItsLaw(void **state) {
  (void)state;
  IsoSimulation simulation;
  Simulate(CLAMPED_ROD "  - {at: b.end, displacement: [0.8, 0, 0]}\n", &VISCOUS_WITHOUT_POISSON, "", &simulation);
  CALL(IsoPathResume(simulation.path));
  double viscous = 0;
  for (int step = 1; step <= 4; step++) {
    const double stretch = 1 + 0.1 * step, strain = (stretch * stretch - 1) / 2;
    viscous += (1 - exp(-0.25 / 2)) * (strain - viscous);
    Advance(&simulation, 0.25 * step, ISO_PATH_REACHED);
    ASSERT_NEAR(simulation.measures.readings[0].force[0], stretch * 80 * (strain - 0.6 * viscous) * AREA, 1e-8);
  }
  EndSimulation(&simulation);
}

static PetscErrorCode KeepLoad(void *context, IsoCriticalType type, double load, int num_modes, Vec modes[]) {
  (void)modes;
  assert_true(type == ISO_BIFURCATION && num_modes > 0);
  *(double *)context = load;
  return PETSC_SUCCESS;
}

// Euler's load is 2.4223e-8. At 1.152 times as much, the elastica's tip has moved aside by 0.593 of the length.
static void AColumnBucklesAndFollowsTheElastica(void **state) {
  (void)state;
  IsoSimulation simulation;
  double critical = NAN;
  Simulate(NO_POISSON
           "beams: [{name: b, line: [[0, 0, 0], [2, 0, 0]], section: {shape: circle, radius: 0.005}}]\n"
           "supports: [{at: b.start, displacement: [0, 0, 0]}]\nprobes: {end: b.end}\n"
           "loads: [{at: b.end, force: [-2.7905e-8, 0, 0]}]\n",
           NULL, "", &simulation);
  simulation.path->hooks = (IsoPathHooks){.critical = KeepLoad, .context = &critical};
  CALL(IsoPathResume(simulation.path));
  Advance(&simulation, 1, ISO_PATH_REACHED);
  const double *tip = simulation.measures.readings[0].displacement;
  ASSERT_NEAR(critical, 1 / 1.152, 2e-3);
  ASSERT_NEAR(hypot(tip[1], tip[2]) / 2, 0.593, 2e-3);
  EndSimulation(&simulation);
}

// The most that a rod of this law bears in compression is E A / sqrt(27), at a stretch of 1 / sqrt(3).
static void AFailedStepLeavesTheCommittedOne(void **state) {
  (void)state;
  IsoSimulation simulation;
  Simulate(CLAMPED_ROD "loads: [{at: b.end, force: [-0.2, 0, 0]}]\nstability: {check: false}\n", NULL, "", &simulation);
  CALL(IsoPathResume(simulation.path));
  Advance(&simulation, 1, ISO_PATH_NOT_CONVERGED);
  const double stretch = 1 + simulation.measures.readings[0].displacement[0] / 2,
               force = 0.2 * simulation.path->state.load;
  ASSERT_NEAR(force, 80 * AREA / sqrt(27), 1e-4);
  ASSERT_NEAR(force, 80 * AREA * stretch * (1 - stretch * stretch) / 2, 1e-7);
  EndSimulation(&simulation);
}

// Returns the last energy.
static double RunViscousBlock(MPI_Comm comm, const char *folder, const char *overrides, IsoFolderUse use,
                              IsoExit exit) {
  IsoCase *input = ReadCase(comm, CASES[3], overrides);
  IsoNotes notes = {0};
  IsoResult result;
  input->materials[0] = VISCOUS;
  CALL(IsoRun(comm, input, &(IsoRunOptions){folder, use, INFINITY, .quiet = true}, &notes, &result));
  assert_int_equal(result.exit, exit);
  const double energy = result.row.values[3];
  IsoResultDestroy(&result);
  IsoNotesDestroy(&notes);
  IsoCaseDestroy(input);
  return energy;
}

#define BY_ARC_LENGTH "output.fields=none,steps={count: 5, arc_length: true, max_steps: "

// The first two steps run on all ranks, and the rest on one.
static void HistorySurvivesARestart(void **state) {
  char folder[1024];
  PetscMPIInt rank;
  CALL(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  (void)snprintf(folder, sizeof folder, "%s/resumed", (const char *)*state);
  CALL(MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, PETSC_COMM_WORLD));
  RunViscousBlock(PETSC_COMM_WORLD, folder, BY_ARC_LENGTH "2}", ISO_FOLDER_START, ISO_EXIT_STOPPED);
  if (rank > 0) return;

  const double resumed =
      RunViscousBlock(PETSC_COMM_SELF, folder, BY_ARC_LENGTH "50}", ISO_FOLDER_RESUME, ISO_EXIT_SOLVED);
  const double whole =
      RunViscousBlock(PETSC_COMM_SELF, "whole", BY_ARC_LENGTH "50}", ISO_FOLDER_START, ISO_EXIT_SOLVED);
  CALL(PetscRMTree("whole"));
  CALL(PetscRMTree(folder));
  ASSERT_NEAR(resumed, whole, 1e-7 * whole);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(AStretchedRodFollowsItsLaw),
      cmocka_unit_test(AColumnBucklesAndFollowsTheElastica),
      cmocka_unit_test(AFailedStepLeavesTheCommittedOne),
      cmocka_unit_test(HistorySurvivesARestart),
  };
  return cmocka_run_group_tests(tests, StartPetsc, StopPetsc);
}
