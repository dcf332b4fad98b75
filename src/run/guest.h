// Using PETSc inside another program, which may use it too or know nothing of it.
#pragma once

#include "base/error.h"
#include "mesh/compat.h"

// Starts PETSc and SLEPc where the host has not. Not collective. The last `Leave` ends what was started.
PetscErrorCode IsoGuestEnter(void);
PetscErrorCode IsoGuestLeave(void);

// Calls `work` with `options` in place of the host's, and with PETSc's errors written to `error` instead of printed.
PetscErrorCode IsoGuestCall(PetscOptions options, IsoError *error, PetscErrorCode (*work)(void *), void *context);
