// The ranks of a communicator. A failure of MPI ends the program.
// The functions that take one are collective, and give every rank the same answer.
#pragma once

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

// All zero for a rank that works alone, which then needs no MPI. It owns nothing, and may be copied.
typedef struct {
  MPI_Comm comm;
  int rank, size;
} IsoTeam;

// These three are not collective.
IsoTeam IsoTeamOf(MPI_Comm comm);
static inline bool IsoTeamIsAlone(const IsoTeam *team) { return team->size < 2; }
static inline int IsoTeamSize(const IsoTeam *team) { return IsoTeamIsAlone(team) ? 1 : team->size; }

void IsoTeamBroadcast(const IsoTeam *team, int root, void *bytes, size_t size);
// The value of each rank in turn. Release with free().
void *IsoTeamGather(const IsoTeam *team, const void *own, size_t size);
// The same for lists. It takes over `own`, and changes `count` to the total.
void *IsoTeamGatherLists(const IsoTeam *team, void *own, int *count, size_t size);

// Sends the first counts[0] items to rank 0, the next counts[1] to rank 1, and so on. Returns those that arrive, and
// how many came from each rank. Not for a rank alone.
void *IsoTeamSend(const IsoTeam *team, const void *items, size_t size, const int counts[], int received_counts[]);
// The same, but it takes over `items`, and gives the number of all that arrive.
void *IsoTeamExchange(const IsoTeam *team, void *items, size_t size, const int counts[], int *count);
// Every rank gets a copy of rank 0's text. Release it with free().
char *IsoTeamCopyText(const IsoTeam *team, const char *text);

// MPI_Allreduce in place.
void IsoTeamReduce(const IsoTeam *team, void *values, int count, MPI_Datatype type, MPI_Op operation);
int64_t IsoTeamSum(const IsoTeam *team, int64_t value);
// The sum over the ranks before this one: each gets its own answer.
int64_t IsoTeamSumBefore(const IsoTeam *team, int64_t value);
double IsoTeamMax(const IsoTeam *team, double value);
static inline double IsoTeamMin(const IsoTeam *team, double value) { return -IsoTeamMax(team, -value); }
static inline bool IsoTeamAny(const IsoTeam *team, bool condition) { return IsoTeamSum(team, condition) > 0; }
// Adds up the ranks' values from the first to the last, so that the rounding does not depend on who holds them.
double IsoTeamSumInOrder(const IsoTeam *team, int count, const double values[]);

// The code between these two runs on one rank after another, each with the state that the one before left. All end
// with that of the last.
void IsoTeamAwaitTurn(const IsoTeam *team, void *state, size_t size);
void IsoTeamEndTurn(const IsoTeam *team, void *state, size_t size);

#define ISO_NO_KEY INT64_MAX

// Gives all ranks the value of the first one that has the least key. Returns false if all have ISO_NO_KEY.
bool IsoTeamChoose(const IsoTeam *team, int64_t key, void *value, size_t size);
// The same for the first rank that has a value.
static inline bool IsoTeamChooseFirst(const IsoTeam *team, bool has_value, void *value, size_t size) {
  return IsoTeamChoose(team, has_value ? 0 : ISO_NO_KEY, value, size);
}
// Returns whether all ranks are ok. If not, all get the error of the first that is not.
static inline bool IsoTeamAgree(const IsoTeam *team, bool ok, IsoError *error) {
  return !IsoTeamChooseFirst(team, !ok, error, sizeof *error);
}
// Gives every rank the verdict of rank 0, which it returns, its error, and its notes from `first_note` on.
bool IsoTeamReport(const IsoTeam *team, bool ok, int first_note, IsoNotes *notes, IsoError *error);
