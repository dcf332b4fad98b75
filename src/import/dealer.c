#include "import/dealer.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/spread.h"

enum { BATCH = 2048, NO_PILE = -1 };

IsoDealer IsoDealerCreate(const IsoTeam *team, int num_piles, const size_t sizes[], int limit) {
  IsoDealer dealer = {
      .team = *team, .num_piles = num_piles, .piles = IsoAllocate((size_t)num_piles, sizeof(IsoPile)), .limit = limit};
  for (int p = 0; p < num_piles; p++) dealer.piles[p].size = sizes[p];
  return dealer;
}

static void Empty(IsoPile *pile) {
  free(pile->waiting);
  free(pile->numbers);
  free(pile->entries);
  *pile = (IsoPile){.size = pile->size, .total = pile->total};
}

void IsoDealerDestroy(IsoDealer *dealer) {
  for (int p = 0; p < dealer->num_piles; p++) Empty(&dealer->piles[p]);
  free(dealer->piles);
  *dealer = (IsoDealer){0};
}

// Collective. Gives what waits on the pile that rank 0 names to the next rank in turn. Returns false for NO_PILE.
static bool Deal(IsoDealer *dealer, int index) {
  const IsoTeam *team = &dealer->team;
  int batch[2] = {index, index == NO_PILE ? 0 : dealer->piles[index].total}, count;
  IsoTeamBroadcast(team, 0, batch, sizeof batch);
  if (batch[0] == NO_PILE) return false;
  IsoPile *pile = &dealer->piles[batch[0]];
  int *counts = IsoAllocate((size_t)team->size, sizeof(int));
  counts[dealer->num_batches++ % team->size] = pile->num_waiting;
  char *entries = IsoTeamExchange(team, pile->waiting, pile->size, counts, &count);
  pile->waiting = NULL;
  pile->num_waiting = 0;
  pile->total = batch[1];
  for (int i = 0; i < count; i++) {
    pile->entries = IsoGrow(pile->entries, pile->count, pile->size);
    memcpy(pile->entries + pile->count * pile->size, entries + i * pile->size, pile->size);
    ISO_APPEND(pile->numbers, pile->count) = pile->total - count + i;
  }
  free(entries);
  free(counts);
  return true;
}

void *IsoDealerLatest(IsoDealer *dealer, int pile) {
  return dealer->piles[pile].waiting + (dealer->piles[pile].num_waiting - 1) * dealer->piles[pile].size;
}

void *IsoDealerAdd(IsoDealer *dealer, int pile, const void *entry) {
  IsoPile *own = &dealer->piles[pile];
  if (own->total < dealer->limit) {
    if (own->num_waiting == BATCH && !IsoTeamIsAlone(&dealer->team)) Deal(dealer, pile);
    own->waiting = IsoGrow(own->waiting, own->num_waiting++, own->size);
    own->total++;
  } else {
    dealer->is_full = true;
  }
  return memcpy(IsoDealerLatest(dealer, pile), entry, own->size);
}

void IsoDealerFinish(IsoDealer *dealer) {
  if (IsoTeamIsAlone(&dealer->team)) return;
  for (int p = 0; p < dealer->num_piles && dealer->team.rank == 0; p++) Deal(dealer, p);
  while (Deal(dealer, NO_PILE)) continue;
}

void *IsoDealerTake(IsoDealer *dealer, int pile, int *count) {
  IsoPile *own = &dealer->piles[pile];
  IsoSpread spread = IsoSpreadCreateEven(&dealer->team, own->total);
  void *slice = NULL;
  if (IsoTeamIsAlone(&dealer->team)) {
    slice = IsoResize(own->waiting, (size_t)own->total, own->size);
    own->waiting = NULL;
  } else {
    slice = IsoSpreadCollect(&spread, own->entries, own->size, own->count, own->numbers);
  }
  *count = spread.count;
  Empty(own);
  IsoSpreadDestroy(&spread);
  return slice;
}
