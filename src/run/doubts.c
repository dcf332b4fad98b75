#include "run/doubts.h"

#include <lapacke.h>

#include "analysis/strut_survey.h"
#include "base/tensor.h"

#define MOST_LINEAR_STRAIN 0.15  // Green-Lagrange; beyond it svk is a third too soft in compression
#define MOST_TWIST_ERROR 0.02
#define LEAST_BENDING_SHARE 0.1  // of a mode that is more than a twist
// Shares of Euler's load between hinges. A cantilever buckles at a quarter of it, and frames sway from about there on.
// If the lattice as a whole is pulled, its taut struts hold the joints, and the others bear more.
#define SWAY_SHARE 0.2
#define BRACED_SHARE 2.0
#define LEAST_COMPRESSION 1e-3  // a principal stress, relative to the largest, that is no rounding error

static bool HasStiffRectangles(const IsoJob *job) {
  const IsoStructure *structure = job->simulation.structure;
  for (const IsoStrutKind *kind = structure->kinds; kind < structure->kinds + structure->num_kinds; kind++) {
    if (IsoCannotWarp(kind->section)) return true;
  }
  return false;
}

static void NoteHeldJoints(IsoJob *job) {
  const IsoMesh *mesh = job->simulation.mesh;
  int64_t count = 0;
  for (const IsoMeshJoint *joint = mesh->joints; mesh->macro < 0 && joint < mesh->joints + mesh->num_owned_joints;
       joint++) {
    count += (joint->type == ISO_JOINT_UNION || joint->type == ISO_JOINT_CHUNK) &&
             memchr(job->simulation.model->constraints.fixed + joint->local, true, 3);
  }
  IsoTeamReduce(&mesh->team, &count, 1, MPI_INT64_T, MPI_SUM);
  if (count) {
    IsoNote(job->notes, "%lld solid joints are held whole, with the stubs of their struts, as if cast into a platen",
            (long long)count);
  }
}

void IsoNoteModel(IsoJob *job) {
  NoteHeldJoints(job);
  job->watches_twist = HasStiffRectangles(job);
  if (job->watches_twist) {
    IsoNote(job->notes,
            "rectangular sections are up to 18%% too stiff in torsion; element.section_degree 3 lets them warp");
  }
}

void IsoNoteUnexamined(IsoJob *job) {
  const IsoCase *input = job->input;
  const bool is_checked = job->simulation.path->options.checks_stability;
  const bool misses_long_modes = job->simulation.structure->is_periodic && !input->stability.bloch;
  job->watches_compression = !is_checked || misses_long_modes;
  if (input->stability.check && !is_checked) {
    IsoNote(job->notes, "stability is not checked, because follower loads have no potential");
  }
  if (misses_long_modes) {
    IsoNote(job->notes,
            "buckling modes longer than the periodic volume were not examined; where struts are compressed they "
            "usually come first (stability: {bloch: true} finds them)");
  }
}

