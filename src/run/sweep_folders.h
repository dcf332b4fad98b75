// Which folder each run of a sweep has. Nothing here is collective.
#pragma once

#include "output/folder.h"
#include "run/stored.h"

typedef struct {
  int number;        // of the folder, from 1
  bool has_results;  // of the same model and load, and with the same files asked for
} IsoRunFolder;

// A run gets the folder in which it was begun, wherever it now stands in the sweep. Any other gets a new one: of its
// own number if that is free. No folder is renamed, so older tables stay true.
void IsoAssignRunFolders(const IsoFolder *sweep, int count, const IsoIdentity runs[], IsoRunFolder folders[],
                         IsoNotes *notes);
