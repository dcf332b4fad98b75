#include "base/spread.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static IsoSpread FromStarts(const IsoTeam *team, int *starts) {
  const int first = starts[team->rank];
  return (IsoSpread){*team, first, starts[team->rank + 1] - first, starts[IsoTeamSize(team)], starts};
}

IsoSpread IsoSpreadCreate(const IsoTeam *team, int count) {
  int *counts = IsoTeamGather(team, &count, sizeof count);
  int *starts = IsoAllocate((size_t)IsoTeamSize(team) + 1, sizeof(int));
  for (int r = 0; r < IsoTeamSize(team); r++) starts[r + 1] = starts[r] + counts[r];
  free(counts);
  return FromStarts(team, starts);
}

IsoSpread IsoSpreadCreateEven(const IsoTeam *team, int total) {
  int *starts = IsoAllocate((size_t)IsoTeamSize(team) + 1, sizeof(int));
  for (int r = 0; r <= IsoTeamSize(team); r++) starts[r] = (int)((int64_t)r * total / IsoTeamSize(team));
  return FromStarts(team, starts);
}

void IsoSpreadDestroy(IsoSpread *spread) {
  free(spread->starts);
  spread->starts = NULL;
}

int IsoSpreadOwner(const IsoSpread *spread, int index) {
  return IsoLowerBound(&(int){index + 1}, spread->starts, IsoTeamSize(&spread->team), sizeof(int), IsoCompareInts) - 1;
}

static bool IsOwn(const IsoSpread *spread, int index) {
  return index >= spread->first && index < spread->first + spread->count;
}

// The indices of a list that other ranks own, each once, and those that the others have for this rank.
typedef struct {
  int num_sent, *sent;  // ascending, and so in the order of their owners
  int num_received, *received;
  int *sent_counts, *received_counts;  // by rank
} Requests;

static Requests RequestsCreate(const IsoSpread *spread, int count, const int indices[]) {
  const IsoTeam *team = &spread->team;
  Requests requests = {0};
  if (IsoTeamIsAlone(team)) return requests;
  for (int i = 0; i < count; i++) {
    if (!IsOwn(spread, indices[i])) ISO_APPEND(requests.sent, requests.num_sent) = indices[i];
  }
  requests.num_sent = IsoSortUnique(requests.sent, requests.num_sent, sizeof(int), IsoCompareInts);
  requests.sent_counts = IsoAllocate(2 * (size_t)team->size, sizeof(int));
  requests.received_counts = requests.sent_counts + team->size;
  for (int i = 0; i < requests.num_sent; i++) requests.sent_counts[IsoSpreadOwner(spread, requests.sent[i])]++;
  requests.received = IsoTeamSend(team, requests.sent, sizeof(int), requests.sent_counts, requests.received_counts);
  for (int r = 0; r < team->size; r++) requests.num_received += requests.received_counts[r];
  return requests;
}

static int FindRequest(const Requests *requests, int index) {
  return IsoFindInt(index, requests->sent, requests->num_sent, sizeof(int));
}

static void RequestsDestroy(Requests *requests) {
  free(requests->sent);
  free(requests->received);
  free(requests->sent_counts);
}

// Returns an item for each request that was sent.
static char *Answer(const IsoSpread *spread, Requests *requests, const char *slice, size_t size) {
  const IsoTeam *team = &spread->team;
  char *answers = IsoAllocate((size_t)requests->num_received, size);
  if (IsoTeamIsAlone(team)) return answers;
  for (int i = 0; i < requests->num_received; i++) {
    memcpy(answers + i * size, slice + (requests->received[i] - spread->first) * size, size);
  }
  char *items = IsoTeamSend(team, answers, size, requests->received_counts, requests->sent_counts);
  free(answers);
  return items;
}

void *IsoSpreadFetch(const IsoSpread *spread, const void *slice, size_t size, int count, const int indices[]) {
  Requests requests = RequestsCreate(spread, count, indices);
  char *answers = Answer(spread, &requests, slice, size), *items = IsoAllocate((size_t)count, size);
  for (int i = 0; i < count; i++) {
    const char *item = IsOwn(spread, indices[i]) ? (const char *)slice + (indices[i] - spread->first) * size
                                                 : answers + FindRequest(&requests, indices[i]) * size;
    memcpy(items + i * size, item, size);
  }
  free(answers);
  RequestsDestroy(&requests);
  return items;
}

