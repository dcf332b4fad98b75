#include "model/events.h"

static const char *const EVENT_NAMES[ISO_NUM_EVENTS] = {
    "IsoMesh",        "IsoForce",        "IsoTangent",     "IsoInterior",  "IsoSkeleton",
    "IsoJointBlocks", "IsoCoarseFactor", "IsoCoarseSolve", "IsoStability", "IsoModes"};
static const char *const STAGE_NAMES[ISO_NUM_STAGES] = {"Setup", "Solve", "Output"};

static struct {
  bool registered;
  PetscLogEvent events[ISO_NUM_EVENTS];
  PetscLogStage stages[ISO_NUM_STAGES];
  double seconds[ISO_NUM_EVENTS];
} log_state;

static PetscErrorCode Forget(void) {
  log_state.registered = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode Register(void) {
  PetscClassId class_id;
  PetscFunctionBeginUser;
  if (log_state.registered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscClassIdRegister("isobeam", &class_id));
  for (int e = 0; e < ISO_NUM_EVENTS; e++)
    PetscCall(PetscLogEventRegister(EVENT_NAMES[e], class_id, &log_state.events[e]));
  for (int s = 0; s < ISO_NUM_STAGES; s++) PetscCall(PetscLogStageRegister(STAGE_NAMES[s], &log_state.stages[s]));
  PetscCall(PetscRegisterFinalize(Forget));
  log_state.registered = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEventBegin(IsoEvent event) {
  PetscFunctionBeginUser;
  PetscCall(Register());
  PetscCall(PetscLogEventBegin(log_state.events[event], 0, 0, 0, 0));
  log_state.seconds[event] -= MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoEventEnd(IsoEvent event) {
  PetscFunctionBeginUser;
  log_state.seconds[event] += MPI_Wtime();
  PetscCall(PetscLogEventEnd(log_state.events[event], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double IsoEventSeconds(IsoEvent event) { return log_state.seconds[event]; }

PetscErrorCode IsoStagePush(IsoStage stage) {
  PetscFunctionBeginUser;
  PetscCall(Register());
  PetscCall(PetscLogStagePush(log_state.stages[stage]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
