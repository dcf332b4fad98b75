// Operations on vectors of a model's unknowns.
#include "base/random.h"
#include "base/tensor.h"
#include "model/model.h"

PetscErrorCode IsoModelDot(const IsoModel *model, Vec a, Vec b, double *product) {
  const double *first, *second, *metric;
  double sum = 0;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(a, &first));
  PetscCall(VecGetArrayRead(b, &second));
  PetscCall(VecGetArrayRead(model->metric, &metric));
  for (PetscInt i = 0; i < model->mesh->num_unknowns; i++) sum += metric[i] * first[i] * second[i];
  PetscCall(VecRestoreArrayRead(model->metric, &metric));
  PetscCall(VecRestoreArrayRead(b, &second));
  PetscCall(VecRestoreArrayRead(a, &first));
  PetscCallMPI(MPI_Allreduce(&sum, product, 1, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelNorm(const IsoModel *model, Vec vector, double *norm) {
  PetscFunctionBeginUser;
  PetscCall(IsoModelDot(model, vector, vector, norm));
  *norm = sqrt(*norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetFixed(const IsoModel *model, const IsoLoading *loading, double *values) {
  for (PetscInt i = 0; i < model->mesh->skeleton_size; i++) {
    if (model->constraints.fixed[i]) values[i] = IsoConstraintsValue(&model->constraints, loading, i);
  }
}

PetscErrorCode IsoModelPrescribeRate(const IsoModel *model, Vec unknowns, const IsoLoading *rate, Vec vector) {
  const double *at;
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(unknowns, &at));
  PetscCall(VecGetArray(vector, &values));
  SetFixed(model, rate, values);
  IsoConstraintsSpin(&model->constraints, rate->ramped, at, values);
  PetscCall(VecRestoreArray(vector, &values));
  PetscCall(VecRestoreArrayRead(unknowns, &at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelImposeLoad(const IsoModel *model, double load, Vec vector) {
  const IsoLoading loading = IsoScheduleAt(&model->conditions->schedule, load);
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(vector, &values));
  SetFixed(model, &loading, values);
  IsoConstraintsTurn(&model->constraints, loading.ramped, values);
  PetscCall(VecRestoreArray(vector, &values));
  PetscCall(IsoSetLoad(model->mesh, vector, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelFollowLoad(const IsoModel *model, Vec vector) {
  double load;
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(model->mesh, vector, &load));
  PetscCall(IsoModelImposeLoad(model, load, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelTranslate(const IsoModel *model, IsoLoading loading, double factor, Vec vector) {
  const IsoMesh *mesh = model->mesh;
  double translation[3], *values;
  PetscFunctionBeginUser;
  IsoMultiplyVector(loading.gradient, model->constraints.origin, translation);
  PetscCall(VecGetArray(vector, &values));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (size_t a = 0; a < (size_t)joint->num_functions; a++) {
      IsoAddScaled(factor * joint->unit[a], translation, values + joint->local + 3 * a);
    }
  }
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = IsoMeshStrutKind(mesh, strut);
    for (int i = 0; i < IsoInteriorSize(kind); i += IsoStationSize(kind)) {
      IsoAddScaled(factor, translation, values + strut->interior + i);
    }
  }
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelCopyTranslated(const IsoModel *model, IsoLoading loading, double factor, Vec vector, Vec *copy) {
  PetscFunctionBeginUser;
  if (IsoNorm(model->constraints.origin) == 0) PetscFunctionReturn(PetscObjectReference((PetscObject)(*copy = vector)));
  PetscCall(VecDuplicate(vector, copy));
  PetscCall(VecCopy(vector, *copy));
  PetscCall(IsoModelTranslate(model, loading, factor, *copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelKeepFree(const IsoModel *model, Vec vector) { return IsoModelImposeLoad(model, 0, vector); }

PetscErrorCode IsoModelSetRandom(const IsoModel *model, uint64_t seed, Vec vector) {
  const IsoMesh *mesh = model->mesh;
  double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(vector, &values));
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      values[joint->local + i] = IsoUniform(2 * seed, (uint64_t)joint->id, (uint64_t)i) - 0.5;
    }
  }
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    for (int i = 0; i < IsoInteriorSize(IsoMeshStrutKind(mesh, strut)); i++) {
      values[strut->interior + i] = IsoUniform(2 * seed + 1, (uint64_t)strut->id, (uint64_t)i) - 0.5;
    }
  }
  PetscCall(VecRestoreArray(vector, &values));
  PetscCall(IsoModelKeepFree(model, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}
