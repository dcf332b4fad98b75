#include "output/series.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

static void DropAfter(IsoSeries *series, int step) {
  while (series->count > 0 && series->entries[series->count - 1].step > step) series->count--;
}

static bool Write(const IsoSeries *series, const IsoFolder *folder, IsoError *error) {
  char *path = IsoFolderPath(folder, ISO_SERIES_FILE);
  IsoJson json;
  const bool ok = IsoJsonBegin(&json, path, error);
  free(path);
  if (!ok) return false;
  IsoJsonText(&json, "file-series-version", "1.0");
  IsoJsonBeginArray(&json, "files");
  for (int i = 0; i < series->count; i++) {
    char *name = IsoFormat(ISO_STEP_FILE, series->entries[i].step);
    IsoJsonBeginObject(&json, NULL);
    IsoJsonText(&json, "name", name);
    IsoJsonNumber(&json, "time", series->entries[i].time);
    IsoJsonEndObject(&json);
    free(name);
  }
  IsoJsonEndArray(&json);
  return IsoJsonCommit(&json, error);
}

bool IsoSeriesAdd(IsoSeries *series, const IsoFolder *folder, IsoSeriesEntry entry, IsoError *error) {
  DropAfter(series, entry.step - 1);
  ISO_APPEND(series->entries, series->count) = entry;
  return Write(series, folder, error);
}

// Reads what Write wrote: one member a line.
static void Read(IsoSeries *series, FILE *stream) {
  static const char name_key[] = "\"name\": \"", time_key[] = "\"time\": ";
  char line[256];
  while (fgets(line, sizeof line, stream)) {
    const char *name = strstr(line, name_key), *time = strstr(line, time_key);
    const int step = name ? (int)strtol(name + strcspn(name, "0123456789"), NULL, 10) : 0;
    if (name) ISO_APPEND(series->entries, series->count) = (IsoSeriesEntry){.step = step};
    if (time && series->count > 0) series->entries[series->count - 1].time = strtod(time + strlen(time_key), NULL);
  }
}

bool IsoSeriesResume(IsoSeries *series, const IsoFolder *folder, int last_step, IsoError *error) {
  char *path = IsoFolderPath(folder, ISO_SERIES_FILE);
  FILE *stream = fopen(path, "r");
  free(path);
  if (!stream) return true;
  series->count = 0;
  Read(series, stream);
  (void)fclose(stream);
  const int listed = series->count;
  DropAfter(series, last_step);
  if (series->count < listed && !Write(series, folder, error)) return false;
  for (int i = series->count; i < listed; i++) {
    path = IsoFolderPath(folder, ISO_STEP_FILE, series->entries[i].step);
    (void)unlink(path);
    free(path);
  }
  return true;
}
