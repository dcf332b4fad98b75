#include "output/hdf.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "output/common_file.h"
#include "output/hdf_header.h"

static const double DEFAULT_BUFFER_MB = 32, MAX_BUFFER_MB = 1000;

struct IsoHdfArray {
  IsoHdf *file;
  char *name;
  hid_t type;
  int width;
  size_t row_bytes;
  int64_t rows, first;  // this rank's rows, and where they begin
  int64_t offset;       // of the first row of rank 0, in the file
  int64_t written, buffered, capacity;
  char *buffer;
};

struct IsoHdf {
  IsoTeam team;
  char *path;
  IsoHdfHeader header;  // on rank 0
  IsoCommonFile *target;
  int num_arrays;
  IsoHdfArray **arrays;
  bool ok;  // of this rank's calls; the target knows whether writes have failed
  IsoError error;
};

IsoHdf *IsoHdfCreate(const IsoTeam *team, const char *path) {
  IsoHdf *file = IsoAllocate(1, sizeof *file);
  *file = (IsoHdf){.team = *team, .path = IsoCopyText(path), .ok = true};
  return file;
}

static void Destroy(IsoHdf *file) {
  for (int i = 0; i < file->num_arrays; i++) {
    free(file->arrays[i]->name);
    free(file->arrays[i]->buffer);
    free(file->arrays[i]);
  }
  free(file->arrays);
  free(file->path);
  free(file->header.image);
  free(file);
}

IsoHdfArray *IsoHdfDeclare(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows) {
  IsoHdfArray *array = IsoAllocate(1, sizeof *array);
  *array = (IsoHdfArray){.file = file, .name = IsoCopyText(name), .type = type, .width = width, .rows = rows};
  array->row_bytes = H5Tget_size(type) * (size_t)width;
  return ISO_APPEND(file->arrays, file->num_arrays) = array;  // NOLINT(bugprone-sizeof-expression)
}

void IsoHdfDeclareConstant(IsoHdf *file, const char *name, hid_t type, int width, int64_t rows, const void *values) {
  IsoHdfArray *array = IsoHdfDeclare(file, name, type, width, file->team.rank == 0 ? rows : 0);
  array->capacity = array->buffered = array->rows;
  array->buffer = IsoCopy(values, (size_t)array->rows, array->row_bytes);
}

