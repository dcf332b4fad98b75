// The folder that a run writes to. Results of different runs are never overwritten or mixed.
#pragma once

#include "case/case.h"
#include "mesh/mesh.h"
#include "output/json.h"
#include "output/lock.h"

// The names that count as results. Everything else in the folder is the user's, and is left alone.
#define ISO_HISTORY_FILE "history.csv"
#define ISO_SUMMARY_FILE "summary.json"
#define ISO_SWEEP_FILE "sweep.csv"
#define ISO_OLD_SWEEP_FILE "sweep-before-restart-%d.csv"
#define ISO_SWEEP_RUN_FOLDER "run-%04d"
#define ISO_ESTIMATE_FOLDER "error-estimate"
#define ISO_CHECKPOINT_FILE "checkpoint.h5"
#define ISO_SERIES_FILE "fields.hdf.series"
#define ISO_STEP_FILE "fields-%04d.hdf"
#define ISO_UNDEFORMED_FILE "undeformed.hdf"
#define ISO_MODE_FILE "mode-%d-%d.hdf"  // critical point and mode, both from 1
#define ISO_CARD_FILE "export-material.inp"
#define ISO_CALCULIX_FILE "export-calculix.inp"
#define ISO_3MF_FILE "export-lattice.3mf"
#define ISO_CASE_FILE "solved-case.yaml"
#define ISO_RECORD_FILE "provenance.json"
#define ISO_RESTART_RECORD_FILE "provenance-restart-%d.json"

typedef enum {
  ISO_FOLDER_START,    // earlier results move to a subfolder earlier-N
  ISO_FOLDER_RESUME,   // the same, unless there is something to go on from: a checkpoint, or a sweep's table
  ISO_FOLDER_INSPECT,  // to be read as for a restart; nothing is created, locked, moved or written
} IsoFolderUse;

typedef struct {
  IsoTeam team;
  char *path;
  bool is_resumed;  // a restart was asked for, and there is something to go on from
  IsoLock *lock;    // on rank 0
} IsoFolder;

// Collective. Whether the folder has a summary, a checkpoint or a sweep's table.
bool IsoFolderHasResults(const IsoTeam *team, const char *path);

// Collective. Creates the folder with its parents, and locks it against other runs. Returns NULL on failure.
IsoFolder *IsoFolderOpen(const IsoTeam *team, const char *path, IsoFolderUse use, IsoNotes *notes, IsoError *error);
void IsoFolderClose(IsoFolder *folder);

// Collective. Records the case, the options and the versions. A resumed folder keeps its earlier records and gets one
// more, so call this once the checkpoint has been accepted.
bool IsoFolderRecord(const IsoFolder *folder, const IsoCase *input, IsoError *error);

// The path of a file in the folder, from a printf format such as those above. The caller frees it.
char *IsoFolderPath(const IsoFolder *folder, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Adds the member "versions": of isobeam, PETSc, HDF5, MPI and the compiler.
void IsoJsonVersions(IsoJson *json);
