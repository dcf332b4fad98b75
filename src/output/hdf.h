// An HDF5 file that all ranks fill together, and that appears under its name only once it is whole.
//
// Each array is the rows of rank 0, then those of rank 1, and so on. A rank buffers its rows and writes them
// collectively at the end. Only a share that outgrows its buffer is written earlier, in large independent blocks, so
// memory stays bounded. Failures are remembered, and IsoHdfFinish reports the first.
#pragma once

#include <hdf5.h>

#include "mesh/mesh.h"

typedef struct IsoHdf IsoHdf;
typedef struct IsoHdfArray IsoHdfArray;

// The order of calls: Create, Declare, Open, then (if that succeeded) attributes and Append, and Finish.
IsoHdf *IsoHdfCreate(MPI_Comm comm, const char *path);
// All ranks declare the same arrays, each with its own number of rows. `type` is a native HDF5 type. Width 1 gives a
// one-dimensional dataset. Groups are created as needed.
IsoHdfArray *IsoHdfDeclare(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows);
// An array that rank 0 writes whole, from `values`. The other ranks' `rows` and `values` are ignored.
void IsoHdfDeclareConstant(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows, const void *values);
// Collective. On failure the file is destroyed and `*file` is NULL.
PetscErrorCode IsoHdfOpen(IsoHdf **file, bool *ok, IsoError *error);

// Collective, with the same value on all ranks. `object` is a group or a dataset; `count` 0 gives a scalar.
void IsoHdfSetAttribute(IsoHdf *file, const char *object, const char *name, hid_t type, int count, const void *values);
// A string of fixed length, without a closing NUL.
void IsoHdfSetText(IsoHdf *file, const char *object, const char *name, const char *text);

// The index of this rank's first row in the whole array, once the file is open.
int64_t IsoHdfFirstRow(const IsoHdfArray *array);
void IsoHdfAppend(IsoHdfArray *array, int64_t rows, const void *values);

// Collective. Puts the file in place if every rank gave the rows it declared, and destroys `*file`.
PetscErrorCode IsoHdfFinish(IsoHdf **file, bool *ok, IsoError *error);

// A file access list for `comm`, which the caller closes. It also turns off HDF5's printing of errors.
hid_t IsoHdfCreateAccess(MPI_Comm comm);
// Selects whole rows of a dataset, and gives the matching memory space. The caller closes both spaces.
hid_t IsoHdfSelectRows(hid_t dataset, int64_t first, int64_t rows, hid_t *memory_space);