// Each array gets the same share of its rows, so that arrays which grow together are full together.
static PetscErrorCode CreateBuffers(IsoHdf *file) {
  double megabytes = DEFAULT_BUFFER_MB, bytes = 1;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-output_buffer", &megabytes, NULL));
  PetscCheck(megabytes > 0 && megabytes <= MAX_BUFFER_MB, file->team.comm, PETSC_ERR_USER,
             "-output_buffer is in MB, above 0 and at most %g", MAX_BUFFER_MB);
  for (int i = 0; i < file->num_arrays; i++)
    bytes += (double)file->arrays[i]->rows * (double)file->arrays[i]->row_bytes;
  const double share = PetscMin(1, 1e6 * megabytes / bytes);
  for (int i = 0; i < file->num_arrays; i++) {
    IsoHdfArray *array = file->arrays[i];
    if (array->buffer) continue;
    array->capacity = (int64_t)(share * (double)array->rows) + 1;
    array->buffer = IsoAllocate((size_t)array->capacity, array->row_bytes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Sets where each rank's rows lie, and gives the size of the file.
static int64_t LayOut(IsoHdf *file) {
  int64_t bytes = 1;
  if (file->team.rank == 0) IsoHdfHeaderOpen(&file->header, file->path, file->num_arrays);
  for (int i = 0; i < file->num_arrays; i++) {
    IsoHdfArray *array = file->arrays[i];
    const int64_t total = IsoTeamSum(&file->team, array->rows);
    array->first = IsoTeamSumBefore(&file->team, array->rows);
    if (file->team.rank == 0)
      array->offset = IsoHdfHeaderAddDataset(&file->header, array->name, array->type, array->width, total);
    IsoTeamBroadcast(&file->team, 0, &array->offset, sizeof array->offset);
    bytes = PetscMax(bytes, array->offset + total * (int64_t)array->row_bytes);
  }
  return bytes;
}

PetscErrorCode IsoHdfOpen(IsoHdf *file, bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  PetscCall(CreateBuffers(file));
  file->target = IsoCommonFileOpen(&file->team, file->path, LayOut(file), error);
  *ok = file->target != NULL;
  if (*ok) PetscFunctionReturn(PETSC_SUCCESS);

  if (file->team.rank == 0) IsoHdfHeaderClose(&file->header);
  Destroy(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoHdfSetAttribute(IsoHdf *file, const char *object, const char *name, hid_t type, int count, const void *values) {
  if (file->team.rank == 0) IsoHdfHeaderAddAttribute(&file->header, object, name, type, count, values);
}

void IsoHdfSetText(IsoHdf *file, const char *object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  (void)H5Tset_size(type, strlen(text));
  (void)H5Tset_strpad(type, H5T_STR_NULLPAD);
  IsoHdfSetAttribute(file, object, name, type, 0, text);
  (void)H5Tclose(type);
}

int64_t IsoHdfFirstRow(const IsoHdfArray *array) { return array->first; }

// Collective. A round empties all buffers of all ranks. A rank joins it when one of its buffers is full, or when it has
// appended everything; `has_more` says which. Returns whether any rank has more.
static bool WriteRound(IsoHdf *file, bool has_more) {
  const int count = file->num_arrays;
  bool *has_rows = IsoAllocate((size_t)count + 1, sizeof *has_rows);
  for (int i = 0; i < count; i++) has_rows[i] = file->arrays[i]->buffered > 0;
  has_rows[count] = has_more;
  IsoTeamReduce(&file->team, has_rows, count + 1, MPI_C_BOOL, MPI_LOR);
  has_more = has_rows[count];
  for (int i = 0; i < count; i++) {
    IsoHdfArray *array = file->arrays[i];
    if (!has_rows[i]) continue;
    const int64_t offset = array->offset + (array->first + array->written) * (int64_t)array->row_bytes;
    IsoCommonFileWrite(file->target, offset, (size_t)array->buffered * array->row_bytes, array->buffer);
    array->written += array->buffered;
    array->buffered = 0;
  }
  free(has_rows);
  return has_more;
}

static void FailOnCount(IsoHdfArray *array) {
  IsoHdf *file = array->file;
  if (!file->ok) return;
  file->ok = IsoFail(&file->error, (IsoSource){file->path, 0}, "internal error: %s was miscounted", array->name);
}

void IsoHdfAppend(IsoHdfArray *array, int64_t rows, const void *values) {
  if (array->written + array->buffered + rows > array->rows) FailOnCount(array);
  for (const char *next = values; rows > 0 && array->file->ok;) {
    if (array->buffered == array->capacity) WriteRound(array->file, true);
    const int64_t taken = PetscMin(rows, array->capacity - array->buffered);
    memcpy(array->buffer + (size_t)array->buffered * array->row_bytes, next, (size_t)taken * array->row_bytes);
    next += (size_t)taken * array->row_bytes;
    array->buffered += taken;
    rows -= taken;
  }
}

bool IsoHdfFinish(IsoHdf *file, IsoError *error) {
  for (bool has_more = true; has_more;) has_more = WriteRound(file, false);
  for (int i = 0; i < file->num_arrays; i++) {
    if (file->arrays[i]->written != file->arrays[i]->rows) FailOnCount(file->arrays[i]);
  }
  if (file->team.rank == 0 && !IsoHdfHeaderClose(&file->header)) {
    file->ok = IsoFail(&file->error, (IsoSource){file->path, 0}, "internal error: HDF5 could not lay out the file");
  }
  IsoCommonFileWrite(file->target, 0, file->ok ? file->header.size : 0, file->header.image);
  if (!file->ok) *error = file->error;
  const bool ok = IsoCommonFileClose(file->target, file->ok, error);
  Destroy(file);
  return ok;
}
