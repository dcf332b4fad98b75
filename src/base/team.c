#include "base/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void IsoTeamBroadcast(const IsoTeam *team, int root, void *bytes, size_t size) {
  if (!IsoTeamIsAlone(team)) team->broadcast(team, root, bytes, size);
}

void *IsoTeamGather(const IsoTeam *team, const void *own, size_t size) {
  if (IsoTeamIsAlone(team)) return IsoCopy(own, 1, size);
  void *all = IsoAllocate((size_t)team->size, size);
  team->gather(team, own, size, all);
  return all;
}

void *IsoTeamExchange(const IsoTeam *team, void *items, size_t size, const int counts[], int *count) {
  int *received_counts = IsoAllocate((size_t)team->size, sizeof(int));
  void *received = team->exchange(team, items, size, counts, received_counts);
  *count = 0;
  for (int r = 0; r < team->size; r++) *count += received_counts[r];
  free(received_counts);
  free(items);
  return received;
}

char *IsoTeamCopyText(const IsoTeam *team, const char *text) {
  char *copy = IsoCopyText(team->rank == 0 ? text : "");
  size_t size = strlen(copy) + 1;
  IsoTeamBroadcast(team, 0, &size, sizeof size);
  copy = IsoResize(copy, size, 1);
  IsoTeamBroadcast(team, 0, copy, size);
  return copy;
}

int64_t IsoTeamSum(const IsoTeam *team, int64_t value) {
  int64_t *all = IsoTeamGather(team, &value, sizeof value), sum = 0;
  for (int r = 0; r < IsoTeamSize(team); r++) sum += all[r];
  free(all);
  return sum;
}

double IsoTeamMax(const IsoTeam *team, double value) {
  double *all = IsoTeamGather(team, &value, sizeof value), largest = -INFINITY;
  for (int r = 0; r < IsoTeamSize(team); r++) largest = fmax(largest, all[r]);
  free(all);
  return largest;
}

void IsoTeamAwaitTurn(const IsoTeam *team, void *state, size_t size) {
  for (int r = 0; r < team->rank; r++) IsoTeamBroadcast(team, r, state, size);
}

void IsoTeamEndTurn(const IsoTeam *team, void *state, size_t size) {
  for (int r = team->rank; r < team->size; r++) IsoTeamBroadcast(team, r, state, size);
}

double IsoTeamSumInOrder(const IsoTeam *team, int count, const double values[]) {
  double sum = 0;
  IsoTeamAwaitTurn(team, &sum, sizeof sum);
  for (int i = 0; i < count; i++) sum += values[i];
  IsoTeamEndTurn(team, &sum, sizeof sum);
  return sum;
}

bool IsoTeamChoose(const IsoTeam *team, int64_t key, void *value, size_t size) {
  int64_t *keys = IsoTeamGather(team, &key, sizeof key);
  int chosen = 0;
  for (int r = 1; r < team->size; r++) {
    if (keys[r] < keys[chosen]) chosen = r;
  }
  const bool exists = keys[chosen] != ISO_NO_KEY;
  if (exists) IsoTeamBroadcast(team, chosen, value, size);
  free(keys);
  return exists;
}

bool IsoTeamReport(const IsoTeam *team, bool ok, int first_note, IsoNotes *notes, IsoError *error) {
  IsoTeamBroadcast(team, 0, &ok, sizeof ok);
  if (!ok) IsoTeamBroadcast(team, 0, error, sizeof *error);
  int count = notes ? notes->count - first_note : 0;
  IsoTeamBroadcast(team, 0, &count, sizeof count);
  for (int n = 0; n < count; n++) {
    char *line = IsoTeamCopyText(team, team->rank == 0 && notes ? notes->lines[first_note + n] : "");
    bool is_warning = team->rank == 0 && notes && notes->is_warning[first_note + n];
    IsoTeamBroadcast(team, 0, &is_warning, sizeof is_warning);
    if (team->rank > 0) IsoNotesAdd(notes, line, is_warning);
    free(line);
  }
  return ok;
}