// `energy` is that of the instant, and `what` names the result that rests on it.
static PetscErrorCode DoubtTorsion(IsoJob *job, const IsoInstant *instant, double energy, const char *what) {
  double excess;
  PetscFunctionBeginUser;
  PetscCall(IsoExcessTwistEnergy(job->simulation.model, instant, &excess));
  if (!(energy > 0 && excess > MOST_TWIST_ERROR * energy)) PetscFunctionReturn(PETSC_SUCCESS);
  job->watches_twist = false;
  IsoWarn(job->notes,
          "rectangular struts twist, and their sections cannot warp, so %s is about %.0f%% too stiff; set "
          "element.section_degree 3",
          what, 100 * excess / energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Of a small multiple of a shape, added to the undeformed structure.
static PetscErrorCode DoubtTorsionOfShape(IsoJob *job, Vec shape, const char *what) {
  const double smallness = 1e-3;
  IsoInstant instant = job->simulation.path->state.committed;
  IsoEvaluation evaluation = {.instant = &instant};
  double factor;
  PetscFunctionBeginUser;
  if (!job->watches_twist) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoPathScaleKick(job->simulation.path, shape, &factor));
  PetscCall(VecDuplicate(shape, &instant.unknowns));
  PetscCall(VecAXPBY(instant.unknowns, smallness * factor, 0, shape));
  PetscCall(IsoModelEvaluate(job->simulation.model, &evaluation));
  if (evaluation.valid) PetscCall(DoubtTorsion(job, &instant, evaluation.energy, what));
  PetscCall(VecDestroy(&instant.unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoDoubtResponse(void *job, Vec response) {
  return DoubtTorsionOfShape(job, response, "part of the effective stiffness");
}

// Where a held end blocks Poisson's contraction, elements far longer than the section overshoot it. The lateral
// compression that they leave can twist a strut that is in truth stable.
PetscErrorCode IsoDoubtMode(IsoJob *job, double load, Vec mode) {
  bool contracts = false;
  double share;
  PetscFunctionBeginUser;
  for (int m = 0; m < job->input->num_materials; m++) contracts |= job->input->materials[m].poisson != 0;
  PetscCall(IsoModeBendingShare(job->simulation.mesh, mode, &share));
  if (contracts && share < LEAST_BENDING_SHARE) {
    IsoWarn(job->notes,
            "the mode at load %.5g only twists or distorts sections. On very slender struts that can be an artefact of "
            "the mesh, with no such critical point in truth: trust it only if it stays with more elements, or with "
            "poisson 0",
            load);
  }
  PetscCall(DoubtTorsionOfShape(job, mode, "the buckling mode"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Whether the average stress, P F^T, has a compressive principal value.
static bool IsCompressed(const IsoMeasures *measures) {
  double kirchhoff[9], principal[3];
  for (size_t e = 0; e < 9; e++) kirchhoff[e] = IsoDot(measures->stress + e / 3 * 3, measures->gradient + e % 3 * 3);
  LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'N', 'L', 3, kirchhoff, 3, principal);
  return principal[0] < -LEAST_COMPRESSION * fabs(principal[2]);
}

static PetscErrorCode DoubtStability(IsoJob *job) {
  const IsoSimulation *simulation = &job->simulation;
  const IsoState *state = &simulation->path->state;
  const bool is_braced = job->input->homogenization.enabled && !IsCompressed(&simulation->measures);
  const char *cause = "buckling modes longer than the periodic volume were not examined",
             *cure = "Set stability: {bloch: true}";
  double share;
  PetscFunctionBeginUser;
  PetscCall(IsoLargestEulerShare(simulation->model, &state->committed, &share));
  if (share <= (is_braced ? BRACED_SHARE : SWAY_SHARE)) PetscFunctionReturn(PETSC_SUCCESS);

  if (!simulation->path->options.checks_stability) {
    cause = "stability was not checked";
    cure = simulation->conditions.is_conservative ? "Set stability: {check: true}"
                                                  : "Compare with loads of fixed direction, which are checked";
  }
  job->watches_compression = false;
  IsoWarn(job->notes,
          "%s, and at load %.5g a strut bears %.2g times its Euler load between hinges. The real structure may have "
          "buckled, and bear a fraction of this load. %s",
          cause, state->load, share, cure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The springs of bonds are so stiff that they store energy only if they are forced apart.
void IsoDoubtBonds(IsoJob *job) {
  const double most_share = 0.01;
  const IsoMeasures *measures = &job->simulation.measures;
  const double energy = fmax(measures->energy, job->simulation.path->state.largest_energy);
  if (job->has_doubted_bonds || measures->bond_energy <= most_share * energy) return;
  job->has_doubted_bonds = true;
  IsoWarn(job->notes,
          "couplings or ties are forced apart, and hold %.2g%% of the energy at load %g, so forces may be wrong by any "
          "factor. Look for supports that hold a part of a coupling's place in another way than the coupling moves",
          100 * measures->bond_energy / energy, job->simulation.path->state.load);
}

PetscErrorCode IsoDoubtState(IsoJob *job) {
  const IsoSimulation *simulation = &job->simulation;
  PetscFunctionBeginUser;
  if (job->watches_compression) PetscCall(DoubtStability(job));
  if (job->watches_twist)
    PetscCall(DoubtTorsion(job, &simulation->path->state.committed, simulation->measures.energy, "the response"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoDoubtBeyondBloch(IsoJob *job) {
  const IsoCritical *first = job->result->critical;
  if (first->kind >= ISO_CRITICAL_BLOCH) {
    IsoWarn(job->notes,
            "results beyond load %.5g lie past a Bloch instability, and have past_bloch 1: they keep the period of "
            "this volume, but a large lattice would have buckled, and bear little more than at that load. Use a "
            "`repeat` that holds the wave, or a block",
            first->load);
  } else {
    IsoWarn(job->notes,
            "modes longer than the periodic volume were examined only up to load %.5g, where this one buckled. Beyond "
            "it a large lattice may bear less: compare with a larger `repeat`",
            first->load);
  }
}

bool IsoIsPastLinearLaw(const IsoJob *job) {
  bool has_linear_law = false;
  for (int m = 0; m < job->input->num_materials; m++) has_linear_law |= job->input->materials[m].law->is_linear;
  return has_linear_law && job->peaks.strain > MOST_LINEAR_STRAIN;
}

// Compares the nominal stresses of svk and of incompressible rubber, in a bar with that strain.
void IsoDoubtLaws(IsoJob *job) {
  if (!IsoIsPastLinearLaw(job)) return;
  const double strain = fmin(job->peaks.strain, 1.0 / 3), stretch = sqrt(1 - 2 * strain);
  const double shortfall = 1 - stretch * strain / ((1 / (stretch * stretch) - stretch) / 3);
  IsoWarn(
      job->notes,
      "the strain reaches %.2g, and svk is a law for small strains: there its stress is %s %.0f%% below rubber's in "
      "compression, and too high in tension. Use material.model neo_hooke",
      job->peaks.strain, job->peaks.strain > strain ? "over" : "about", 100 * shortfall);
}
