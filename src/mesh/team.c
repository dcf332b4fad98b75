// Nodes share memory through POSIX and not through an MPI window. A window cannot be made read-only, has to be freed
// collectively, and hangs Open MPI if there is no room for it, as in a container with a small /dev/shm.
#define _DEFAULT_SOURCE  // for MAP_ANONYMOUS
#include "mesh/team.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/random.h"
#include "case/read_graph.h"
#include "mesh/mesh.h"

enum { LEAST_SHARED_BYTES = 64 << 10, MAX_MESSAGE_BYTES = 1 << 30 };

static PetscErrorCode BroadcastOn(MPI_Comm comm, char *bytes, size_t size) {
  PetscFunctionBeginUser;
  for (size_t done = 0; done < size; done += MAX_MESSAGE_BYTES) {
    PetscCallMPI(MPI_Bcast(bytes + done, (int)PetscMin(size - done, (size_t)MAX_MESSAGE_BYTES), MPI_BYTE, 0, comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Collective over the ranks of one node. `*memory` is MAP_FAILED on all of them if the node has no such room. The name
// is removed before any room is taken, so a kill leaves no memory behind.
static PetscErrorCode MapOnNode(MPI_Comm node, bool is_first, size_t size, void **memory) {
  char name[64];
  PetscFunctionBeginUser;
  const unsigned long long salt = IsoHash((uint64_t)(1e9 * MPI_Wtime()));
  (void)snprintf(name, sizeof name, "/isobeam-%ld-%llx", (long)getpid(), salt);
  int descriptor = is_first ? shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600) : -1;
  if (descriptor < 0) name[0] = '\0';
  PetscCallMPI(MPI_Bcast(name, sizeof name, MPI_CHAR, 0, node));
  if (!is_first && name[0]) descriptor = shm_open(name, O_RDONLY, 0);
  PetscCallMPI(MPI_Barrier(node));
  if (is_first && name[0]) (void)shm_unlink(name);
  *memory = MAP_FAILED;
  if (descriptor >= 0 && (!is_first || posix_fallocate(descriptor, 0, (off_t)size) == 0)) {
    *memory = mmap(NULL, size, is_first ? PROT_READ | PROT_WRITE : PROT_READ, MAP_SHARED, descriptor, 0);
  }
  if (descriptor >= 0) (void)close(descriptor);
  bool is_mapped = *memory != MAP_FAILED;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &is_mapped, 1, MPI_C_BOOL, MPI_LAND, node));
  if (!is_mapped && *memory != MAP_FAILED) (void)munmap(*memory, size);
  if (!is_mapped) *memory = MAP_FAILED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The first rank of each node receives the bytes. Where they are few, or a node cannot share, each rank has a copy.
static PetscErrorCode ShareOn(MPI_Comm comm, const void *bytes, size_t size, void **memory) {
  MPI_Comm node, receivers;
  PetscMPIInt rank, rank_on_node;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_rank(node, &rank_on_node));
  *memory = MAP_FAILED;
  if (size >= LEAST_SHARED_BYTES) PetscCall(MapOnNode(node, rank_on_node == 0, size, memory));
  const bool receives = rank_on_node == 0 || *memory == MAP_FAILED;
  if (*memory == MAP_FAILED) *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  PetscCheck(*memory != MAP_FAILED, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory asking for %zu bytes", size);
  if (rank == 0) memcpy(*memory, bytes, size);
  PetscCallMPI(MPI_Comm_split(comm, receives ? 0 : MPI_UNDEFINED, rank, &receivers));
  if (receives) {
    PetscCall(BroadcastOn(receivers, *memory, size));
    PetscCallMPI(MPI_Comm_free(&receivers));
    (void)mprotect(*memory, size, PROT_READ);
  }
  PetscCallMPI(MPI_Barrier(node));
  PetscCallMPI(MPI_Comm_free(&node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Broadcast(const IsoTeam *team, void *bytes, size_t size) {
  MPI_Comm comm = MPI_Comm_f2c(team->communicator);
  PetscCallAbort(comm, BroadcastOn(comm, bytes, size));
}

static void *Share(const IsoTeam *team, const void *bytes, size_t size) {
  MPI_Comm comm = MPI_Comm_f2c(team->communicator);
  void *memory = NULL;
#ifdef __GLIBC__
  (void)malloc_trim(0);  // what the builder has freed would otherwise count beside the copy
#endif
  PetscCallAbort(comm, ShareOn(comm, bytes, size, &memory));
  return memory;
}

static void Release(void *shared, size_t size) { (void)munmap(shared, size); }

PetscErrorCode IsoCaseReadOn(MPI_Comm comm, const char *path, const char *overrides, int variant, IsoNotes *notes,
                             IsoError *error, IsoCase **input) {
  PetscMPIInt rank, ranks;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const IsoTeam team = {MPI_Comm_c2f(comm), rank == 0, Broadcast, Share, Release};
  *input = ranks > 1 ? IsoCaseReadTogether(&team, path, overrides, variant, notes, error)
                     : IsoCaseRead(path, overrides, variant, notes, error);
  bool ok = *input != NULL;
  PetscCall(IsoAgree(comm, &ok, error));
  if (!ok) {
    IsoCaseDestroy(*input);
    *input = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
