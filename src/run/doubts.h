// What a job notes of its assumptions, and the warnings that it gives where they matter. All functions are collective.
#pragma once

#include "run/job.h"

// Once the model is set up.
void IsoNoteModel(IsoJob *job);
// Before the load steps.
void IsoNoteUnexamined(IsoJob *job);
// For the committed step, which has been measured. The second costs an evaluation, so it is for the ends of legs.
void IsoDoubtBonds(IsoJob *job);
PetscErrorCode IsoDoubtState(IsoJob *job);
// For the response to a unit strain, as an IsoResponseHook with the job as its context.
PetscErrorCode IsoDoubtResponse(void *job, Vec response);
PetscErrorCode IsoDoubtMode(IsoJob *job, double load, Vec mode);
// For a run that goes on from its first critical point, where Bloch analysis ends.
void IsoDoubtBeyondBloch(IsoJob *job);
// Once the largest strain of all steps is known.
void IsoDoubtLaws(IsoJob *job);
// Whether a law that is linear in the strain has met a strain that is too large for it.
bool IsoIsPastLinearLaw(const IsoJob *job);
