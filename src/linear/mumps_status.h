// What MUMPS's status INFOG(1) means to us.
#pragma once

#include "linear/halt.h"

// The room is MUMPS's ICNTL(14): what it adds, in percent, to its estimate of the workspace. Pivots that an indefinite
// matrix delays need some.
#define ISO_MOST_MUMPS_ROOM 2000

static inline int IsoMumpsMoreRoom(int room) { return 2 * room + 20; }
bool IsoMumpsWantsRoom(int status);
bool IsoMumpsIsSingular(int status);

// Halts on a status that is an error, but for a singular matrix. `detail` is INFOG(2), `limit` is ICNTL(23), and
// `prefix` is that of the factorisation's options.
void IsoMumpsCheck(int status, int detail, int limit, const char *prefix, IsoHalt *halt);
