// A file that all ranks write with collective MPI-IO, and that appears under its name only once it is whole.
//
// All functions are collective. A failure is remembered and later writes are skipped, on all ranks alike.
#pragma once

#include "base/team.h"

typedef struct IsoCommonFile IsoCommonFile;

// Claims the space, where the file system can. Returns NULL on failure.
IsoCommonFile *IsoCommonFileOpen(const IsoTeam *team, const char *path, int64_t size, IsoError *error);
// Each rank writes a stretch of its own, which may be empty, and is below 2 GiB.
void IsoCommonFileWrite(IsoCommonFile *file, int64_t offset, size_t size, const void *bytes);
// Puts the file in place if it is whole and `ok` is set on all ranks; removes it otherwise. Destroys `file`.
bool IsoCommonFileClose(IsoCommonFile *file, bool ok, IsoError *error);
