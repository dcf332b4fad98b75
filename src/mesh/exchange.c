// Communication between the ranks of a mesh.
#include <petscsf.h>

#include "base/memory.h"
#include "mesh/mesh.h"

PetscErrorCode IsoMeshGather(const IsoMesh *mesh, const double *owned, double *ghosted) {
  PetscFunctionBeginUser;
  PetscCall(PetscSFBcastBegin(mesh->ghosts, MPIU_REAL, owned, ghosted, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(mesh->ghosts, MPIU_REAL, owned, ghosted, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoMeshScatterAdd(const IsoMesh *mesh, const double *ghosted, double *owned) {
  PetscFunctionBeginUser;
  PetscCall(PetscSFReduceBegin(mesh->ghosts, MPIU_REAL, ghosted, owned, MPIU_SUM));
  PetscCall(PetscSFReduceEnd(mesh->ghosts, MPIU_REAL, ghosted, owned, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoAgree(MPI_Comm comm, bool *ok, IsoError *error) {
  PetscMPIInt rank, first;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (*ok) rank = INT_MAX;
  PetscCallMPI(MPI_Allreduce(&rank, &first, 1, MPI_INT, MPI_MIN, comm));
  *ok = first == INT_MAX;
  if (!*ok) PetscCallMPI(MPI_Bcast(error->message, sizeof error->message, MPI_CHAR, first, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FindRoot(PetscInt parents[], PetscInt joint) {
  while (parents[joint] != joint) joint = parents[joint] = parents[parents[joint]];
  return joint;
}

// Gives every joint the least label of its piece on this rank. Labels sit at each joint's first unknown.
static int SpreadLocally(const IsoMesh *mesh, PetscInt parents[], PetscInt ghosted[]) {
  int changed = 0;
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt j = 0; j < mesh->num_joints; j++) {
      PetscInt *own = &ghosted[mesh->joints[j].local], *root = &ghosted[mesh->joints[FindRoot(parents, j)].local];
      changed |= *own != *root;
      *own = *root = PetscMin(*own, *root);
    }
  }
  return changed;
}

PetscErrorCode IsoMeshLabelPieces(const IsoMesh *mesh, PetscInt labels[]) {
  PetscInt *parents = IsoAllocate((size_t)mesh->num_joints, sizeof *parents);
  PetscInt *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  PetscInt *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned);
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < mesh->num_joints; j++) {
    parents[j] = j;
    ghosted[mesh->joints[j].local] = mesh->joints[j].global;
  }
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const PetscInt root = FindRoot(parents, strut->ties[0].joint);
    parents[root] = FindRoot(parents, strut->ties[1].joint);
  }
  for (const IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    const PetscInt root = FindRoot(parents, hex->anchor);
    for (int a = 0; a < hex->count; a++) parents[FindRoot(parents, hex->nodes[a])] = root;
  }
  for (;;) {
    int changed = SpreadLocally(mesh, parents, ghosted);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_LOR, mesh->comm));
    if (!changed) break;
    PetscCall(PetscArraycpy(owned, ghosted, mesh->skeleton_size));
    PetscCall(PetscSFReduceBegin(mesh->ghosts, MPIU_INT, ghosted, owned, MPI_MIN));
    PetscCall(PetscSFReduceEnd(mesh->ghosts, MPIU_INT, ghosted, owned, MPI_MIN));
    PetscCall(PetscSFBcastBegin(mesh->ghosts, MPIU_INT, owned, ghosted, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(mesh->ghosts, MPIU_INT, owned, ghosted, MPI_REPLACE));
  }
  for (PetscInt j = 0; j < mesh->num_joints; j++) labels[j] = ghosted[mesh->joints[j].local];
  free(parents);
  free(ghosted);
  free(owned);
  PetscFunctionReturn(PETSC_SUCCESS);
}
