// The zip archive of a 3MF file.
#pragma once

#include <zip.h>

#include "base/arena.h"
#include "text/text.h"

typedef struct {
  const char *path;
  zip_t *archive;
  size_t allowance;  // the bytes that may still be unpacked
} IsoPackage;

// `bytes` is the undecoded file, and must outlive the package. On failure there is nothing to close.
bool IsoPackageOpen(IsoText *bytes, IsoPackage *package, IsoError *error);
void IsoPackageClose(IsoPackage *package);
// Opens one part as decoded text. Its `path`, "archive/part", lives in the arena. On failure there is nothing to close.
bool IsoPackageRead(IsoPackage *package, const char *part, IsoArena *arena, IsoText *text, IsoError *error);
// The name of the part that holds the main model, in the arena; or NULL with `error` set.
const char *IsoPackageFindModel(IsoPackage *package, IsoArena *arena, IsoError *error);
