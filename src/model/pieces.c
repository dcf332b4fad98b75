#include "model/pieces.h"

#include <petscsf.h>

#include "base/memory.h"

// Sets of this rank's nodes.
typedef struct {
  const IsoMesh *mesh;
  PetscInt *parents;
} Forest;

static PetscInt FindRoot(PetscInt parents[], PetscInt node) {
  while (parents[node] != node) node = parents[node] = parents[parents[node]];
  return node;
}

// The macro joint, which comes last in a block's nodes, holds nothing together.
static PetscErrorCode Join(void *context, IsoBlock block) {
  const IsoMesh *mesh = ((Forest *)context)->mesh;
  PetscInt *parents = ((Forest *)context)->parents;
  const PetscInt root = FindRoot(parents, block.nodes.nodes[0]);
  const PetscInt macro = mesh->macro < 0 ? -1 : mesh->joints[mesh->macro].local / 3;
  for (int a = 1; a < block.nodes.count && block.nodes.nodes[a] != macro; a++) {
    parents[FindRoot(parents, block.nodes.nodes[a])] = root;
  }
  return PETSC_SUCCESS;
}

// Gives every node the least label of its piece on this rank. Labels sit at each node's first unknown.
static bool SpreadLocally(const Forest *forest, PetscInt ghosted[]) {
  bool changed = false;
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt node = 0; node < forest->mesh->ghosted_size / 3; node++) {
      PetscInt *own = &ghosted[3 * (size_t)node], *root = &ghosted[3 * (size_t)FindRoot(forest->parents, node)];
      changed |= *own != *root;
      *own = *root = PetscMin(*own, *root);
    }
  }
  return changed;
}

PetscErrorCode IsoLabelPieces(const IsoModel *model, PetscInt labels[]) {
  const IsoMesh *mesh = model->mesh;
  Forest forest = {mesh, IsoAllocate((size_t)mesh->ghosted_size / 3, sizeof(PetscInt))};
  PetscInt *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  PetscInt *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned);
  PetscFunctionBeginUser;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_joints; joint++) {
    for (int a = 0; a < joint->num_functions; a++) {
      forest.parents[joint->local / 3 + a] = joint->local / 3;
      ghosted[joint->local + 3 * a] = joint->global;
    }
  }
  PetscCall(IsoModelCouplings(model, (IsoSink){Join, &forest}));

  while (IsoTeamAny(&mesh->team, SpreadLocally(&forest, ghosted))) {
    PetscCall(PetscArraycpy(owned, ghosted, mesh->skeleton_size));
    PetscCall(PetscSFReduceBegin(mesh->ghosts, MPIU_INT, ghosted, owned, MPI_MIN));
    PetscCall(PetscSFReduceEnd(mesh->ghosts, MPIU_INT, ghosted, owned, MPI_MIN));
    PetscCall(PetscSFBcastBegin(mesh->ghosts, MPIU_INT, owned, ghosted, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(mesh->ghosts, MPIU_INT, owned, ghosted, MPI_REPLACE));
  }
  for (PetscInt j = 0; j < mesh->num_joints; j++) labels[j] = ghosted[mesh->joints[j].local];
  free(forest.parents);
  free(ghosted);
  free(owned);
  PetscFunctionReturn(PETSC_SUCCESS);
}
