#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <regex.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

// The names in folder.h.
static const char RESULT_NAMES[] =
    "^(history\\.csv|summary\\.json|sweep(-before-restart-[0-9]+)?\\.csv|run-[0-9]{4,}|checkpoint\\.h5|"
    "fields\\.hdf\\.series|error-estimate|"
    "fields-[0-9]{4,}\\.hdf|undeformed\\.hdf|mode-[0-9]+-[0-9]+\\.hdf|export-(material|calculix)\\.inp|"
    "export-lattice\\.3mf|solved-case\\.yaml|provenance(-restart-[0-9]+)?\\.json)$";

char *IsoFolderPath(const IsoFolder *folder, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *name = IsoFormatList(format, arguments), *path = IsoFormat("%s/%s", folder->path, name);
  va_end(arguments);
  free(name);
  return path;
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

static bool Holds(const char *folder, const char *name) {
  char *path = IsoFormat("%s/%s", folder, name);
  const bool exists = access(path, F_OK) == 0;
  free(path);
  return exists;
}

static bool CanResume(const char *folder) {
  return Holds(folder, ISO_CHECKPOINT_FILE) || Holds(folder, ISO_SWEEP_FILE);
}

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
  char *source = IsoFolderPath(folder, "%s", name), *target = IsoFormat("%s/%s", *subfolder, name);
  const bool ok = rename(source, target) == 0 || IsoFailToWrite(error, target, errno);
  free(source);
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
    if (Holds(folder->path, lists[i])) ok = SetAside(folder, lists[i], &subfolder, error);
  }
  struct dirent **entries = NULL;
  const int count = scandir(folder->path, &entries, NULL, alphasort);
  if (ok && count < 0) ok = IsoFailToWrite(error, folder->path, errno);
  regex_t results;
  (void)regcomp(&results, RESULT_NAMES, REG_EXTENDED | REG_NOSUB);
  for (int i = 0; i < count; i++) {
    const char *name = entries[i]->d_name;
    if (strstr(name, ISO_PARTIAL_SUFFIX)) {
      char *path = IsoFolderPath(folder, "%s", name);
      (void)unlink(path);
      free(path);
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

static bool Prepare(IsoFolder *folder, IsoFolderUse use, IsoNotes *notes, IsoError *error) {
  if (use != ISO_FOLDER_INSPECT) {
    if (MakeFolders(folder->path, error)) folder->lock = IsoLockTake(folder->path, notes, error);
    if (!folder->lock) return false;
  }
  folder->is_resumed = use != ISO_FOLDER_START && CanResume(folder->path);
  if (use == ISO_FOLDER_RESUME && !folder->is_resumed) {
    IsoNote(notes, "%s has no checkpoint: starting from zero load", folder->path);
  }
  return use == ISO_FOLDER_INSPECT || Tidy(folder, notes, error);
}

bool IsoFolderHasResults(const IsoTeam *team, const char *path) {
  return IsoTeamAny(team, team->rank == 0 && (CanResume(path) || Holds(path, ISO_SUMMARY_FILE)));
}

IsoFolder *IsoFolderOpen(const IsoTeam *team, const char *path, IsoFolderUse use, IsoNotes *notes, IsoError *error) {
  // A limit on file size then fails the write, as a full disk does, instead of killing the process.
  (void)signal(SIGXFSZ, SIG_IGN);

  IsoFolder *folder = IsoAllocate(1, sizeof *folder);
  *folder = (IsoFolder){.team = *team, .path = IsoCopyText(path)};
  const int first_note = notes->count;
  const bool ok = team->rank != 0 || Prepare(folder, use, notes, error);
  folder->is_resumed = IsoTeamAny(team, folder->is_resumed);
  if (IsoTeamReport(team, ok, first_note, notes, error)) return folder;
  IsoFolderClose(folder);
  return NULL;
}

void IsoFolderClose(IsoFolder *folder) {
  if (!folder) return;
  IsoLockRelease(folder->lock);
  free(folder->path);
  free(folder);
}
