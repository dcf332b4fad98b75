#include "mesh/team.h"

#include "base/memory.h"
#include "mesh/mesh.h"

// The plain C layers cannot return a PETSc error, so a failure of MPI ends the program.
static void Require(MPI_Comm comm, int status) {
  if (status != MPI_SUCCESS) MPI_Abort(comm, status);
}

static void Broadcast(const IsoTeam *team, int root, void *bytes, size_t size) {
  MPI_Comm comm = MPI_Comm_f2c(team->communicator);
  Require(comm, MPI_Bcast(bytes, (int)size, MPI_BYTE, root, comm));
}

static void Gather(const IsoTeam *team, const void *own, size_t size, void *all) {
  MPI_Comm comm = MPI_Comm_f2c(team->communicator);
  Require(comm, MPI_Allgather(own, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, comm));
}

// Counts are in items, since those of bytes could overflow an int.
static void *Exchange(const IsoTeam *team, const void *items, size_t size, const int counts[], int received_counts[]) {
  MPI_Comm comm = MPI_Comm_f2c(team->communicator);
  MPI_Datatype type;
  Require(comm, MPI_Alltoall(counts, 1, MPI_INT, received_counts, 1, MPI_INT, comm));
  int *starts = IsoAllocate(2 * ((size_t)team->size + 1), sizeof(int)), *received_starts = starts + team->size + 1;
  for (int r = 0; r < team->size; r++) {
    starts[r + 1] = starts[r] + counts[r];
    received_starts[r + 1] = received_starts[r] + received_counts[r];
  }
  void *received = IsoAllocate((size_t)received_starts[team->size], size);
  Require(comm, MPI_Type_contiguous((int)size, MPI_BYTE, &type));
  Require(comm, MPI_Type_commit(&type));
  Require(comm, MPI_Alltoallv(items, counts, starts, type, received, received_counts, received_starts, type, comm));
  Require(comm, MPI_Type_free(&type));
  free(starts);
  return received;
}

IsoTeam IsoTeamOf(MPI_Comm comm) {
  IsoTeam team = {.communicator = MPI_Comm_c2f(comm), .broadcast = Broadcast, .gather = Gather, .exchange = Exchange};
  Require(comm, MPI_Comm_rank(comm, &team.rank));
  Require(comm, MPI_Comm_size(comm, &team.size));
  return team;
}

PetscErrorCode IsoCaseReadOn(MPI_Comm comm, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error, IsoCase **input) {
  PetscFunctionBeginUser;
  const IsoTeam team = IsoTeamOf(comm);
  *input = IsoCaseReadTogether(&team, path, overrides, variant, notes, error);
  bool ok = *input != NULL;
  PetscCall(IsoAgree(comm, &ok, error));
  if (!ok) {
    IsoCaseDestroy(*input);
    *input = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
