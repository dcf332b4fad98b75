// An HDF5 file that all ranks fill together, and that appears under its name only once it is whole.
//
// Each array is the rows of rank 0, then those of rank 1, and so on. A rank buffers its rows, in -output_buffer MB, and
// all ranks empty their buffers together, with collective writes. Failures are remembered, and IsoHdfFinish reports the
// first.
#pragma once

#include <hdf5.h>

#include "mesh/mesh.h"

typedef struct IsoHdf IsoHdf;
typedef struct IsoHdfArray IsoHdfArray;

// The order of calls: Create, Declare, Open, then (if that succeeded) attributes and Append, and Finish.
IsoHdf *IsoHdfCreate(const IsoTeam *team, const char *path);
// All ranks declare the same arrays, each with its own number of rows. `type` is a native HDF5 type. Width 1 gives a
// one-dimensional dataset. Groups are created as needed.
IsoHdfArray *IsoHdfDeclare(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows);
// An array that rank 0 writes whole, from `values`. The other ranks' `rows` and `values` are ignored.
void IsoHdfDeclareConstant(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows, const void *values);
// Collective. On failure the file is destroyed.
PetscErrorCode IsoHdfOpen(IsoHdf *file, bool *ok, IsoError *error);

// The value of rank 0 counts. `object` is a group or a dataset; `count` 0 gives a scalar.
void IsoHdfSetAttribute(IsoHdf *file, const char *object, const char *name, hid_t type, int count, const void *values);
// A string of fixed length, without a closing NUL.
void IsoHdfSetText(IsoHdf *file, const char *object, const char *name, const char *text);

// The index of this rank's first row in the whole array, once the file is open.
int64_t IsoHdfFirstRow(const IsoHdfArray *array);
// Ranks may append different amounts, but one whose buffer is full waits for the others to fill theirs or to finish. So
// nothing else that is collective may come between an array's second row and IsoHdfFinish.
void IsoHdfAppend(IsoHdfArray *array, int64_t rows, const void *values);

// Collective. Puts the file in place if every rank gave the rows it declared, and destroys `file`.
bool IsoHdfFinish(IsoHdf *file, IsoError *error);
