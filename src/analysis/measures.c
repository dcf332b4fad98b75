#include "analysis/measures.h"

#include "base/memory.h"

static bool *MarkReactions(const IsoModel *model, const IsoPlace *place, const double shares[]) {
  const IsoMesh *mesh = model->mesh;
  bool *marks = IsoAllocate((size_t)mesh->skeleton_size, sizeof *marks);
  if (mesh->structure->continuum) {
    IsoPlaceMarkReactions(mesh, place, marks);
    return marks;
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    if (shares[j] > 0)
      memcpy(marks + joint->local, model->constraints.fixed + joint->local, 3 * sizeof(bool) * joint->num_functions);
  }
  return marks;
}

PetscErrorCode IsoMeasuresCreate(IsoModel *model, IsoMeasures *measures, bool *ok, IsoError *error) {
  const IsoMesh *mesh = model->mesh;
  const int count = mesh->input->num_probes;
  PetscFunctionBeginUser;
  *ok = true;
  *measures = (IsoMeasures){.model = model,
                            .shares = IsoAllocate((size_t)count, sizeof(double *)),
                            .reactions = IsoAllocate((size_t)count, sizeof(bool *)),
                            .probes = IsoAllocate((size_t)count, sizeof(double[6]))};
  for (int p = 0; *ok && p < count; p++) {
    measures->shares[p] = IsoAllocate((size_t)mesh->num_owned_joints, sizeof(double));
    PetscCall(IsoPlaceGetShares(mesh, &mesh->input->probes[p].at, measures->shares[p], ok, error));
    if (*ok) measures->reactions[p] = MarkReactions(model, &mesh->input->probes[p].at, measures->shares[p]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeasuresDestroy(IsoMeasures *measures) {
  PetscFunctionBeginUser;
  for (int p = 0; measures->model && p < measures->model->mesh->input->num_probes; p++) {
    free(measures->shares[p]);
    free(measures->reactions[p]);
  }
  free(measures->reactions);
  free(measures->shares);
  free(measures->probes);
  *measures = (IsoMeasures){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SumProbe(IsoMeasures *measures, int index, const double *state, const double *force) {
  const IsoMesh *mesh = measures->model->mesh;
  const bool *reactions = measures->reactions[index];
  double *probe = measures->probes[index];
  memset(probe, 0, sizeof(double[6]));
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    const double share = measures->shares[index][j];
    double mean[3];
    if (share == 0 && joint->type != ISO_JOINT_CONTROL) continue;
    IsoMeshJointMean(joint, state, mean);
    for (int x = 0; x < 3; x++) probe[x] += share * mean[x];
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      if (reactions[joint->local + i]) probe[3 + i % 3] += joint->unit[i / 3] * force[joint->local + i];
    }
  }
}

static PetscErrorCode MeasureMacro(IsoMeasures *measures, const IsoLoading *loading, const double *state,
                                   const double *residual) {
  const IsoMesh *mesh = measures->model->mesh;
  IsoLoading undone = {0};  // the stress that is held is an external force, which P must not count
  PetscFunctionBeginUser;
  for (int e = 0; e < 9; e++) {
    const bool is_owned = mesh->macro >= 0 && mesh->macro < mesh->num_owned_joints;
    const double change =
        is_owned ? state[mesh->joints[mesh->macro].local + 3 * (e % 3) + e / 3] : loading->gradient[e];
    measures->gradient[e] = change + (e % 4 == 0);
    undone.stress[e] = -loading->stress[e];
  }
  PetscCallMPI(MPI_Bcast(measures->gradient, 9, MPI_DOUBLE, 0, mesh->comm));
  double *force = IsoCopy(residual, (size_t)mesh->state_size, sizeof *force);
  IsoLoadsSubtract(&measures->model->loads, &undone, state, force);
  PetscCall(IsoConstraintsAverageStress(&measures->model->constraints, force, measures->stress));
  free(force);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeasure(IsoMeasures *measures, Vec state) {
  IsoModel *model = measures->model;
  const IsoCase *input = model->mesh->input;
  IsoLoading loading;
  const double *values, *force;
  Vec residual;
  bool valid;
  PetscFunctionBeginUser;
  PetscCall(IsoModelExactForce(model, state, &residual, &measures->energy, &valid));
  PetscCheck(valid, model->mesh->comm, PETSC_ERR_PLIB, "A converged state has an inverted element");
  PetscCall(IsoModelGetLoading(model, state, &loading));
  PetscCall(VecGetArrayRead(state, &values));
  PetscCall(VecGetArrayRead(residual, &force));
  for (int p = 0; p < input->num_probes; p++) SumProbe(measures, p, values, force);
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, measures->probes, 6 * input->num_probes, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  if (input->homogenization.enabled) PetscCall(MeasureMacro(measures, &loading, values, force));
  PetscCall(VecRestoreArrayRead(residual, &force));
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
