#include "analysis/effective.h"

#include "base/memory.h"
#include "base/tensor.h"

// The change of P for each of some changes of F.
static PetscErrorCode Differentiate(IsoTangent *tangent, const IsoInstant *instant, int count,
                                    const IsoLoading changes[], IsoResponseHook hook, double stresses[][9],
                                    bool *solved) {
  IsoModel *model = tangent->model;
  double *reactions = IsoAllocate((size_t)model->mesh->skeleton_size, sizeof *reactions);
  // The stress that is held on free entries of F has a tangent too, which is no part of the material.
  IsoEvaluation unloaded = {.instant = instant, .loading = &(IsoLoading){0}};
  Vec response;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(instant->unknowns, &response));
  IsoConstraintsHoldGradient(&model->constraints, true);
  PetscCall(IsoTangentForm(tangent, &unloaded));
  *solved = unloaded.valid;

  for (int k = 0; *solved && k < count; k++) {
    PetscCall(VecZeroEntries(response));
    PetscCall(IsoModelPrescribeRate(model, instant->unknowns, &changes[k], response));
    PetscCall(IsoTangentSolve(tangent, response, true, solved));
    PetscCall(IsoTangentReact(tangent, response, reactions));
    IsoConstraintsAverageStress(&model->constraints, reactions, stresses[k]);
    if (*solved && hook.see) PetscCall(hook.see(hook.context, response));
  }

  IsoConstraintsHoldGradient(&model->constraints, false);
  if (memchr(model->conditions->is_free, true, 9)) PetscCall(IsoTangentFormAt(tangent, instant, 0));
  PetscCall(VecDestroy(&response));
  free(reactions);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEffectiveTangent(IsoTangent *tangent, const IsoInstant *instant, double moduli[81], bool *solved) {
  IsoLoading changes[9] = {0};
  double stresses[9][9] = {{0}};
  PetscFunctionBeginUser;
  for (int k = 0; k < 9; k++) changes[k].gradient[k] = 1;
  PetscCall(Differentiate(tangent, instant, 9, changes, (IsoResponseHook){0}, stresses, solved));
  for (int e = 0; e < 81; e++) moduli[e] = *solved ? stresses[e % 9][e / 9] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEffectiveStiffness(IsoTangent *tangent, const IsoInstant *instant, IsoResponseHook hook,
                                     double stiffness[36], bool *solved) {
  IsoLoading changes[6] = {0};
  double stresses[6][9] = {{0}};
  PetscFunctionBeginUser;
  for (int v = 0; v < 6; v++) {
    const int i = ISO_VOIGT_PAIR[v][0], j = ISO_VOIGT_PAIR[v][1];
    changes[v].gradient[3 * i + j] += 0.5;
    changes[v].gradient[3 * j + i] += 0.5;
  }
  PetscCall(Differentiate(tangent, instant, 6, changes, hook, stresses, solved));
  for (int e = 0; e < 36; e++) {
    const int i = ISO_VOIGT_PAIR[e / 6][0], j = ISO_VOIGT_PAIR[e / 6][1];
    stiffness[e] = *solved ? (stresses[e % 6][3 * i + j] + stresses[e % 6][3 * j + i]) / 2 : NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
