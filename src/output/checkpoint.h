// Checkpoints: one HDF5 file, replaced atomically, that any number of ranks can read back. All of it has checksums.
#pragma once

#include "mesh/vector.h"
#include "output/folder.h"

#define ISO_MAX_CHECKPOINT_ENTRIES 32

// Small, and the same on all ranks. It may be empty.
typedef struct {
  const char *name;
  int count;
  double *values;
} IsoNamedArray;

typedef struct {
  const char *name;
  Vec vector;
  IsoLayout layout;
} IsoNamedVector;

// Both lists end at the first entry without a name, so `{.arrays = {{"load", 1, &load}}, .vectors = {{"u", u}}}` works.
typedef struct {
  IsoNamedArray arrays[ISO_MAX_CHECKPOINT_ENTRIES];
  IsoNamedVector vectors[ISO_MAX_CHECKPOINT_ENTRIES];
  uint64_t fingerprint;  // of the model and its loads
  bool has_first_mesh;   // of one to be written: see IsoElementOptions
  IsoNotes notes;
  bool is_first_format;  // of one that was read: it has no notes, and its arrays had no checksums
} IsoCheckpoint;

// Collective. After a failure the checkpoint before is still in place.
PetscErrorCode IsoCheckpointWrite(const IsoMesh *mesh, const IsoFolder *folder, const IsoCheckpoint *checkpoint,
                                  bool *ok, IsoError *error);

// Collective. Fills the entries that the caller has named, and the notes. Each array gets its stored count and new
// memory. The caller frees those and the notes, even after a failure.
// Refuses a checkpoint of another model or of a newer format, and one that is damaged.
PetscErrorCode IsoCheckpointRead(const IsoMesh *mesh, const IsoFolder *folder, IsoCheckpoint *checkpoint, bool *ok,
                                 IsoError *error);
// Collective. Whether this folder has a checkpoint of a run that keeps the default mesh of version 0.1.0.
PetscErrorCode IsoCheckpointHasFirstMesh(MPI_Comm comm, const char *folder, bool *has_first_mesh);
// Says that the checkpoint is damaged, in the part `what`, and returns false.
bool IsoCheckpointRefuse(const IsoFolder *folder, const char *what, IsoError *error);
