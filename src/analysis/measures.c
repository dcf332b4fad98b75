#include "analysis/measures.h"

#include "base/memory.h"
#include "base/rotation.h"
#include "base/tensor.h"
#include "mesh/frames.h"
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
  measures->readings = IsoGrow(measures->readings, measures->num_probes, sizeof(IsoReading));
  IsoGauge *gauge = &ISO_APPEND(measures->gauges, measures->num_probes);
  const bool ok = IsoMeshPlaceCreate(measures->model->mesh, place, &gauge->place, error);
  gauge->at = *place;
  gauge->reactions = MarkReactions(measures->model, &gauge->place);
  return ok;
}

void IsoMeasuresDestroy(IsoMeasures *measures) {
  for (int p = 0; p < measures->num_probes; p++) {
    IsoMeshPlaceDestroy(&measures->gauges[p].place);
    free(measures->gauges[p].reactions);
  }
  free(measures->gauges);
  free(measures->readings);
  *measures = (IsoMeasures){0};
}

// This rank's share.
static IsoReading ReadJoints(const IsoMesh *mesh, const IsoGauge *gauge, const double *unknowns, const double *force) {
  IsoReading reading = {0};
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    double mean[3];
    if (gauge->place.shares[j] == 0 && gauge->place.members[j] == ISO_OUTSIDE) continue;
    IsoJointMean(joint, unknowns, mean);
    IsoAddScaled(gauge->place.shares[j], mean, reading.displacement);
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      if (gauge->reactions[joint->local + i]) reading.force[i % 3] += joint->unit[i / 3] * force[joint->local + i];
    }
  }
  return reading;
}

// Directors do not tell whole turns apart, so a rotation that is prescribed is reported as that.
static void ReadHandle(const IsoModel *model, const IsoGauge *gauge, double load, const double *unknowns,
                       const double *force, IsoReading *reading) {
  const IsoMeshJoint *handle = &model->mesh->joints[IsoMeshHandle(model->mesh, &gauge->at)];
  double axes[3][3], reaction[3], moment[3], rotation[3];
  for (int k = 0; k < 3; k++) {
    for (int x = 0, i = 3 + 3 * k; x < 3; x++, i++) {
      axes[k][x] = (handle->offsets[i] + unknowns[handle->local + i]) / IsoFrameSize(handle);
      reaction[x] = gauge->reactions[handle->local + i] ? force[handle->local + i] : 0;
    }
    IsoCross(axes[k], reaction, moment);
    IsoAddScaled(IsoFrameSize(handle), moment, reading->moment);
  }

  const IsoConditions *conditions = model->conditions;
  IsoRotationFromAxes(axes, rotation);
  for (const IsoSupport *support = conditions->supports; support < conditions->supports + conditions->num_supports;
       support++) {
    if (support->at.coupling != gauge->at.coupling || IsoNorm(support->rotation) == 0) continue;
    for (int x = 0; x < 3; x++) rotation[x] = IsoScheduleAt(&conditions->schedule, load).ramped * support->rotation[x];
  }
  IsoAddScaled(180 / M_PI, rotation, reading->rotation);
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
  IsoConstraintsAverageStress(&state->model->constraints, internal, measures->stress);
  PetscCall(VecRestoreArrayRead(held.force, &internal));
  PetscCall(VecDestroy(&held.force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MeasureGradient(IsoMeasures *measures, double load, const double *unknowns) {
  const IsoMesh *mesh = measures->model->mesh;
  const IsoLoading loading = IsoScheduleAt(&measures->model->conditions->schedule, load);
  for (int e = 0; e < 9; e++) {
    const double change = IsoMeshOwnsMacroJoint(mesh) ? unknowns[IsoMeshMacroUnknown(mesh, e)] : loading.gradient[e];
    measures->gradient[e] = change + (e % 4 == 0);
  }
  IsoTeamBroadcast(&mesh->team, 0, measures->gradient, sizeof(double[9]));
}

// The part of u = H X that the unknowns lack.
static void RestoreTranslation(IsoMeasures *measures, double load) {
  const IsoLoading loading = IsoScheduleAt(&measures->model->conditions->schedule, load);
  double translation[3];
  IsoMultiplyVector(loading.gradient, measures->model->constraints.origin, translation);
  for (int p = 0; p < measures->num_probes; p++) IsoAddScaled(1, translation, measures->readings[p].displacement);
}

PetscErrorCode IsoMeasure(IsoMeasures *measures, IsoState *state) {
  const IsoModel *model = measures->model;
  const IsoEvaluation *exact;
  const double *unknowns, *force;
  PetscFunctionBeginUser;
  PetscCall(IsoStateEvaluate(state, &state->committed, &exact));
  PetscCheck(exact->valid, model->mesh->comm, PETSC_ERR_PLIB, "A converged state has an inverted element");
  measures->energy = exact->energy;
  measures->bond_energy = exact->bond_energy;
  measures->peaks = exact->peaks;

  PetscCall(VecGetArrayRead(state->committed.unknowns, &unknowns));
  PetscCall(VecGetArrayRead(exact->force, &force));
  for (int p = 0; p < measures->num_probes; p++) {
    const IsoGauge *gauge = &measures->gauges[p];
    measures->readings[p] = ReadJoints(model->mesh, gauge, unknowns, force);
    if (!gauge->at.coupling || model->mesh->team.rank > 0) continue;
    ReadHandle(model, gauge, state->load, unknowns, force, &measures->readings[p]);
  }
  const int count = measures->num_probes * (int)(sizeof(IsoReading) / sizeof(double));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, measures->readings, count, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  RestoreTranslation(measures, state->load);
  if (model->conditions->is_homogenized) MeasureGradient(measures, state->load, unknowns);
  PetscCall(VecRestoreArrayRead(exact->force, &force));
  PetscCall(VecRestoreArrayRead(state->committed.unknowns, &unknowns));

  if (model->conditions->is_homogenized) PetscCall(MeasureStress(measures, state, exact->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}
