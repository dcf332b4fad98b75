#include "analysis/measures.h"

#include "base/memory.h"
#include "mesh/joints.h"

// On its rim, a probe reports the reactions of a support that reaches into it, or that lies wholly on that rim; and not
// those of one that only borders on it.
static void MarkRim(const IsoMesh *mesh, const IsoMeshPlace *probe, const IsoSupport *support, bool marks[]) {
  IsoMeshPlace held;
  bool reaches_in = false, reaches_out = false;
  IsoMeshPlaceCreate(mesh, &support->at, &held, &(IsoError){0});
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    reaches_in |= held.members[j] != ISO_OUTSIDE && probe->members[j] == ISO_INSIDE;
    reaches_out |= held.members[j] != ISO_OUTSIDE && probe->members[j] == ISO_OUTSIDE;
  }

  const bool counts = IsoTeamAny(&mesh->team, reaches_in) || !IsoTeamAny(&mesh->team, reaches_out);
  for (PetscInt j = 0; counts && j < mesh->num_owned_joints; j++) {
    if (held.members[j] == ISO_OUTSIDE || probe->members[j] != ISO_ON_RIM) continue;
    for (int x = 0; x < 3; x++) marks[mesh->joints[j].local + x] |= support->fixed[x];
  }
  IsoMeshPlaceDestroy(&held);
}

static bool *MarkReactions(const IsoModel *model, const IsoMeshPlace *probe) {
  const IsoMesh *mesh = model->mesh;
  bool *marks = IsoAllocate((size_t)mesh->skeleton_size, sizeof *marks), has_rim = false;
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    has_rim |= probe->members[j] == ISO_ON_RIM;
    if (probe->members[j] != ISO_INSIDE) continue;
    memcpy(marks + joint->local, model->constraints.fixed + joint->local, sizeof(bool[3]) * joint->num_functions);
  }

  has_rim = IsoTeamAny(&mesh->team, has_rim);
  for (int s = 0; has_rim && s < model->conditions->num_supports; s++) {
    MarkRim(mesh, probe, &model->conditions->supports[s], marks);
  }
  return marks;
}

bool IsoMeasuresAddProbe(IsoMeasures *measures, const IsoPlace *place, IsoError *error) {
  measures->reactions = IsoGrow(measures->reactions, measures->num_probes, sizeof *measures->reactions);
  measures->probes = IsoGrow(measures->probes, measures->num_probes, sizeof *measures->probes);
  IsoMeshPlace *probe = &ISO_APPEND(measures->places, measures->num_probes);
  const bool ok = IsoMeshPlaceCreate(measures->model->mesh, place, probe, error);
  measures->reactions[measures->num_probes - 1] = MarkReactions(measures->model, probe);
  return ok;
}

void IsoMeasuresDestroy(IsoMeasures *measures) {
  for (int p = 0; p < measures->num_probes; p++) {
    IsoMeshPlaceDestroy(&measures->places[p]);
    free(measures->reactions[p]);
  }
  free(measures->reactions);
  free(measures->places);
  free(measures->probes);
  *measures = (IsoMeasures){0};
}

static void SumProbe(IsoMeasures *measures, int index, const double *unknowns, const double *force) {
  const IsoMesh *mesh = measures->model->mesh;
  const IsoMeshPlace *place = &measures->places[index];
  double *probe = memset(measures->probes[index], 0, sizeof(double[6]));
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    double mean[3];
    if (place->shares[j] == 0 && place->members[j] == ISO_OUTSIDE) continue;
    IsoJointMean(joint, unknowns, mean);
    for (int x = 0; x < 3; x++) probe[x] += place->shares[j] * mean[x];
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      if (measures->reactions[index][joint->local + i])
        probe[3 + i % 3] += joint->unit[i / 3] * force[joint->local + i];
    }
  }
}

// The stress that is held is an external force, which P must not count.
static PetscErrorCode MeasureStress(IsoMeasures *measures, IsoState *state, Vec residual) {
  IsoEvaluation held = {.instant = &state->committed, .loads_only = true};
  const double *internal;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(residual, &held.force));
  PetscCall(IsoModelEvaluate(state->model, &held));
  PetscCall(VecAYPX(held.force, -1, residual));
  PetscCall(VecGetArrayRead(held.force, &internal));
  PetscCall(IsoConstraintsAverageStress(&state->model->constraints, internal, measures->stress));
  PetscCall(VecRestoreArrayRead(held.force, &internal));
  PetscCall(VecDestroy(&held.force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureGradient(IsoMeasures *measures, double load, const double *unknowns) {
  const IsoMesh *mesh = measures->model->mesh;
  const IsoLoading loading = IsoScheduleAt(&measures->model->conditions->schedule, load);
  PetscFunctionBeginUser;
  for (int e = 0; e < 9; e++) {
    const double change = IsoMeshOwnsMacroJoint(mesh) ? unknowns[IsoMeshMacroUnknown(mesh, e)] : loading.gradient[e];
    measures->gradient[e] = change + (e % 4 == 0);
  }
  PetscCallMPI(MPI_Bcast(measures->gradient, 9, MPI_DOUBLE, 0, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeasure(IsoMeasures *measures, IsoState *state) {
  const IsoModel *model = measures->model;
  const IsoEvaluation *exact;
  const double *unknowns, *force;
  PetscFunctionBeginUser;
  PetscCall(IsoStateEvaluate(state, &state->committed, &exact));
  PetscCheck(exact->valid, model->mesh->comm, PETSC_ERR_PLIB, "A converged state has an inverted element");
  measures->energy = exact->energy;
  measures->peaks = exact->peaks;

  PetscCall(VecGetArrayRead(state->committed.unknowns, &unknowns));
  PetscCall(VecGetArrayRead(exact->force, &force));
  for (int p = 0; p < measures->num_probes; p++) SumProbe(measures, p, unknowns, force);
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, measures->probes, 6 * measures->num_probes, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  if (model->conditions->is_homogenized) PetscCall(MeasureGradient(measures, state->load, unknowns));
  PetscCall(VecRestoreArrayRead(exact->force, &force));
  PetscCall(VecRestoreArrayRead(state->committed.unknowns, &unknowns));

  if (model->conditions->is_homogenized) PetscCall(MeasureStress(measures, state, exact->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}
