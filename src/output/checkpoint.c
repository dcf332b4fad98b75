// States are stored in the order of the ranks that wrote them, with an index by joint and strut. So writing, which
// happens often, sends no values between ranks; reading sorts them out.
#include "output/checkpoint.h"

#include <petscsf.h>
#include <stdlib.h>

#include "base/memory.h"
#include "output/hdf.h"
#include "output/migration.h"
#include "output/notes.h"

// Format 1 lacks the notes, and the checksums of the arrays.
enum { FORMAT_VERSION = 2 };
// The rules that chose the default mesh. A checkpoint without `mesh_version` has the first.
enum { FIRST_MESH = 1, CURRENT_MESH = 2 };

typedef struct {
  char text[256];
} Name;

static Name Member(const char *group, const char *member) {
  Name name;
  (void)snprintf(name.text, sizeof name.text, "%s/%s", group, member);
  return name;
}

static int CountArrays(const IsoCheckpoint *checkpoint) {
  int count = 0;
  while (count < ISO_MAX_CHECKPOINT_ENTRIES && checkpoint->arrays[count].name) count++;
  return count;
}

static int CountVectors(const IsoCheckpoint *checkpoint) {
  int count = 0;
  while (count < ISO_MAX_CHECKPOINT_ENTRIES && checkpoint->vectors[count].name) count++;
  return count;
}

static void SetChecksum(IsoHdf *file, const char *name, uint64_t checksum) {
  IsoHdfSetAttribute(file, name, "checksum", H5T_NATIVE_UINT64, 0, &checksum);
}

// An elastic model stores neither history nor its index.
static const char *const INDEX_NAMES[] = {[ISO_UNKNOWNS] = "index", [ISO_HISTORY] = "history_index"};

static int CountLayouts(const IsoMesh *mesh) { return mesh->total_history > 0 ? 2 : 1; }

static void WriteIndex(const IsoMesh *mesh, IsoLayout layout, IsoHdfArray *index) {
  const int64_t first = IsoTeamSumBefore(&mesh->team, IsoMeshVectorSize(mesh, layout));
  int count;
  IsoSegment *segments = IsoMeshListSegments(mesh, layout, &count);
  for (int s = 0; s < count; s++) segments[s].start += first;
  IsoHdfAppend(index, count, segments);
  free(segments);
}

