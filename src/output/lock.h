// Keeps two runs from writing to one folder. Nothing here is collective.
#pragma once

#include "base/error.h"

// It is in the folder while a run writes there. The one that a killed run leaves stops nobody.
#define ISO_LOCK_FILE ".isobeam-lock"

typedef struct IsoLock IsoLock;

// Returns NULL with `error` set if another run has the folder. On a file system without locks it succeeds, with a note.
IsoLock *IsoLockTake(const char *folder, IsoNotes *notes, IsoError *error);
// `lock` may be NULL.
void IsoLockRelease(IsoLock *lock);
