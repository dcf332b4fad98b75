// The record of what made a folder's results; declared in folder.h.
#include <hdf5.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "output/folder.h"

#ifdef ISO_HAVE_SLEPC
#include <slepcsys.h>
#endif

enum { RECORD_VERSION = 1 };

void IsoJsonVersions(IsoJson *json) {
  IsoJsonBeginObject(json, "versions");
  IsoJsonText(json, "isobeam", ISO_VERSION);
  char text[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  (void)PetscGetVersion(text, sizeof text);
  IsoJsonText(json, "petsc", text);
  IsoJsonInteger(json, "petsc_index_bits", 8 * (int64_t)sizeof(PetscInt));
#ifdef ISO_HAVE_SLEPC
  (void)SlepcGetVersion(text, sizeof text);
  IsoJsonText(json, "slepc", text);
#else
  IsoJsonText(json, "slepc", NULL);
#endif
  unsigned major = 0, minor = 0, release = 0;
  (void)H5get_libversion(&major, &minor, &release);
  (void)snprintf(text, sizeof text, "%u.%u.%u", major, minor, release);
  IsoJsonText(json, "hdf5", text);
  int length = 0;
  (void)MPI_Get_library_version(text, &length);
  text[strcspn(text, ",\n")] = '\0';
  IsoJsonText(json, "mpi", text);
  IsoJsonText(json, "compiler", __VERSION__);
  IsoJsonEndObject(json);
}

static void AddInvocation(IsoJson *json) {
  char text[PETSC_MAX_PATH_LEN];
  const time_t now = time(NULL);
  struct tm utc;
  const bool has_time = gmtime_r(&now, &utc) && strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", &utc) > 0;
  IsoJsonText(json, "started", has_time ? text : NULL);
  IsoJsonText(json, "working_folder", getcwd(text, sizeof text));
  int count = 0;
  char **arguments = NULL;
  (void)PetscGetArgs(&count, &arguments);
  IsoJsonBeginArray(json, "command");
  for (int i = 0; i < count; i++) IsoJsonText(json, NULL, arguments[i]);
  IsoJsonEndArray(json);
  // Unlike the command, these include what option files and the environment set.
  char *options = NULL;
  (void)PetscOptionsGetAll(NULL, &options);
  IsoJsonText(json, "options", options);
  (void)PetscFree(options);
}

static bool WriteRecord(const char *path, const IsoCase *input, int ranks, IsoError *error) {
  IsoJson json;
  if (!IsoJsonBegin(&json, path, error)) return false;
  IsoJsonInteger(&json, "format_version", RECORD_VERSION);
  AddInvocation(&json);
  IsoJsonInteger(&json, "ranks", ranks);
  IsoJsonVersions(&json);
  char fingerprint[17];
  (void)snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, input->fingerprint);
  IsoJsonText(&json, "fingerprint", fingerprint);
  IsoJsonText(&json, "case_file", input->path);
  IsoJsonText(&json, "case", input->text);
  return IsoJsonCommit(&json, error);
}

static bool Record(const IsoFolder *folder, const IsoCase *input, IsoError *error) {
  char *path = IsoFolderPath(folder, ISO_CASE_FILE);
  bool ok = folder->is_resumed || IsoFileWriteText(path, input->text, error);
  free(path);
  path = IsoFolderPath(folder, ISO_RECORD_FILE);
  for (int restart = 1; access(path, F_OK) == 0; restart++) {
    free(path);
    path = IsoFolderPath(folder, ISO_RESTART_RECORD_FILE, restart);
  }
  ok = ok && WriteRecord(path, input, folder->team.size, error);
  free(path);
  return ok;
}

bool IsoFolderRecord(const IsoFolder *folder, const IsoCase *input, IsoError *error) {
  return IsoTeamAgree(&folder->team, folder->team.rank != 0 || Record(folder, input, error), error);
}
