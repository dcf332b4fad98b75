#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <regex.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

// The names in folder.h.
static const char RESULT_NAMES[] =
    "^(history\\.csv|summary\\.json|sweep\\.csv|run-[0-9]{4,}|checkpoint\\.h5|fields\\.hdf\\.series|"
    "fields-[0-9]{4,}\\.hdf|undeformed\\.hdf|mode-[0-9]+-[0-9]+\\.hdf|export-(material|calculix)\\.inp|"
    "export-lattice\\.3mf|solved-case\\.yaml|provenance(-restart-[0-9]+)?\\.json)$";

// The ranks of a killed job can outlive their launcher by a moment.
enum { LOCK_WAIT_SECONDS = 5 };

char *IsoFolderPath(const IsoFolder *folder, const char *format, ...) {
  char name[512];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(name, sizeof name, format, arguments);
  va_end(arguments);
  return IsoFormat("%s/%s", folder->path, name);
}

static bool MakeFolders(const char *path, IsoError *error) {
  if (!*path) return IsoFail(error, (IsoSource){0}, "the output folder's name is empty");
  char *parent = IsoCopyText(path);
  for (char *slash = strchr(parent + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    (void)mkdir(parent, 0777);  // a failure that matters shows below
    *slash = '/';
  }
  free(parent);
  if (mkdir(path, 0777) == 0 || errno == EEXIST) return true;
  return IsoFail(error, (IsoSource){path, 0}, "cannot create the output folder: %s", strerror(errno));
}

// A file system without locks gives another error than EWOULDBLOCK, and goes without this protection.
static bool Lock(IsoFolder *folder, IsoError *error) {
  const IsoSource source = {folder->path, 0};
  folder->lock = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder->lock < 0) return IsoFail(error, source, "cannot open the output folder: %s", strerror(errno));
  for (int waited = 0; flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; waited++) {
    if (waited == LOCK_WAIT_SECONDS) {
      return IsoFail(error, source, "another run is writing to this folder; choose another with -output_dir");
    }
    (void)sleep(1);
  }
  return true;
}

static bool Holds(const IsoFolder *folder, const char *name) { return faccessat(folder->lock, name, F_OK, 0) == 0; }

// Moves one entry to `*subfolder`, which the first call creates.
static bool SetAside(const IsoFolder *folder, const char *name, char **subfolder, IsoError *error) {
  for (int number = 1; !*subfolder; number++) {
    char *candidate = IsoFolderPath(folder, "earlier-%d", number);
    if (mkdir(candidate, 0777) == 0) {
      *subfolder = candidate;
      break;
    }
    const int cause = errno;
    free(candidate);
    if (cause != EEXIST) return IsoFailToWrite(error, folder->path, cause);
  }
  char *target = IsoFormat("%s/%s", *subfolder, name);
  const bool ok = renameat(folder->lock, name, AT_FDCWD, target) == 0 || IsoFailToWrite(error, target, errno);
  free(target);
  return ok;
}

// Removes the partial files that a killed run left, and unless resuming sets all results aside.
static bool Tidy(const IsoFolder *folder, IsoNotes *notes, IsoError *error) {
  char *subfolder = NULL;
  bool ok = true;
  // The files that refer to others go first, so that a kill in between leaves none of them dangling.
  const char *const lists[] = {ISO_CHECKPOINT_FILE, ISO_SWEEP_FILE, ISO_SERIES_FILE};
  for (size_t i = 0; ok && !folder->is_resumed && i < sizeof lists / sizeof *lists; i++) {
    if (Holds(folder, lists[i])) ok = SetAside(folder, lists[i], &subfolder, error);
  }
  struct dirent **entries = NULL;
  const int count = scandir(folder->path, &entries, NULL, alphasort);
  if (ok && count < 0) ok = IsoFailToWrite(error, folder->path, errno);
  regex_t results;
  (void)regcomp(&results, RESULT_NAMES, REG_EXTENDED | REG_NOSUB);
  for (int i = 0; i < count; i++) {
    const char *name = entries[i]->d_name;
    if (strstr(name, ISO_PARTIAL_SUFFIX)) {
      (void)unlinkat(folder->lock, name, 0);
    } else if (ok && !folder->is_resumed && regexec(&results, name, 0, NULL, 0) == 0) {
      ok = SetAside(folder, name, &subfolder, error);
    }
    free(entries[i]);
  }
  regfree(&results);
  free(entries);
  if (subfolder) IsoNote(notes, "earlier results were moved to %s", subfolder);
  free(subfolder);
  return ok;
}

static bool Prepare(IsoFolder *folder, bool restart, IsoNotes *notes, IsoError *error) {
  if (!MakeFolders(folder->path, error) || !Lock(folder, error)) return false;
  folder->is_resumed = restart && (Holds(folder, ISO_CHECKPOINT_FILE) || Holds(folder, ISO_SWEEP_FILE));
  if (restart && !folder->is_resumed) IsoNote(notes, "%s has no checkpoint: starting from zero load", folder->path);
  return Tidy(folder, notes, error);
}

PetscErrorCode IsoFolderOpen(MPI_Comm comm, const char *path, bool restart, IsoNotes *notes, IsoFolder **folder,
                             bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  // A limit on file size then fails the write, as a full disk does, instead of killing the process.
  (void)signal(SIGXFSZ, SIG_IGN);
  *folder = IsoAllocate(1, sizeof **folder);
  **folder = (IsoFolder){.comm = comm, .path = IsoCopyText(path), .lock = -1};
  *ok = rank != 0 || Prepare(*folder, restart, notes, error);
  PetscCall(IsoAgree(comm, ok, error));
  PetscCallMPI(MPI_Bcast(&(*folder)->is_resumed, 1, MPI_C_BOOL, 0, comm));
  if (!*ok) PetscCall(IsoFolderClose(folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFolderClose(IsoFolder **folder) {
  PetscFunctionBeginUser;
  if (!*folder) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*folder)->lock >= 0) (void)close((*folder)->lock);
  free((*folder)->path);
  free(*folder);
  *folder = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
