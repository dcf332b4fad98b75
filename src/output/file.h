// Files that are replaced atomically: a reader, or a run after a kill, finds the old content or the new, never a part.
// Nothing here is collective.
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "base/memory.h"

// A file is written as PATH.PID plus this suffix, and then renamed.
#define ISO_PARTIAL_SUFFIX ".isobeam-part"

typedef struct {
  FILE *stream;
  char *path, *partial_path;
} IsoFile;

// After a success, write to `file->stream` without checking, and then call IsoFileCommit.
bool IsoFileBegin(IsoFile *file, const char *path, IsoError *error);
// Closes the stream and puts the file in place. After a failed write it leaves the old file as it was.
bool IsoFileCommit(IsoFile *file, IsoError *error);
bool IsoFileWriteText(const char *path, const char *text, IsoError *error);

// For files that another library writes. The caller frees the path.
char *IsoFilePartialPath(const char *path);
// Syncs `partial_path` and renames it to `path`; removes it on failure.
bool IsoFileReplace(const char *partial_path, const char *path, IsoError *error);
// Sets "PATH: cannot write: cause" from an errno value, and returns false.
bool IsoFailToWrite(IsoError *error, const char *path, int cause);

// Checkpoints store this, so it must not change.
uint64_t IsoChecksum(size_t size, const void *bytes);

// Writes a finite number with the fewest digits, from 15 to 17, that read back exactly.
void IsoPrintNumber(FILE *stream, double value);
