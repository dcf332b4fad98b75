#include "output/migration.h"

#include <petscsf.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/spread.h"

PetscErrorCode IsoVectorChecksum(const IsoMesh *mesh, IsoLayout layout, Vec vector, uint64_t *checksum) {
  const double *values;
  int count;
  IsoSegment *segments = IsoMeshListSegments(mesh, layout, &count);
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(vector, &values));
  *checksum = 0;
  for (const IsoSegment *segment = segments; segment < segments + count; segment++) {
    uint64_t hash = IsoHash((uint64_t)segment->key), bits;
    for (int64_t i = 0; i < segment->size; i++) {
      memcpy(&bits, &values[segment->start + i], sizeof bits);
      hash = IsoHash(hash ^ bits);
    }
    *checksum ^= hash;
  }
  free(segments);
  PetscCall(VecRestoreArrayRead(vector, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, checksum, 1, MPI_UINT64_T, MPI_BXOR, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int *ListKeys(int count, const IsoSegment segments[]) {
  int *keys = IsoAllocate((size_t)count, sizeof *keys);
  for (int s = 0; s < count; s++) keys[s] = (int)segments[s].key;
  return keys;
}

// Sets the stored index of each of this rank's entries. Returns false if a segment is missing, or has another size.
static bool FindRoots(const IsoMesh *mesh, IsoLayout layout, int num_keys, int num_stored, const IsoSegment stored[],
                      PetscInt roots[]) {
  int count;
  IsoSegment *wanted = IsoMeshListSegments(mesh, layout, &count);
  int *stored_keys = ListKeys(num_stored, stored), *keys = ListKeys(count, wanted);
  IsoSegment *found =
      IsoTeamLookUp(&mesh->team, num_keys, num_stored, stored_keys, stored, sizeof *stored, count, keys);
  bool fits = true;
  for (int s = 0; s < count; s++) {
    fits &= found[s].size == wanted[s].size;
    for (int64_t i = 0; i < wanted[s].size; i++) roots[wanted[s].start + i] = (PetscInt)(found[s].start + i);
  }
  free(wanted);
  free(stored_keys);
  free(keys);
  free(found);
  return !IsoTeamAny(&mesh->team, !fits);
}

PetscErrorCode IsoCreateMigration(const IsoMesh *mesh, IsoLayout layout, int num_stored, const IsoSegment stored[],
                                  PetscSF *forest) {
  const int num_keys = IsoMeshCountKeys(mesh);
  const PetscInt size = IsoMeshVectorSize(mesh, layout);
  PetscInt *roots = IsoAllocate((size_t)size, sizeof *roots);
  PetscLayout entries;
  PetscFunctionBeginUser;
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, size, PETSC_DETERMINE, 1, &entries));
  bool in_range = true;
  for (const IsoSegment *segment = stored; segment < stored + num_stored; segment++) {
    in_range = in_range && segment->key >= 0 && segment->key < num_keys && segment->start >= 0 && segment->size >= 0 &&
               segment->start <= entries->N - segment->size;
  }

  *forest = NULL;
  if (!IsoTeamAny(&mesh->team, !in_range) && FindRoots(mesh, layout, num_keys, num_stored, stored, roots)) {
    PetscCall(PetscSFCreate(mesh->comm, forest));
    PetscCall(PetscSFSetGraphLayout(*forest, entries, size, NULL, PETSC_COPY_VALUES, roots));
  }
  PetscCall(PetscLayoutDestroy(&entries));
  free(roots);
  PetscFunctionReturn(PETSC_SUCCESS);
}
