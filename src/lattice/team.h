// Ranks that need the same graph. One of them, the builder, reads and repairs it, and the others are given the result.
// This is all that the plain C layers know of MPI; mesh/team.h makes one.
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef struct IsoTeam IsoTeam;

// All zero for a rank that works alone. It owns nothing, and may be copied.
struct IsoTeam {
  int communicator;
  bool is_builder;
  // Collective. Gives every rank the builder's bytes.
  void (*broadcast)(const IsoTeam *team, void *bytes, size_t size);
  // Collective. The same, into read-only memory that the ranks of a node have in common. `size` is above 0.
  void *(*share)(const IsoTeam *team, const void *bytes, size_t size);
  // Gives up one rank's use of such memory.
  void (*release)(void *shared, size_t size);
};

static inline bool IsoTeamExists(const IsoTeam *team) { return team->broadcast; }

// Collective. Gives every rank the builder's verdict, which it returns, its error, and its notes from `first_note` on.
bool IsoTeamReport(const IsoTeam *team, bool ok, int first_note, IsoNotes *notes, IsoError *error);
