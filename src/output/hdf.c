#define _GNU_SOURCE  // for fallocate
#include "output/hdf.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/memory.h"
#include "output/file.h"

enum { BUFFER_BYTES = 8 << 20, METADATA_BYTES_PER_ARRAY = 4 << 10 };

struct IsoHdfArray {
  IsoHdf *file;
  char *name;
  hid_t type, dataset;
  int width;
  size_t row_bytes;
  int64_t rows, first, total;  // this rank's rows, where they begin, and the rows of all ranks
  int64_t written, buffered, capacity;
  char *buffer;
};

struct IsoHdf {
  MPI_Comm comm;
  int rank, num_ranks;
  char *path, *partial_path;
  hid_t id;
  int num_arrays;
  IsoHdfArray **arrays;
  bool ok;
  IsoError error;
};

// Takes the result of an HDF5 call. errno still holds the cause if the system refused a write.
static hid_t Check(IsoHdf *file, hid_t result) {
  if (result < 0 && file->ok) {
    const bool is_known = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EACCES;
    file->ok = IsoFailToWrite(&file->error, file->path, is_known ? errno : EIO);
  }
  return result;
}

IsoHdf *IsoHdfCreate(MPI_Comm comm, const char *path) {
  IsoHdf *file = IsoAllocate(1, sizeof *file);
  *file = (IsoHdf){.comm = comm, .path = IsoCopyText(path), .id = -1, .ok = true};
  (void)MPI_Comm_rank(comm, &file->rank);
  (void)MPI_Comm_size(comm, &file->num_ranks);
  return file;
}

static void Destroy(IsoHdf **file) {
  for (int i = 0; i < (*file)->num_arrays; i++) {
    free((*file)->arrays[i]->name);
    free((*file)->arrays[i]->buffer);
    free((*file)->arrays[i]);
  }
  free((*file)->arrays);
  free((*file)->path);
  free((*file)->partial_path);
  free(*file);
  *file = NULL;
}

static IsoHdfArray *AddArray(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows) {
  IsoHdfArray *array = IsoAllocate(1, sizeof *array);
  *array = (IsoHdfArray){.file = file, .name = IsoCopyText(name), .type = type, .dataset = -1, .width = width};
  array->rows = rows;
  array->row_bytes = H5Tget_size(type) * (size_t)width;
  file->arrays = IsoResize(file->arrays, (size_t)file->num_arrays + 1, sizeof(IsoHdfArray *));
  return file->arrays[file->num_arrays++] = array;
}

IsoHdfArray *IsoHdfDeclare(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows) {
  IsoHdfArray *array = AddArray(file, name, type, width, rows);
  array->capacity = PetscMin(rows, (int64_t)(BUFFER_BYTES / array->row_bytes) + 1);
  array->buffer = IsoAllocate((size_t)array->capacity, array->row_bytes);
  return array;
}

void IsoHdfDeclareConstant(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows, const void *values) {
  IsoHdfArray *array = AddArray(file, name, type, width, file->rank == 0 ? rows : 0);
  array->capacity = array->buffered = array->rows;
  array->buffer = IsoCopy(values, (size_t)array->rows, array->row_bytes);
}

