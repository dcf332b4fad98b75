// The error estimate: a job's case is solved again with a finer discretisation, in a subfolder, and compared.
#pragma once

#include "run/job.h"

// Collective. Does nothing unless the case asks for it, and is solved. A signal makes it an interrupted one; any other
// failure of the finer solve is a warning.
PetscErrorCode IsoJobEstimateError(IsoJob *job);
// Adds the member "error_estimate", if there is one.
void IsoWriteErrorEstimate(IsoJson *json, const IsoJob *job);
