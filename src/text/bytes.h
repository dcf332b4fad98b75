// Bytes that are read in order, and can be read again: a file, or a part of an archive.
#pragma once

#include <stddef.h>

#include "base/error.h"

// No input file, packed or unpacked, may be larger.
#define ISO_MAX_FILE_BYTES ((size_t)1 << 30)

typedef struct {
  void *state;
  // Lowers `*size` only at the end of the bytes.
  bool (*read)(void *state, char *bytes, size_t *size, IsoError *error);
  bool (*restart)(void *state, IsoError *error);
  void (*close)(void *state);
} IsoBytes;

// `named_at` is where the file was asked for. What cannot be read twice, such as a pipe, is taken into memory whole.
// On failure there is nothing to close.
bool IsoBytesOpen(const char *path, IsoSource named_at, IsoBytes *bytes, IsoError *error);
