#include "base/team.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static void Require(const IsoTeam *team, int status) {
  if (status != MPI_SUCCESS) MPI_Abort(team->comm, status);
}

IsoTeam IsoTeamOf(MPI_Comm comm) {
  IsoTeam team = {.comm = comm};
  Require(&team, MPI_Comm_rank(comm, &team.rank));
  Require(&team, MPI_Comm_size(comm, &team.size));
  return team;
}

void IsoTeamBroadcast(const IsoTeam *team, int root, void *bytes, size_t size) {
  if (!IsoTeamIsAlone(team)) Require(team, MPI_Bcast(bytes, (int)size, MPI_BYTE, root, team->comm));
}

void *IsoTeamGather(const IsoTeam *team, const void *own, size_t size) {
  if (IsoTeamIsAlone(team)) return IsoCopy(own, 1, size);
  void *all = IsoAllocate((size_t)team->size, size);
  Require(team, MPI_Allgather(own, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, team->comm));
  return all;
}

// Counts are in items, since those of bytes could overflow an int.
void *IsoTeamSend(const IsoTeam *team, const void *items, size_t size, const int counts[], int received_counts[]) {
  Require(team, MPI_Alltoall(counts, 1, MPI_INT, received_counts, 1, MPI_INT, team->comm));
  int *starts = IsoAllocate(2 * ((size_t)team->size + 1), sizeof(int)), *received_starts = starts + team->size + 1;
  for (int r = 0; r < team->size; r++) {
    starts[r + 1] = starts[r] + counts[r];
    received_starts[r + 1] = received_starts[r] + received_counts[r];
  }

  void *received = IsoAllocate((size_t)received_starts[team->size], size);
  MPI_Datatype type;
  Require(team, MPI_Type_contiguous((int)size, MPI_BYTE, &type));
  Require(team, MPI_Type_commit(&type));
  Require(team,
          MPI_Alltoallv(items, counts, starts, type, received, received_counts, received_starts, type, team->comm));
  Require(team, MPI_Type_free(&type));
  free(starts);
  return received;
}

void *IsoTeamExchange(const IsoTeam *team, void *items, size_t size, const int counts[], int *count) {
  int *received_counts = IsoAllocate((size_t)team->size, sizeof(int));
  void *received = IsoTeamSend(team, items, size, counts, received_counts);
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

void IsoTeamReduce(const IsoTeam *team, void *values, int count, MPI_Datatype type, MPI_Op operation) {
  if (!IsoTeamIsAlone(team)) Require(team, MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, team->comm));
}

int64_t IsoTeamSum(const IsoTeam *team, int64_t value) {
  IsoTeamReduce(team, &value, 1, MPI_INT64_T, MPI_SUM);
  return value;
}

int64_t IsoTeamSumBefore(const IsoTeam *team, int64_t value) {
  int64_t end = value;
  if (!IsoTeamIsAlone(team)) Require(team, MPI_Scan(&value, &end, 1, MPI_INT64_T, MPI_SUM, team->comm));
  return end - value;
}

double IsoTeamMax(const IsoTeam *team, double value) {
  value = fmax(value, -INFINITY);  // MPI does not say what becomes of a NaN
  IsoTeamReduce(team, &value, 1, MPI_DOUBLE, MPI_MAX);
  return value;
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

void *IsoTeamGatherLists(const IsoTeam *team, void *own, int *count, size_t size) {
  int *counts = IsoTeamGather(team, count, sizeof *count);
  *count = (int)IsoTeamSum(team, *count);
  char *all = IsoAllocate((size_t)*count, size), *next = all;
  for (int rank = 0; rank < IsoTeamSize(team); rank++) {
    if (rank == team->rank && own) memcpy(next, own, counts[rank] * size);
    IsoTeamBroadcast(team, rank, next, counts[rank] * size);
    next += counts[rank] * size;
  }
  free(counts);
  free(own);
  return all;
}
