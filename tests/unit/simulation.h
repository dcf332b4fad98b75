// Small simulations for the tests of the layers that need PETSc. They run on any number of ranks.
#pragma once

#include "run/simulation.h"
#include "scratch.h"

#ifdef ISO_HAVE_SLEPC
#include <slepcsys.h>
#endif

#define CALL(call) assert_int_equal(call, 0)

#define ELASTIC_LAW "material: {model: neo_hooke, young: 80, poisson: 0.3}\n"
#define BCC_BLOCK "lattice: {cell: bcc, size: 1, repeat: [2, 2, 1], section: {shape: circle, radius: 0.08}}\n"
#define BRICK                                                                                             \
  "beams: [{name: b, solid: {model: continuum, degrees: [1, 1, 1], knots: [[0, 0, 1, 1], [0, 0, 1, 1], "  \
  "[0, 0, 1, 1]], points: [[0, 0, 0], [2, 0, 0], [0, 1, 0], [2, 1, 0], [0, 0, 1], [2, 0, 1], [0, 1, 1], " \
  "[2, 1, 1]]}, elements: 2}]\nelement: {degree: 2}\n"
#define ROD "beams: [{name: b, line: [[0, 0, 0], [2, 0, 0]], section: {shape: circle, radius: 0.05}, elements: 6}]\n"

// Between them they have every kind of part. Those with a symmetric tangent come first.
enum { NUM_SYMMETRIC_CASES = 4, NUM_CASES = 8 };
static const char *const CASES[NUM_CASES] = {
    ELASTIC_LAW BCC_BLOCK
    "couplings: {top: zmax}\nloads: [{body_force: [0, 0, -1]}]\n"
    "supports: [{at: zmin, displacement: [0, 0, 0], hinge: true},\n"
    "           {at: top, displacement: [0, 0, free], rotation: [0, 0, 3]}]\n",
    ELASTIC_LAW BCC_BLOCK "homogenization: {uniaxial: {axis: z, stretch: 0.99}}\n",
    ELASTIC_LAW BRICK "supports: [{at: xmin, displacement: [0, 0, 0]}, {at: xmax, displacement: [0.01, 0, free]}]\n",
    ELASTIC_LAW
    "lattice: {cell: sc, size: 1, repeat: [2, 1, 1], joints: cube, section: {shape: rectangle, width: 0.2, height: "
    "0.2}}\n"
    "homogenization: {F: [[1, 0.02, 0], [0, 1, 0], [0, 0, 1]]}\n",
    ELASTIC_LAW BRICK "supports: [{at: xmin, displacement: [0, 0, 0]}]\nloads: [{at: zmax, pressure: 0.1}]\n",
    ELASTIC_LAW ROD "supports: [{at: b.start, displacement: [0, 0, 0]}]\nloads: [{at: b.end, moment: [0, 0, 1e-4]}]\n",
    ELASTIC_LAW ROD
    "couplings: {c: b.end}\nsupports: [{at: b.start, displacement: [0, 0, 0]}]\nloads: [{at: c, moment: [1, 2, 3]}]\n",
    ELASTIC_LAW BCC_BLOCK
    "homogenization: {F: [[free, 0, 0], [0, free, 0], [0, 0, 1]], cauchy: [[1, free, free], [free, 2, free], "
    "[free, free, free]]}\n",
};

static inline IsoCase *ReadCase(MPI_Comm comm, const char *text, const char *overrides) {
  const IsoTeam team = IsoTeamOf(comm);
  IsoError error;
  IsoCase *input = IsoCaseRead(&team, WriteText("case.yaml", text), overrides, 0, NULL, &error);
  if (!input) fail_msg("%s", error.message);
  return input;
}

// `material` may be NULL, or replaces the case's. `options` are PETSc's.
static inline void Simulate(const char *text, const IsoMaterial *material, const char *options, IsoSimulation *self) {
  IsoCase *input = ReadCase(PETSC_COMM_WORLD, text, NULL);
  IsoError error;
  bool ok;
  if (material) input->materials[0] = *material;
  CALL(PetscOptionsClear(NULL));
  CALL(PetscOptionsInsertString(NULL, options));
  CALL(IsoSimulationCreate(PETSC_COMM_WORLD, input, INFINITY, self, NULL, &ok, &error));
  if (ok) CALL(IsoSimulationSetUp(self, NULL, &ok, &error));
  if (!ok) fail_msg("%s", error.message);
}

static inline void EndSimulation(IsoSimulation *self) {
  IsoCase *input = (IsoCase *)self->input;
  CALL(IsoSimulationDestroy(self));
  IsoCaseDestroy(input);
}

static inline Vec RandomVector(const IsoModel *model, uint64_t seed, double size) {
  Vec vector;
  CALL(IsoMeshCreateVector(model->mesh, ISO_UNKNOWNS, &vector));
  CALL(IsoModelSetRandom(model, seed, vector));
  CALL(VecScale(vector, size));
  return vector;
}

// Makes the trial a rough state at load 0.5, which is no equilibrium.
static inline IsoInstant *Disturb(IsoPath *path) {
  CALL(IsoModelSetRandom(path->model, 1, path->state.trial.unknowns));
  CALL(VecScale(path->state.trial.unknowns, 1e-4));
  CALL(IsoModelImposeLoad(path->model, 0.5, path->state.trial.unknowns));
  return &path->state.trial;
}

static inline double RelativeDistance(Vec value, Vec expected) {
  Vec difference;
  double distance, size;
  CALL(VecDuplicate(value, &difference));
  CALL(VecWAXPY(difference, -1, expected, value));
  CALL(VecNorm(difference, NORM_2, &distance));
  CALL(VecNorm(expected, NORM_2, &size));
  CALL(VecDestroy(&difference));
  return distance / size;
}

static inline int StartPetsc(void **state) {
#ifdef ISO_HAVE_SLEPC
  return SlepcInitializeNoArguments() || EnterScratch(state);
#else
  return PetscInitializeNoArguments() || EnterScratch(state);
#endif
}

static inline int StopPetsc(void **state) {
#ifdef ISO_HAVE_SLEPC
  return LeaveScratch(state) || SlepcFinalize();
#else
  return LeaveScratch(state) || PetscFinalize();
#endif
}