// Returns an item for each request that was received. Releases `items`, which has one for each that was sent.
static void *Forward(const IsoTeam *team, Requests *requests, void *items, size_t size) {
  if (IsoTeamIsAlone(team)) return items;
  void *received = IsoTeamSend(team, items, size, requests->sent_counts, requests->received_counts);
  free(items);
  return received;
}

void *IsoSpreadCollect(const IsoSpread *spread, const void *items, size_t size, int count, const int indices[]) {
  Requests requests = RequestsCreate(spread, count, indices);
  char *slice = IsoAllocate((size_t)spread->count, size), *others = IsoAllocate((size_t)requests.num_sent, size);
  for (int i = 0; i < count; i++) {
    char *place = IsOwn(spread, indices[i]) ? slice + (indices[i] - spread->first) * size
                                            : others + FindRequest(&requests, indices[i]) * size;
    memcpy(place, (const char *)items + i * size, size);
  }
  others = Forward(&spread->team, &requests, others, size);
  for (int i = 0; i < requests.num_received; i++) {
    memcpy(slice + (requests.received[i] - spread->first) * size, others + i * size, size);
  }
  free(others);
  RequestsDestroy(&requests);
  return slice;
}

int *IsoSpreadTally(const IsoSpread *spread, int count, const int indices[]) {
  Requests requests = RequestsCreate(spread, count, indices);
  int *tally = IsoAllocate((size_t)spread->count, sizeof(int));
  int *others = IsoAllocate((size_t)requests.num_sent, sizeof(int));
  for (int i = 0; i < count; i++) {
    ++*(IsOwn(spread, indices[i]) ? &tally[indices[i] - spread->first] : &others[FindRequest(&requests, indices[i])]);
  }
  others = Forward(&spread->team, &requests, others, sizeof(int));
  for (int i = 0; i < requests.num_received; i++) tally[requests.received[i] - spread->first] += others[i];
  free(others);
  RequestsDestroy(&requests);
  return tally;
}

void *IsoTeamLookUp(const IsoTeam *team, int num_keys, int num_own, const int own[], const void *items, size_t size,
                    int num_asked, const int asked[]) {
  IsoSpread keys = IsoSpreadCreateEven(team, num_keys);
  void *directory = IsoSpreadCollect(&keys, items, size, num_own, own);
  void *found = IsoSpreadFetch(&keys, directory, size, num_asked, asked);
  free(directory);
  IsoSpreadDestroy(&keys);
  return found;
}

int *IsoTeamNumberKept(const IsoTeam *team, int count, const int is_kept[]) {
  int *numbers = IsoAllocate((size_t)count, sizeof(int)), num_kept = 0;
  for (int i = 0; i < count; num_kept += is_kept[i++] != 0) numbers[i] = num_kept;
  const int first = (int)IsoTeamSumBefore(team, num_kept);
  for (int i = 0; i < count; i++) numbers[i] += first;
  return numbers;
}

void *IsoTeamConcatenate(const IsoTeam *team, void *slice, int *count, const void *more, int num_more, size_t size) {
  const int total = (int)IsoTeamSum(team, *count), own = *count + num_more;
  const int first = (int)IsoTeamSumBefore(team, *count), first_more = total + (int)IsoTeamSumBefore(team, num_more);
  IsoSpread whole = IsoSpreadCreateEven(team, (int)IsoTeamSum(team, own));
  char *items = IsoResize(slice, (size_t)own, size);
  if (num_more > 0) memcpy(items + *count * size, more, num_more * size);
  int *indices = IsoAllocate((size_t)own, sizeof(int));
  for (int i = 0; i < own; i++) indices[i] = i < *count ? first + i : first_more + i - *count;
  slice = IsoSpreadCollect(&whole, items, size, own, indices);
  *count = whole.count;
  free(items);
  free(indices);
  IsoSpreadDestroy(&whole);
  return slice;
}
