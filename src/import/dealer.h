// Lists that rank 0 of a team adds to, and deals out to all ranks a batch at a time.
#pragma once

#include "base/team.h"

typedef struct {
  size_t size;  // of an entry
  int total;
  int num_waiting;  // on rank 0, to be dealt
  char *waiting;
  int count, *numbers;  // of the entries that this rank was dealt
  char *entries;
} IsoPile;

typedef struct {
  IsoTeam team;
  int num_piles, num_batches;
  IsoPile *piles;
  int limit;     // of a pile's entries
  bool is_full;  // some were past it, and are lost
} IsoDealer;

IsoDealer IsoDealerCreate(const IsoTeam *team, int num_piles, const size_t sizes[], int limit);
void IsoDealerDestroy(IsoDealer *dealer);

// These two are for rank 0. They return the pile's latest entry, which may be changed until another is added.
void *IsoDealerAdd(IsoDealer *dealer, int pile, const void *entry);
void *IsoDealerLatest(IsoDealer *dealer, int pile);

// Collective. The other ranks wait here from the start, and take their batches until rank 0 comes too.
void IsoDealerFinish(IsoDealer *dealer);
// Collective. Then gives each rank an even slice of a pile, in order. Release it with free().
void *IsoDealerTake(IsoDealer *dealer, int pile, int *count);
