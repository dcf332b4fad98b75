// The stages and events that -log_view shows.
#pragma once

#include "mesh/compat.h"

typedef enum {
  ISO_EVENT_MESH,
  ISO_EVENT_FORCE,
  ISO_EVENT_TANGENT,
  ISO_EVENT_INTERIOR_SOLVE,
  ISO_EVENT_SKELETON_SOLVE,
  ISO_EVENT_JOINT_BLOCKS,
  ISO_EVENT_COARSE_FACTOR,
  ISO_EVENT_COARSE_SOLVE,
  ISO_EVENT_STABILITY,
  ISO_EVENT_MODES,
  ISO_NUM_EVENTS
} IsoEvent;

typedef enum { ISO_STAGE_SETUP, ISO_STAGE_SOLVE, ISO_STAGE_OUTPUT, ISO_NUM_STAGES } IsoStage;

PetscErrorCode IsoEventBegin(IsoEvent event);
PetscErrorCode IsoEventEnd(IsoEvent event);
// The wall time that this rank has spent in an event so far, whether or not PETSc logs.
double IsoEventSeconds(IsoEvent event);
// Ended by PetscLogStagePop.
PetscErrorCode IsoStagePush(IsoStage stage);
