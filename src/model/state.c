#include "model/state.h"

PetscErrorCode IsoStateCreate(IsoModel *model, IsoState *state) {
  PetscFunctionBeginUser;
  *state = (IsoState){.model = model, .committed.preload = 1};
  Vec *unknowns[] = {&state->committed.unknowns, &state->trial.unknowns, &state->known_instant.unknowns,
                     &state->known.force};
  Vec *histories[] = {&state->committed.old_history, &state->committed.new_history, &state->trial.new_history};
  for (int v = 0; v < 4; v++) PetscCall(IsoMeshCreateVector(model->mesh, ISO_UNKNOWNS, unknowns[v]));
  for (int v = 0; v < 3; v++) PetscCall(IsoMeshCreateVector(model->mesh, ISO_HISTORY, histories[v]));
  PetscCall(IsoStateRollBack(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateDestroy(IsoState *state) {
  Vec *vectors[] = {&state->committed.unknowns, &state->trial.unknowns,        &state->known_instant.unknowns,
                    &state->known.force,        &state->committed.old_history, &state->committed.new_history,
                    &state->trial.new_history};
  PetscFunctionBeginUser;
  for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++) PetscCall(VecDestroy(vectors[v]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartTrial(IsoState *state) {
  PetscFunctionBeginUser;
  PetscCall(IsoGetLoad(state->model->mesh, state->committed.unknowns, &state->load));
  state->trial.start = state->load;
  state->trial.preload = state->committed.preload;
  state->trial.old_history = state->committed.new_history;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateCommit(IsoState *state) {
  const IsoInstant before = state->committed;
  const IsoEvaluation *final;
  PetscFunctionBeginUser;
  if (state->model->mesh->total_history > 0) PetscCall(IsoStateEvaluate(state, &state->trial, &final));
  state->committed = state->trial;
  state->committed.unknowns = before.unknowns;
  PetscCall(VecCopy(state->trial.unknowns, state->committed.unknowns));
  state->trial.new_history = before.old_history;
  PetscCall(StartTrial(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateRollBack(IsoState *state) {
  PetscFunctionBeginUser;
  state->known.valid &= state->model->mesh->total_history == 0;
  PetscCall(VecCopy(state->committed.unknowns, state->trial.unknowns));
  PetscCall(StartTrial(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateCopy(const IsoState *from, double load, IsoState *to) {
  PetscFunctionBeginUser;
  PetscCall(VecCopy(from->committed.unknowns, to->committed.unknowns));
  PetscCall(VecCopy(from->committed.old_history, to->committed.old_history));
  PetscCall(VecCopy(from->committed.new_history, to->committed.new_history));
  PetscCall(IsoSetLoad(to->model->mesh, to->committed.unknowns, load));
  to->committed.start = from->committed.start + (load - from->load);
  to->committed.preload = from->committed.preload;
  to->largest_energy = from->largest_energy;
  PetscCall(IsoStateRollBack(to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateEvaluate(IsoState *state, const IsoInstant *instant, const IsoEvaluation **result) {
  IsoInstant *known = &state->known_instant;
  const bool has_same_past = state->model->mesh->total_history == 0 || known->old_history == instant->old_history;
  PetscBool is_known = PETSC_FALSE;
  PetscFunctionBeginUser;
  *result = &state->known;
  if (state->known.valid && has_same_past && known->preload == instant->preload) {
    PetscCall(VecEqual(instant->unknowns, known->unknowns, &is_known));
  }
  if (is_known) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(instant->unknowns, known->unknowns));
  *known = (IsoInstant){known->unknowns, instant->preload, instant->start, instant->old_history, instant->new_history};
  state->known = (IsoEvaluation){.instant = known, .is_final = true, .force = state->known.force};
  PetscCall(IsoModelEvaluate(state->model, &state->known));
  PetscFunctionReturn(PETSC_SUCCESS);
}
