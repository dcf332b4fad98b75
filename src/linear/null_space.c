#include "linear/null_space.h"

PetscErrorCode IsoSetNearNullSpace(Mat matrix, IsoRigidMotion *fill, const void *context) {
  Vec motions[6];
  MatNullSpace space;
  PetscFunctionBeginUser;
  for (int k = 0; k < 6; k++) {
    double amounts[6] = {0}, *values;
    amounts[k] = 1;
    PetscCall(MatCreateVecs(matrix, &motions[k], NULL));
    PetscCall(VecZeroEntries(motions[k]));
    PetscCall(VecGetArray(motions[k], &values));
    fill(context, amounts, amounts + 3, values);
    PetscCall(VecRestoreArray(motions[k], &values));
    for (int l = 0; l < k; l++) {
      double share;
      PetscCall(VecDot(motions[k], motions[l], &share));
      PetscCall(VecAXPY(motions[k], -share, motions[l]));
    }
    PetscCall(VecNormalize(motions[k], NULL));
  }
  PetscCall(MatNullSpaceCreate(PetscObjectComm((PetscObject)matrix), PETSC_FALSE, 6, motions, &space));
  PetscCall(MatSetNearNullSpace(matrix, space));
  PetscCall(MatNullSpaceDestroy(&space));
  for (int k = 0; k < 6; k++) PetscCall(VecDestroy(&motions[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