// The index needs none of its own: a wrong one changes the states that are read through it.
static PetscErrorCode WriteChecksums(const IsoMesh *mesh, const IsoCheckpoint *checkpoint, IsoHdf *file) {
  PetscFunctionBeginUser;
  for (int i = 0; i < CountArrays(checkpoint); i++) {
    const IsoNamedArray *array = &checkpoint->arrays[i];
    SetChecksum(file, Member("arrays", array->name).text, IsoChecksum(sizeof(double) * array->count, array->values));
  }
  for (int i = 0; i < CountVectors(checkpoint); i++) {
    uint64_t checksum;
    PetscCall(IsoVectorChecksum(mesh, checkpoint->vectors[i].layout, checkpoint->vectors[i].vector, &checksum));
    SetChecksum(file, Member("states", checkpoint->vectors[i].name).text, checksum);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteVector(const IsoMesh *mesh, const IsoNamedVector *state, IsoHdfArray *array) {
  PetscFunctionBeginUser;
  const double *values;
  PetscCall(VecGetArrayRead(state->vector, &values));
  IsoHdfAppend(array, IsoMeshVectorSize(mesh, state->layout), values);
  PetscCall(VecRestoreArrayRead(state->vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCheckpointWrite(const IsoMesh *mesh, const IsoFolder *folder, const IsoCheckpoint *checkpoint,
                                  bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  char *path = IsoFolderPath(folder, ISO_CHECKPOINT_FILE);
  IsoHdf *file = IsoHdfCreate(&mesh->team, path);
  free(path);
  for (int i = 0; i < CountArrays(checkpoint); i++) {
    const IsoNamedArray *array = &checkpoint->arrays[i];
    IsoHdfDeclareConstant(file, Member("arrays", array->name).text, H5T_NATIVE_DOUBLE, 1, array->count, array->values);
  }
  size_t notes_size;
  char *notes = IsoNotesPack(&checkpoint->notes, &notes_size);
  IsoHdfDeclareConstant(file, "notes", H5T_NATIVE_UINT8, 1, (int64_t)notes_size, notes);
  const uint64_t notes_checksum = IsoChecksum(notes_size, notes);
  free(notes);
  IsoHdfArray *indices[2], *states[ISO_MAX_CHECKPOINT_ENTRIES];
  for (int layout = 0; layout < CountLayouts(mesh); layout++) {
    indices[layout] =
        IsoHdfDeclare(file, INDEX_NAMES[layout], H5T_NATIVE_INT64, 3, mesh->num_owned_joints + mesh->num_struts);
  }
  const int num_states = CountVectors(checkpoint);
  for (int i = 0; i < num_states; i++) {
    const Name name = Member("states", checkpoint->vectors[i].name);
    states[i] =
        IsoHdfDeclare(file, name.text, H5T_NATIVE_DOUBLE, 1, IsoMeshVectorSize(mesh, checkpoint->vectors[i].layout));
  }
  PetscCall(IsoHdfOpen(file, ok, error));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);

  IsoHdfSetAttribute(file, "/", "format_version", H5T_NATIVE_INT, 0, (int[]){FORMAT_VERSION});
  const int mesh_version = checkpoint->has_first_mesh ? FIRST_MESH : CURRENT_MESH;
  IsoHdfSetAttribute(file, "/", "mesh_version", H5T_NATIVE_INT, 0, &mesh_version);
  IsoHdfSetAttribute(file, "/", "fingerprint", H5T_NATIVE_UINT64, 0, &checkpoint->fingerprint);
  SetChecksum(file, "notes", notes_checksum);
  PetscCall(WriteChecksums(mesh, checkpoint, file));
  for (int layout = 0; layout < CountLayouts(mesh); layout++) WriteIndex(mesh, layout, indices[layout]);
  for (int i = 0; i < num_states; i++) PetscCall(WriteVector(mesh, &checkpoint->vectors[i], states[i]));
  *ok = IsoHdfFinish(file, error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool IsoCheckpointRefuse(const IsoFolder *folder, const char *what, IsoError *error) {
  char *path = IsoFolderPath(folder, ISO_CHECKPOINT_FILE);
  IsoFail(error, (IsoSource){path, 0}, "cannot restart: the checkpoint is damaged (%s); run without -restart", what);
  free(path);
  return false;
}

typedef struct {
  const IsoMesh *mesh;
  const IsoFolder *folder;
  hid_t file;
  IsoSource source;
  bool *ok;
  IsoError *error;
} Reader;

// Collective.
static void Require(const Reader *reader, bool is_sound, const char *what) {
  if (!is_sound) IsoCheckpointRefuse(reader->folder, what, reader->error);
  *reader->ok = IsoTeamAgree(&reader->mesh->team, is_sound, reader->error);
}

static bool ReadAttribute(hid_t file, const char *object, const char *name, uint64_t *value) {
  const hid_t attribute = H5Aopen_by_name(file, object, name, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Aget_space(attribute);
  const bool ok = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, H5T_NATIVE_UINT64, value) >= 0;
  (void)H5Sclose(space);
  (void)H5Aclose(attribute);
  return ok;
}

// Returns -1 unless there is such a dataset of this width.
static int64_t CountRows(hid_t file, const char *name, int width) {
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
  hsize_t shape[H5S_MAX_RANK] = {0, 1};
  const int dimensions = H5Sget_simple_extent_dims(space, shape, NULL);
  (void)H5Sclose(space);
  (void)H5Dclose(dataset);
  return (dimensions == 1 || dimensions == 2) && shape[1] == (hsize_t)width ? (int64_t)shape[0] : -1;
}

static bool ReadRows(hid_t file, const char *name, hid_t type, int64_t first, int64_t rows, void *values) {
  if (rows == 0) return true;
  const hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
  const hsize_t start[H5S_MAX_RANK] = {(hsize_t)first};
  hsize_t shape[H5S_MAX_RANK] = {0};
  const int dimensions = H5Sget_simple_extent_dims(space, shape, NULL);
  shape[0] = (hsize_t)rows;
  const hid_t memory_space = H5Screate_simple(dimensions, shape, NULL);
  const bool ok = H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, shape, NULL) >= 0 &&
                  H5Dread(dataset, type, memory_space, space, H5P_DEFAULT, values) >= 0;
  (void)H5Sclose(memory_space);
  (void)H5Sclose(space);
  (void)H5Dclose(dataset);
  return ok;
}

static void ReadHeader(const Reader *reader, IsoCheckpoint *checkpoint) {
  uint64_t version = 0, fingerprint = 0;
  Require(reader, ReadAttribute(reader->file, "/", "format_version", &version), "it does not open");
  // A changed version must not switch the checksums off.
  checkpoint->is_first_format = version == 1 && H5Lexists(reader->file, "notes", H5P_DEFAULT) == 0;
  if (*reader->ok && version > FORMAT_VERSION) {
    *reader->ok = IsoFail(reader->error, reader->source,
                          "cannot restart: a newer isobeam wrote this checkpoint (format %llu; this one reads %d)",
                          (unsigned long long)version, FORMAT_VERSION);
  }
  if (*reader->ok) Require(reader, ReadAttribute(reader->file, "/", "fingerprint", &fingerprint), "header");
  if (*reader->ok && fingerprint != checkpoint->fingerprint) {
    *reader->ok = IsoFail(reader->error, reader->source,
                          "cannot restart: this checkpoint is of a different model or load (see " ISO_CASE_FILE
                          " beside it); use that case, or run without -restart");
  }
}

// All of a small dataset, with its checksum unless the format has none. The caller frees `*values`.
static bool ReadWhole(hid_t file, const char *name, hid_t type, bool has_checksum, int *count, void **values) {
  const int64_t rows = CountRows(file, name, 1);
  hsize_t file_size = 0;
  if (rows < 0 || rows > INT_MAX || H5Fget_filesize(file, &file_size) < 0 || (hsize_t)rows > file_size) return false;
  *count = (int)rows;
  *values = IsoAllocate((size_t)rows, H5Tget_size(type));
  if (!ReadRows(file, name, type, 0, rows, *values)) return false;

  uint64_t expected = 0;
  return !has_checksum || (ReadAttribute(file, name, "checksum", &expected) &&
                           IsoChecksum((size_t)rows * H5Tget_size(type), *values) == expected);
}

static bool ReadArray(hid_t file, bool has_checksum, IsoNamedArray *array) {
  void *values = NULL;
  const bool ok =
      ReadWhole(file, Member("arrays", array->name).text, H5T_NATIVE_DOUBLE, has_checksum, &array->count, &values);
  array->values = values;
  return ok;
}

static bool ReadNotes(hid_t file, IsoNotes *notes) {
  void *bytes = NULL;
  int size = 0;
  const bool ok =
      ReadWhole(file, "notes", H5T_NATIVE_UINT8, true, &size, &bytes) && IsoNotesUnpack(notes, (size_t)size, bytes);
  free(bytes);
  return ok;
}

// Each rank reads as many rows of a dataset as it would have written. The caller frees them.
static void *ReadShare(const Reader *reader, const char *name, hid_t type, int width, int64_t rows) {
  const int64_t first = IsoTeamSumBefore(&reader->mesh->team, rows), total = IsoTeamSum(&reader->mesh->team, rows);
  void *values = IsoAllocate((size_t)rows * width, H5Tget_size(type));
  const bool is_read =
      CountRows(reader->file, name, width) == total && ReadRows(reader->file, name, type, first, rows, values);
  Require(reader, is_read, name);
  return values;
}

static PetscErrorCode ReadVector(const Reader *reader, PetscSF migration, const IsoNamedVector *state) {
  PetscFunctionBeginUser;
  const Name name = Member("states", state->name);
  void *stored = ReadShare(reader, name.text, H5T_NATIVE_DOUBLE, 1, IsoMeshVectorSize(reader->mesh, state->layout));
  if (*reader->ok) {
    double *values;
    PetscCall(VecGetArray(state->vector, &values));
    PetscCall(PetscSFBcastBegin(migration, MPI_DOUBLE, stored, values, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(migration, MPI_DOUBLE, stored, values, MPI_REPLACE));
    PetscCall(VecRestoreArray(state->vector, &values));
    uint64_t expected = 0, checksum;
    PetscCall(IsoVectorChecksum(reader->mesh, state->layout, state->vector, &checksum));
    const bool matches = ReadAttribute(reader->file, name.text, "checksum", &expected) && checksum == expected;
    Require(reader, matches, "wrong checksum");
  }
  free(stored);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVectors(const Reader *reader, IsoLayout layout, const IsoCheckpoint *checkpoint) {
  PetscFunctionBeginUser;
  const int num_segments = (int)(reader->mesh->num_owned_joints + reader->mesh->num_struts);
  PetscSF migration = NULL;
  void *segments = ReadShare(reader, INDEX_NAMES[layout], H5T_NATIVE_INT64, 3, num_segments);
  if (*reader->ok) {
    PetscCall(IsoCreateMigration(reader->mesh, layout, num_segments, segments, &migration));
    Require(reader, migration != NULL, "its unknowns are not those of this model");
  }
  free(segments);
  for (int i = 0; *reader->ok && i < CountVectors(checkpoint); i++) {
    if (checkpoint->vectors[i].layout == layout) PetscCall(ReadVector(reader, migration, &checkpoint->vectors[i]));
  }
  PetscCall(PetscSFDestroy(&migration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each rank opens the file for itself, so a damaged one cannot strand some of them in a collective call.
static hid_t OpenAlone(const char *path) {
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERSION_GE(1, 10, 7))
  (void)H5Pset_file_locking(access, false, true);  // many cluster file systems have no locks
#endif
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
  (void)H5Pclose(access);
  return file;
}

PetscErrorCode IsoCheckpointHasFirstMesh(MPI_Comm comm, const char *folder, bool *has_first_mesh) {
  PetscMPIInt rank;
  uint64_t version = CURRENT_MESH;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    char *path = IsoFormat("%s/" ISO_CHECKPOINT_FILE, folder);
    const hid_t file = OpenAlone(path);
    if (file >= 0 && !ReadAttribute(file, "/", "mesh_version", &version)) version = FIRST_MESH;
    (void)H5Fclose(file);
    free(path);
  }
  PetscCallMPI(MPI_Bcast(&version, 1, MPI_UINT64_T, 0, comm));
  *has_first_mesh = version == FIRST_MESH;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoCheckpointRead(const IsoMesh *mesh, const IsoFolder *folder, IsoCheckpoint *checkpoint, bool *ok,
                                 IsoError *error) {
  PetscFunctionBeginUser;
  char *path = IsoFolderPath(folder, ISO_CHECKPOINT_FILE);
  const Reader reader = {mesh, folder, OpenAlone(path), {path, 0}, ok, error};
  ReadHeader(&reader, checkpoint);
  for (int i = 0; *ok && i < CountArrays(checkpoint); i++) {
    IsoNamedArray *array = &checkpoint->arrays[i];
    Require(&reader, ReadArray(reader.file, !checkpoint->is_first_format, array), array->name);
  }
  if (*ok && !checkpoint->is_first_format) Require(&reader, ReadNotes(reader.file, &checkpoint->notes), "notes");
  for (int layout = 0; *ok && layout < CountLayouts(mesh); layout++)
    PetscCall(ReadVectors(&reader, layout, checkpoint));
  (void)H5Fclose(reader.file);
  free(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
