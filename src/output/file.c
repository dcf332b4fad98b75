#include "output/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"

uint64_t IsoChecksum(size_t size, const void *bytes) {
  const unsigned char *start = bytes;
  uint64_t sum = IsoHash(size), word = 0;
  size_t done = 0;
  for (; done + sizeof word <= size; done += sizeof word) {
    memcpy(&word, start + done, sizeof word);
    sum += IsoHash(word + IsoHash(done));
  }
  for (; done < size; done++) sum = IsoHash(sum ^ start[done]);
  return sum;
}

void IsoPrintNumber(FILE *stream, double value) {
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  (void)fputs(text, stream);
}

bool IsoFailToWrite(IsoError *error, const char *path, int cause) {
  return IsoFail(error, (IsoSource){path, 0}, "cannot write: %s", strerror(cause ? cause : EIO));
}

char *IsoFilePartialPath(const char *path) { return IsoFormat("%s.%ld" ISO_PARTIAL_SUFFIX, path, (long)getpid()); }

// Returns an errno value. EINVAL only says that this file system has nothing to sync.
static int Sync(const char *path) {
  const int descriptor = open(path, O_RDONLY);
  if (descriptor < 0) return errno;
  const int cause = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  (void)close(descriptor);
  return cause;
}

bool IsoFileReplace(const char *partial_path, const char *path, IsoError *error) {
  int cause = Sync(partial_path);
  if (!cause && rename(partial_path, path) != 0) cause = errno;
  if (cause) {
    (void)unlink(partial_path);
    return IsoFailToWrite(error, path, cause);
  }
  // Keeps the order of renames across a power cut, so that no list names a file that is missing.
  char *copy = IsoCopyText(path);
  (void)Sync(dirname(copy));
  free(copy);
  return true;
}

static void Release(IsoFile *file) {
  free(file->path);
  free(file->partial_path);
  *file = (IsoFile){0};
}

bool IsoFileBegin(IsoFile *file, const char *path, IsoError *error) {
  *file = (IsoFile){.path = IsoCopyText(path), .partial_path = IsoFilePartialPath(path)};
  file->stream = fopen(file->partial_path, "w");
  if (file->stream) return true;
  IsoFailToWrite(error, path, errno);
  Release(file);
  return false;
}

bool IsoFileCommit(IsoFile *file, IsoError *error) {
  bool ok = (fflush(file->stream) == 0 && !ferror(file->stream)) || IsoFailToWrite(error, file->path, errno);
  if (fclose(file->stream) != 0 && ok) ok = IsoFailToWrite(error, file->path, errno);
  if (ok) {
    ok = IsoFileReplace(file->partial_path, file->path, error);
  } else {
    (void)unlink(file->partial_path);
  }
  Release(file);
  return ok;
}

bool IsoFileWriteText(const char *path, const char *text, IsoError *error) {
  IsoFile file;
  if (!IsoFileBegin(&file, path, error)) return false;
  (void)fputs(text, file.stream);
  return IsoFileCommit(&file, error);
}
