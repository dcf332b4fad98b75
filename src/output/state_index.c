#include "output/state_index.h"

#include <petscsf.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

IsoStateBlock *IsoStateBlocks(const IsoMesh *mesh, PetscInt *count) {
  *count = mesh->num_owned_joints + mesh->num_struts;
  IsoStateBlock *blocks = IsoAllocate((size_t)*count, sizeof *blocks), *next = blocks;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    *next++ = (IsoStateBlock){joint->id - ISO_MACRO_JOINT_ID, joint->local, 3 * (int64_t)joint->num_functions};
  }
  for (PetscInt s = 0; s < mesh->num_struts; s++) {
    const IsoMeshStrut *strut = &mesh->struts[s];
    const IsoStrutKind *kind = &mesh->structure->kinds[strut->kind];
    *next++ = (IsoStateBlock){1 + mesh->structure->num_joint_ids + strut->id, strut->interior,
                              IsoNetSize(kind) - 2 * IsoStationSize(kind)};
  }
  return blocks;
}

PetscErrorCode IsoStateChecksum(const IsoMesh *mesh, Vec state, uint64_t *checksum) {
  PetscFunctionBeginUser;
  const double *values;
  PetscCall(VecGetArrayRead(state, &values));
  PetscInt count;
  IsoStateBlock *blocks = IsoStateBlocks(mesh, &count);
  *checksum = 0;
  for (PetscInt b = 0; b < count; b++) {
    uint64_t hash = IsoHash((uint64_t)blocks[b].key);
    for (int64_t i = 0; i < blocks[b].size; i++) {
      uint64_t bits;
      memcpy(&bits, &values[blocks[b].start + i], sizeof bits);
      hash = IsoHash(hash ^ bits);
    }
    *checksum ^= hash;
  }
  free(blocks);
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, checksum, 1, MPI_UINT64_T, MPI_BXOR, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Leaf i has the root with global index `roots[i]`. Frees `roots`.
static PetscErrorCode CreateForest(PetscLayout layout, PetscInt count, PetscInt *roots, PetscSF *forest) {
  PetscFunctionBeginUser;
  PetscCall(PetscSFCreate(layout->comm, forest));
  PetscCall(PetscSFSetGraphLayout(*forest, layout, count, NULL, PETSC_COPY_VALUES, roots));
  free(roots);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkToKeys(PetscLayout keys, PetscInt count, const IsoStateBlock blocks[], PetscSF *forest) {
  PetscFunctionBeginUser;
  PetscInt *roots = IsoAllocate((size_t)count, sizeof *roots);
  for (PetscInt b = 0; b < count; b++) roots[b] = (PetscInt)blocks[b].key;
  PetscCall(CreateForest(keys, count, roots, forest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Finds the stored block for each wanted key, or zeros, through a directory that is spread over the ranks by key.
static PetscErrorCode LookUp(PetscLayout keys, PetscInt num_stored, const IsoStateBlock stored[], PetscInt num_wanted,
                             const IsoStateBlock wanted[], IsoStateBlock found[]) {
  PetscFunctionBeginUser;
  MPI_Datatype block_type;
  PetscCallMPI(MPI_Type_contiguous(3, MPI_INT64_T, &block_type));
  PetscCallMPI(MPI_Type_commit(&block_type));
  IsoStateBlock *directory = IsoAllocate((size_t)keys->n, sizeof *directory);
  PetscSF forest;
  PetscCall(LinkToKeys(keys, num_stored, stored, &forest));
  PetscCall(PetscSFReduceBegin(forest, block_type, stored, directory, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(forest, block_type, stored, directory, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCall(LinkToKeys(keys, num_wanted, wanted, &forest));
  PetscCall(PetscSFBcastBegin(forest, block_type, directory, found, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, block_type, directory, found, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  free(directory);
  PetscCallMPI(MPI_Type_free(&block_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Migrate(const IsoMesh *mesh, PetscLayout keys, PetscLayout unknowns, PetscInt num_stored,
                              const IsoStateBlock stored[], PetscSF *forest) {
  PetscFunctionBeginUser;
  PetscInt count;
  IsoStateBlock *wanted = IsoStateBlocks(mesh, &count), *found = IsoAllocate((size_t)count, sizeof *found);
  PetscCall(LookUp(keys, num_stored, stored, count, wanted, found));
  bool fits = true;
  for (PetscInt b = 0; b < count; b++) fits = fits && found[b].size == wanted[b].size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_C_BOOL, MPI_LAND, mesh->comm));
  if (fits) {
    PetscInt *roots = IsoAllocate((size_t)mesh->state_size, sizeof *roots);
    for (PetscInt b = 0; b < count; b++) {
      for (int64_t i = 0; i < wanted[b].size; i++) roots[wanted[b].start + i] = (PetscInt)(found[b].start + i);
    }
    PetscCall(CreateForest(unknowns, mesh->state_size, roots, forest));
  }
  free(found);
  free(wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoStateCreateMigration(const IsoMesh *mesh, PetscInt num_stored, const IsoStateBlock stored[],
                                       PetscSF *forest) {
  PetscFunctionBeginUser;
  const IsoId num_keys = 1 + mesh->structure->num_joint_ids + mesh->structure->num_strut_ids;
  PetscCheck(num_keys <= PETSC_MAX_INT, mesh->comm, PETSC_ERR_SUP, "This restart needs a PETSc with 64-bit indices");
  PetscLayout keys, unknowns;
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, PETSC_DECIDE, (PetscInt)num_keys, 1, &keys));
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, mesh->state_size, PETSC_DETERMINE, 1, &unknowns));
  bool in_range = true;
  for (const IsoStateBlock *block = stored; block < stored + num_stored; block++) {
    in_range = in_range && block->key >= 0 && block->key < num_keys && block->start >= 0 && block->size >= 0 &&
               block->start <= unknowns->N - block->size;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &in_range, 1, MPI_C_BOOL, MPI_LAND, mesh->comm));
  *forest = NULL;
  if (in_range) PetscCall(Migrate(mesh, keys, unknowns, num_stored, stored, forest));
  PetscCall(PetscLayoutDestroy(&unknowns));
  PetscCall(PetscLayoutDestroy(&keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}
