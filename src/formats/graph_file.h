// Lattice graphs from other programs' files. The format is told from the content; see doc/file-formats.md.
#pragma once

#include "import/request.h"

// Collective over the request's team, of which only rank 0 opens files. All results live in `arena`, or in the request.
bool IsoGraphFileRead(const IsoGraphRequest *request, IsoArena *arena, IsoGraphFile *file, IsoNotes *notes,
                      IsoError *error);
// The names of a catalogue's records. Returns their number, or 0 with `error` set.
int IsoCatalogueList(const IsoGraphRequest *request, IsoArena *arena, const char ***names, IsoError *error);
