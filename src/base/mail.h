// Items of one size on their way between the ranks of a team.
#pragma once

#include "base/team.h"

// Set `team` and `size` to start.
typedef struct {
  const IsoTeam *team;
  size_t size;
  int count;
  char *items;
  int *ranks;
} IsoMail;

void IsoMailPost(IsoMail *mail, int rank, const void *item);
// Collective. Returns this rank's items, by sender and then as they were posted, and empties the mail. Release them
// with free().
void *IsoMailDeliver(IsoMail *mail, int *count);