// Sets where each rank's rows lie, and gives a bound on the size of the file.
static PetscErrorCode LayOut(IsoHdf *file, int64_t *bytes) {
  PetscFunctionBeginUser;
  const int count = file->num_arrays;
  int64_t *rows = IsoAllocate(3 * (size_t)count, sizeof *rows), *ends = rows + count, *totals = ends + count;
  for (int i = 0; i < count; i++) rows[i] = file->arrays[i]->rows;
  PetscCallMPI(MPI_Scan(rows, ends, count, MPI_INT64_T, MPI_SUM, file->comm));
  PetscCallMPI(MPI_Allreduce(rows, totals, count, MPI_INT64_T, MPI_SUM, file->comm));
  *bytes = METADATA_BYTES_PER_ARRAY * ((int64_t)count + 2);
  for (int i = 0; i < count; i++) {
    file->arrays[i]->first = ends[i] - rows[i];
    file->arrays[i]->total = totals[i];
    *bytes += totals[i] * (int64_t)file->arrays[i]->row_bytes;
  }
  free(rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Returns an errno value. Where space cannot be claimed, it can at least be counted.
static int ClaimSpace(int descriptor, int64_t bytes) {
  int cause;
  do {
    cause = fallocate(descriptor, 0, 0, bytes) == 0 ? 0 : errno;
  } while (cause == EINTR);
  if (cause != EOPNOTSUPP && cause != ENOSYS) return cause;
  struct statvfs disk;
  const bool is_known = fstatvfs(descriptor, &disk) == 0 && disk.f_blocks > 0;
  return is_known && (double)disk.f_bavail * (double)disk.f_frsize < (double)bytes ? ENOSPC : 0;
}

// HDF5 does not recover from a write that fails while it closes a file: ranks hang, or crash on exit. So a full disk
// has to show before HDF5 writes anything.
static PetscErrorCode Reserve(IsoHdf *file, int64_t bytes) {
  PetscFunctionBeginUser;
  if (file->rank == 0 && file->ok) {
    const int descriptor = open(file->partial_path, O_WRONLY | O_CREAT, 0666);
    const int cause = descriptor < 0 ? errno : ClaimSpace(descriptor, bytes);
    if (descriptor >= 0) (void)close(descriptor);
    if (cause) file->ok = IsoFailToWrite(&file->error, file->path, cause);
  }
  PetscCall(IsoAgree(file->comm, &file->ok, &file->error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

hid_t IsoHdfCreateAccess(MPI_Comm comm) {
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  int num_ranks = 1;
  (void)MPI_Comm_size(comm, &num_ranks);
  if (num_ranks > 1) {
    (void)H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
    (void)H5Pset_coll_metadata_write(access, true);
  }
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERSION_GE(1, 10, 7))
  (void)H5Pset_file_locking(access, false, true);  // many cluster file systems have no locks
#endif
  return access;
}

static void CreateDataset(IsoHdfArray *array) {
  const hsize_t shape[2] = {(hsize_t)array->total, (hsize_t)array->width};
  const hid_t space = H5Screate_simple(array->width > 1 ? 2 : 1, shape, NULL);
  const hid_t links = H5Pcreate(H5P_LINK_CREATE), creation = H5Pcreate(H5P_DATASET_CREATE);
  (void)H5Pset_create_intermediate_group(links, 1);
  (void)H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  array->dataset =
      Check(array->file, H5Dcreate2(array->file->id, array->name, array->type, space, links, creation, H5P_DEFAULT));
  (void)H5Pclose(creation);
  (void)H5Pclose(links);
  (void)H5Sclose(space);
}

// Closes the file and puts it in place, or removes it after a failure. On entry all ranks agree on `file->ok`.
static PetscErrorCode Conclude(IsoHdf **pointer, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  IsoHdf *file = *pointer;
  // Frees room for the metadata that closing writes.
  if (!file->ok && file->rank == 0 && truncate(file->partial_path, 0) != 0) (void)unlink(file->partial_path);
  for (int i = 0; i < file->num_arrays; i++) {
    if (file->arrays[i]->dataset >= 0) Check(file, H5Dclose(file->arrays[i]->dataset));
  }
  if (file->ok && file->num_ranks > 1) Check(file, H5Fflush(file->id, H5F_SCOPE_LOCAL));  // syncs on every node
  if (file->id >= 0) Check(file, H5Fclose(file->id));
  PetscCall(IsoAgree(file->comm, &file->ok, &file->error));
  if (file->rank == 0 && file->ok) file->ok = IsoFileReplace(file->partial_path, file->path, &file->error);
  if (file->rank == 0 && !file->ok) (void)unlink(file->partial_path);
  PetscCall(IsoAgree(file->comm, &file->ok, &file->error));
  *ok = file->ok;
  if (!*ok) *error = file->error;
  Destroy(pointer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The partial path holds a process id, and all ranks need that of rank 0.
static PetscErrorCode SharePartialPath(IsoHdf *file) {
  PetscFunctionBeginUser;
  file->partial_path = IsoFilePartialPath(file->path);
  int size = (int)strlen(file->partial_path) + 1;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, file->comm));
  file->partial_path = IsoResize(file->partial_path, (size_t)size, 1);
  PetscCallMPI(MPI_Bcast(file->partial_path, size, MPI_CHAR, 0, file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoHdfOpen(IsoHdf **pointer, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  IsoHdf *file = *pointer;
  int64_t bytes = 0;
  PetscCall(SharePartialPath(file));
  PetscCall(LayOut(file, &bytes));
  PetscCall(Reserve(file, bytes));
  if (file->ok) {
    const hid_t access = IsoHdfCreateAccess(file->comm);
    file->id = Check(file, H5Fcreate(file->partial_path, H5F_ACC_TRUNC, H5P_DEFAULT, access));
    (void)H5Pclose(access);
    // Creating the file has given the space back. The serial driver would not trim a second claim on closing.
    PetscCall(file->num_ranks > 1 ? Reserve(file, bytes) : PETSC_SUCCESS);
  }
  if (file->ok) {
    for (int i = 0; i < file->num_arrays; i++) CreateDataset(file->arrays[i]);
    PetscCall(IsoAgree(file->comm, &file->ok, &file->error));
  }
  *ok = file->ok;
  if (!*ok) PetscCall(Conclude(pointer, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoHdfSetAttribute(IsoHdf *file, const char *object, const char *name, hid_t type, int count, const void *values) {
  const hsize_t size = (hsize_t)count;
  const hid_t space = count > 0 ? H5Screate_simple(1, &size, NULL) : H5Screate(H5S_SCALAR);
  const hid_t owner = H5Oopen(file->id, object, H5P_DEFAULT);
  const hid_t attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  Check(file, H5Awrite(attribute, type, values));
  (void)H5Aclose(attribute);
  (void)H5Oclose(owner);
  (void)H5Sclose(space);
}

void IsoHdfSetText(IsoHdf *file, const char *object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  (void)H5Tset_size(type, strlen(text));
  (void)H5Tset_strpad(type, H5T_STR_NULLPAD);
  IsoHdfSetAttribute(file, object, name, type, 0, text);
  (void)H5Tclose(type);
}

int64_t IsoHdfFirstRow(const IsoHdfArray *array) { return array->first; }

hid_t IsoHdfSelectRows(hid_t dataset, int64_t first, int64_t rows, hid_t *memory_space) {
  const hid_t space = H5Dget_space(dataset);
  const int dimensions = H5Sget_simple_extent_ndims(space) == 2 ? 2 : 1;
  hsize_t shape[H5S_MAX_RANK] = {0};
  (void)H5Sget_simple_extent_dims(space, shape, NULL);
  const hsize_t start[H5S_MAX_RANK] = {(hsize_t)first};
  shape[0] = (hsize_t)rows;
  *memory_space = H5Screate_simple(dimensions, shape, NULL);
  if (rows > 0) {
    (void)H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, shape, NULL);
  } else {
    (void)H5Sselect_none(space);
    (void)H5Sselect_none(*memory_space);
  }
  return space;
}

static void Flush(IsoHdfArray *array, hid_t transfer) {
  hid_t memory_space;
  const hid_t space = IsoHdfSelectRows(array->dataset, array->first + array->written, array->buffered, &memory_space);
  Check(array->file, H5Dwrite(array->dataset, array->type, memory_space, space, transfer, array->buffer));
  (void)H5Sclose(memory_space);
  (void)H5Sclose(space);
  array->written += array->buffered;
  array->buffered = 0;
}

static void FailOnCount(IsoHdfArray *array) {
  IsoHdf *file = array->file;
  if (!file->ok) return;
  file->ok = IsoFail(&file->error, (IsoSource){file->path, 0}, "internal error: %s was miscounted", array->name);
}

void IsoHdfAppend(IsoHdfArray *array, int64_t rows, const void *values) {
  if (array->written + array->buffered + rows > array->rows) FailOnCount(array);
  for (const char *next = values; rows > 0 && array->file->ok;) {
    if (array->buffered == array->capacity) Flush(array, H5P_DEFAULT);
    const int64_t taken = PetscMin(rows, array->capacity - array->buffered);
    memcpy(array->buffer + (size_t)array->buffered * array->row_bytes, next, (size_t)taken * array->row_bytes);
    next += (size_t)taken * array->row_bytes;
    array->buffered += taken;
    rows -= taken;
  }
}

PetscErrorCode IsoHdfFinish(IsoHdf **pointer, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  IsoHdf *file = *pointer;
  const hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
  if (file->num_ranks > 1) (void)H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
  for (int i = 0; i < file->num_arrays; i++) {
    IsoHdfArray *array = file->arrays[i];
    if (array->total > 0) Flush(array, transfer);
    if (array->written != array->rows) FailOnCount(array);
  }
  (void)H5Pclose(transfer);
  PetscCall(IsoAgree(file->comm, &file->ok, &file->error));
  PetscCall(Conclude(pointer, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
