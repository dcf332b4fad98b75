#include "run/sweep_folders.h"

#include <dirent.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/search.h"

// A run of the sweep by its index, or a folder by its number.
typedef struct {
  IsoIdentity identity;
  int index;
  bool is_paired;
} Entry;

typedef struct {
  int count;
  Entry *entries;
} List;

static int CompareModels(const void *first, const void *second) {
  return ISO_COMPARE(((const Entry *)first)->identity.fingerprint, ((const Entry *)second)->identity.fingerprint);
}

static int CompareCases(const void *first, const void *second) {
  const int order = CompareModels(first, second);
  return order ? order : ISO_COMPARE(((const Entry *)first)->identity.text, ((const Entry *)second)->identity.text);
}

static int CompareEntries(const void *first, const void *second) {
  const int order = CompareCases(first, second);
  return order ? order : ISO_COMPARE(((const Entry *)first)->index, ((const Entry *)second)->index);
}

// Returns 0 for a name that is not that of a run's folder.
static int NumberOf(const char *name) {
  const long number = strtol(name + strcspn(name, "0123456789"), NULL, 10);
  char expected[32];
  (void)snprintf(expected, sizeof expected, ISO_SWEEP_RUN_FOLDER, (int)PetscMin(number, INT_MAX));
  return strcmp(name, expected) == 0 ? (int)number : 0;
}

// The folders that say what was solved in them.
static List ListFolders(const IsoFolder *sweep) {
  List list = {0};
  struct dirent **names = NULL;
  const int count = scandir(sweep->path, &names, NULL, NULL);
  for (int i = 0; i < count; i++) {
    Entry entry = {.index = NumberOf(names[i]->d_name)};
    char *path = IsoFolderPath(sweep, "%s", names[i]->d_name);
    if (entry.index > 0 && IsoStoredIdentity(path, &entry.identity)) ISO_APPEND(list.entries, list.count) = entry;
    free(path);
    free(names[i]);
  }
  free(names);
  return list;
}

// Pairs the runs and folders that are still single and that `compare` finds equal. Returns how many.
static int Pair(List runs, List stored, IsoComparison *compare, IsoRunFolder folders[]) {
  int pairs = 0;
  for (int r = 0, s = 0; r < runs.count && s < stored.count;) {
    Entry *run = &runs.entries[r], *folder = &stored.entries[s];
    const int order = compare(run, folder);
    if (run->is_paired || order < 0) {
      r++;
    } else if (folder->is_paired || order > 0) {
      s++;
    } else {
      run->is_paired = folder->is_paired = true;
      folders[run->index] = (IsoRunFolder){folder->index, run->identity.output == folder->identity.output};
      pairs++;
    }
  }
  return pairs;
}

static bool Exists(const IsoFolder *sweep, int number) {
  char *path = IsoFolderPath(sweep, ISO_SWEEP_RUN_FOLDER, number);
  const bool exists = access(path, F_OK) == 0;
  free(path);
  return exists;
}

static void NumberNewFolders(const IsoFolder *sweep, int count, IsoRunFolder folders[]) {
  for (int run = 0; run < count; run++) {
    if (!folders[run].number && !Exists(sweep, run + 1)) folders[run].number = run + 1;
  }
  for (int run = 0, next = 1; run < count; run++) {
    for (; !folders[run].number; next++) {
      const bool is_promised = next <= count && folders[next - 1].number == next;
      if (!is_promised && !Exists(sweep, next)) folders[run].number = next;
    }
  }
}

void IsoAssignRunFolders(const IsoFolder *sweep, int count, const IsoIdentity identities[], IsoRunFolder folders[],
                         IsoNotes *notes) {
  const List runs = {count, IsoAllocate((size_t)count, sizeof(Entry))}, stored = ListFolders(sweep);
  for (int run = 0; run < count; run++) {
    runs.entries[run] = (Entry){.identity = identities[run], .index = run};
    folders[run] = (IsoRunFolder){0};
  }
  IsoSort(runs.entries, runs.count, sizeof(Entry), CompareEntries);
  IsoSort(stored.entries, stored.count, sizeof(Entry), CompareEntries);

  // Several runs may share a model, as in a sweep over `output`. So equal cases are paired first.
  int unused = stored.count - Pair(runs, stored, CompareCases, folders);
  unused -= Pair(runs, stored, CompareModels, folders);
  NumberNewFolders(sweep, count, folders);

  if (unused) IsoNote(notes, "%d of the run folders in %s are of no run of this sweep; they stay", unused, sweep->path);
  free(runs.entries);
  free(stored.entries);
}
