// Operations on single state vectors.
#include "base/random.h"
#include "solver/model.h"

PetscErrorCode IsoStateGetLoad(const IsoModel *model, Vec state, double *load) {
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &values));
  *load = model->mesh->load_slot >= 0 ? values[model->mesh->load_slot] : 0;
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Bcast(load, 1, MPI_DOUBLE, 0, model->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateSetLoad(const IsoModel *model, Vec state, double load) {
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(state, &values));
  if (model->mesh->load_slot >= 0) values[model->mesh->load_slot] = load;
  PetscCall(VecRestoreArray(state, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelGetLoading(const IsoModel *model, Vec state, IsoLoading *loading) {
  double load;
  PetscFunctionBeginUser;
  PetscCall(IsoStateGetLoad(model, state, &load));
  *loading = IsoLoadingAt(model->mesh->input, load);
  loading->constant = model->preload;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateDot(const IsoModel *model, Vec a, Vec b, double *product) {
  const double *first, *second, *masses;
  double sum = 0;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(a, &first));
  PetscCall(VecGetArrayRead(b, &second));
  PetscCall(VecGetArrayRead(model->masses, &masses));
  for (PetscInt i = 0; i < model->mesh->state_size; i++) sum += masses[i] * first[i] * second[i];
  PetscCall(VecRestoreArrayRead(model->masses, &masses));
  PetscCall(VecRestoreArrayRead(b, &second));
  PetscCall(VecRestoreArrayRead(a, &first));
  PetscCallMPI(MPI_Allreduce(&sum, product, 1, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStatePrescribe(const IsoModel *model, const IsoLoading *loading, Vec state) {
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(state, &values));
  for (PetscInt i = 0; i < model->mesh->skeleton_size; i++) {
    if (model->constraints.fixed[i]) values[i] = IsoConstraintsValue(&model->constraints, loading, i);
  }
  PetscCall(VecRestoreArray(state, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateKeepFree(const IsoModel *model, Vec state) {
  PetscFunctionBeginUser;
  PetscCall(IsoStatePrescribe(model, &(IsoLoading){0}, state));
  PetscCall(IsoStateSetLoad(model, state, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateSetRandom(const IsoModel *model, uint64_t seed, Vec state) {
  const IsoMesh *mesh = model->mesh;
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(state, &values));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      values[joint->local + i] = IsoUniform(2 * seed, (uint64_t)joint->id, (uint64_t)i) - 0.5;
    }
  }
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutTables *tables = model->batches.tables[strut->kind];
    for (int i = 0; i < tables->size - 2 * tables->station_size; i++) {
      values[strut->interior + i] = IsoUniform(2 * seed + 1, (uint64_t)strut->id, (uint64_t)i) - 0.5;
    }
  }
  PetscCall(VecRestoreArray(state, &values));
  PetscCall(IsoStateKeepFree(model, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
