// Reading a case without every rank reading its graph.
#pragma once

#include "case/case.h"

// Collective over the team. IsoCaseRead, except that only the builder gets the lattice's `graph`; all get its digest,
// and the team to build the structure with.
IsoCase *IsoCaseReadTogether(const IsoTeam *team, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error);
