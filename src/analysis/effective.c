#include "analysis/effective.h"

#include "base/memory.h"
#include "base/tensor.h"

// The change of P for each of some changes of F.
static PetscErrorCode Differentiate(IsoModel *model, Vec state, int count, const IsoLoading changes[],
                                    double stresses[][9], bool *solved) {
  const IsoMesh *mesh = model->mesh;
  double *reactions = IsoAllocate((size_t)mesh->skeleton_size, sizeof *reactions);
  Vec response;
  bool valid;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(state, &response));
  IsoConstraintsHoldGradient(&model->constraints, true);
  PetscCall(IsoModelTangent(model, state, state, 0, solved));
  // The macro joint's own tangent is that of the stress held on it, which is no part of the material.
  if (mesh->macro >= 0 && mesh->macro < mesh->num_owned_joints) {
    PetscCall(PetscArrayzero(model->joint_tangents[mesh->macro], 81));
  }
  for (int k = 0; *solved && k < count; k++) {
    PetscCall(VecZeroEntries(response));
    PetscCall(IsoStatePrescribe(model, &changes[k], response));
    PetscCall(IsoModelSolve(model, response, true, solved));
    PetscCall(IsoModelReact(model, response, reactions));
    PetscCall(IsoConstraintsAverageStress(&model->constraints, reactions, stresses[k]));
  }
  IsoConstraintsHoldGradient(&model->constraints, false);
  if (model->skeleton.has_macro_rows) PetscCall(IsoModelTangent(model, state, state, 0, &valid));
  PetscCall(VecDestroy(&response));
  free(reactions);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEffectiveTangent(IsoModel *model, Vec state, double tangent[81], bool *solved) {
  IsoLoading changes[9] = {0};
  double stresses[9][9] = {{0}};
  PetscFunctionBeginUser;
  for (int k = 0; k < 9; k++) changes[k].gradient[k] = 1;
  PetscCall(Differentiate(model, state, 9, changes, stresses, solved));
  for (int e = 0; e < 81; e++) tangent[e] = *solved ? stresses[e % 9][e / 9] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEffectiveStiffness(IsoModel *model, Vec state, double stiffness[36], bool *solved) {
  IsoLoading changes[6] = {0};
  double stresses[6][9] = {{0}};
  PetscFunctionBeginUser;
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    changes[v].gradient[3 * i + j] += 0.5;
    changes[v].gradient[3 * j + i] += 0.5;
  }
  PetscCall(Differentiate(model, state, 6, changes, stresses, solved));
  for (int e = 0; e < 36; e++) {
    const int i = ISO_VOIGT_PAIR[e / 6][0], j = ISO_VOIGT_PAIR[e / 6][1];
    stiffness[e] = *solved ? (stresses[e % 6][3 * i + j] + stresses[e % 6][3 * j + i]) / 2 : NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
