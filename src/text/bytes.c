#include "text/bytes.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"

typedef struct {
  const char *path;
  IsoSource named_at;
  FILE *stream;
  size_t position;
  char *copy;  // of a pipe, which `stream` then reads
} File;

static bool Fail(const File *file, IsoError *error) {
  return IsoFail(error, file->named_at, "cannot read %.400s: %s", file->path, strerror(errno));
}

static bool CheckSize(const File *file, size_t size, IsoError *error) {
  return size <= ISO_MAX_FILE_BYTES || IsoFail(error, file->named_at, "%.400s is larger than the limit of %zu MiB",
                                               file->path, ISO_MAX_FILE_BYTES >> 20);
}

static bool Read(void *state, char *bytes, size_t *size, IsoError *error) {
  File *file = state;
  *size = fread(bytes, 1, *size, file->stream);
  file->position += *size;
  return ferror(file->stream) ? Fail(file, error) : CheckSize(file, file->position, error);
}

static bool Restart(void *state, IsoError *error) {
  File *file = state;
  file->position = 0;
  return fseek(file->stream, 0, SEEK_SET) == 0 || Fail(file, error);
}

static void Close(void *state) {
  File *file = state;
  if (file->stream) (void)fclose(file->stream);
  free(file->copy);
  free(file);
}

static bool TakeIntoMemory(File *file, IsoError *error) {
  for (size_t capacity = 1 << 16; !feof(file->stream); capacity += capacity / 2) {
    size_t size = capacity - file->position;
    file->copy = IsoResize(file->copy, capacity, 1);
    if (!Read(file, file->copy + file->position, &size, error)) return false;
  }
  (void)fclose(file->stream);
  file->stream = fmemopen(file->copy, file->position, "rb");
  file->position = 0;
  return file->stream || Fail(file, error);
}

bool IsoBytesOpen(const char *path, IsoSource named_at, IsoBytes *bytes, IsoError *error) {
  FILE *stream = fopen(path, "rb");
  if (!stream) return IsoFail(error, named_at, "cannot open %.400s: %s", path, strerror(errno));
  File *file = IsoCopy(&(File){.path = path, .named_at = named_at, .stream = stream}, 1, sizeof *file);
  *bytes = (IsoBytes){file, Read, Restart, Close};
  struct stat status;
  const bool is_regular = fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
  if (is_regular ? CheckSize(file, (size_t)status.st_size, error) : TakeIntoMemory(file, error)) return true;
  Close(file);
  return false;
}
