// Results for ParaView: one VTKHDF file per state, and the series that lists the steps. All calls are collective.
#pragma once

#include "case/case.h"
#include "model/model.h"
#include "output/folder.h"

typedef struct IsoFields IsoFields;

// Borrows its arguments, and writes nothing. `notes` says at the first file if the form `auto` chose the light one.
IsoFields *IsoFieldsCreate(IsoModel *model, IsoFieldForm form, const IsoFolder *folder, IsoNotes *notes);
void IsoFieldsDestroy(IsoFields *fields);

// For a restart: keeps the steps of the folder's series up to `last_step`, and drops later ones.
bool IsoFieldsResume(IsoFields *fields, int last_step, IsoError *error);

// Writes a step and then lists it. Steps ascend; writing the last one again replaces it. ParaView sorts by `time`.
PetscErrorCode IsoFieldsWriteStep(IsoFields *fields, int step, double time, const IsoInstant *instant, bool *ok,
                                  IsoError *error);
// Writes a state outside the series. `name` is a file name such as ISO_UNDEFORMED_FILE.
PetscErrorCode IsoFieldsWriteInstant(IsoFields *fields, const char *name, const IsoInstant *instant, bool *ok,
                                     IsoError *error);
// The same for unknowns that are a mode of any norm, named by ISO_MODE_FILE. It has no stresses, and its largest
// displacement is scaled to a size that shows well.
PetscErrorCode IsoFieldsWriteMode(IsoFields *fields, int critical_point, int number, double load,
                                  const IsoInstant *mode, bool *ok, IsoError *error);
