#include "base/mail.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void IsoMailPost(IsoMail *mail, int rank, const void *item) {
  mail->items = IsoGrow(mail->items, mail->count, mail->size);
  memcpy(mail->items + (size_t)mail->count * mail->size, item, mail->size);
  ISO_APPEND(mail->ranks, mail->count) = rank;
}

static void *Send(const IsoMail *mail, int *count) {
  const int ranks = mail->team->size;
  int *counts = IsoAllocate(2 * (size_t)ranks, sizeof(int)), *next = counts + ranks;
  for (int i = 0; i < mail->count; i++) counts[mail->ranks[i]]++;
  for (int r = 1; r < ranks; r++) next[r] = next[r - 1] + counts[r - 1];
  char *sorted = IsoAllocate((size_t)mail->count, mail->size);
  for (int i = 0; i < mail->count; i++) {
    memcpy(sorted + (size_t)next[mail->ranks[i]]++ * mail->size, mail->items + (size_t)i * mail->size, mail->size);
  }
  free(mail->items);
  void *received = IsoTeamExchange(mail->team, sorted, mail->size, counts, count);
  free(counts);
  return received;
}

void *IsoMailDeliver(IsoMail *mail, int *count) {
  *count = mail->count;
  void *items = IsoTeamIsAlone(mail->team) ? IsoResize(mail->items, (size_t)*count, mail->size) : Send(mail, count);
  free(mail->ranks);
  *mail = (IsoMail){.team = mail->team, .size = mail->size};
  return items;
}
