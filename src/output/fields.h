// Results for ParaView: one VTKHDF file per state, and the series that lists the steps. All calls are collective.
#pragma once

#include "output/folder.h"

typedef struct IsoFields IsoFields;

// Borrows its arguments, and writes nothing. The case's `output.form` picks the solid or the light form; `notes` says
// at the first file if `auto` chose the light one. Which steps are written (`output.fields`) is up to the caller.
PetscErrorCode IsoFieldsCreate(const IsoMesh *mesh, const IsoFolder *folder, IsoNotes *notes, IsoFields **fields);
PetscErrorCode IsoFieldsDestroy(IsoFields **fields);

// For a restart: keeps the steps of the folder's series up to `last_step`, and drops later ones.
PetscErrorCode IsoFieldsResume(IsoFields *fields, int last_step, bool *ok, IsoError *error);

// Writes a step and then lists it. Steps ascend; writing the last one again replaces it.
PetscErrorCode IsoFieldsWriteStep(IsoFields *fields, int step, double load, Vec state, bool *ok, IsoError *error);
// Writes a state outside the series. `name` is a file name such as ISO_UNDEFORMED_FILE.
PetscErrorCode IsoFieldsWriteState(IsoFields *fields, const char *name, double load, Vec state, bool *ok,
                                   IsoError *error);
// The same for a mode of any norm, named by ISO_MODE_FILE. It has no stresses, and its largest displacement is scaled
// to a size that shows well.
PetscErrorCode IsoFieldsWriteMode(IsoFields *fields, int critical_point, int number, double load, Vec mode, bool *ok,
                                  IsoError *error);
