// Which unknowns of a state belong to which joint or strut: what lets a state move between partitions.
#pragma once

#include "mesh/mesh.h"

// The unknowns of one joint, or the interior unknowns of one strut. The key is 0 for the macro joint; then come the
// joints by id, and then the struts.
typedef struct {
  int64_t key, start, size;
} IsoStateBlock;

// This rank's blocks, with `start` in its own part of a state. The caller frees them.
IsoStateBlock *IsoStateBlocks(const IsoMesh *mesh, PetscInt *count);

// Collective. A hash of the values and their keys, the same for any partition.
PetscErrorCode IsoStateChecksum(const IsoMesh *mesh, Vec state, uint64_t *checksum);

// Collective. `stored` is any share of the blocks of a state in another partition, with `start` in that whole state.
// Gives the star forest from that state, laid out like one of this mesh, to this mesh's own order. `*forest` is NULL if
// the blocks are not those of this mesh.
PetscErrorCode IsoStateCreateMigration(const IsoMesh *mesh, PetscInt num_stored, const IsoStateBlock stored[],
                                       PetscSF *forest);
