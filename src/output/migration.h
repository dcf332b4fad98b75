// What lets a vector move between partitions: its segments, which go by joint and strut. All calls are collective.
#pragma once

#include "mesh/vector.h"

// A hash of the values and their keys, the same for any partition.
PetscErrorCode IsoVectorChecksum(const IsoMesh *mesh, IsoLayout layout, Vec vector, uint64_t *checksum);

// `stored` is any share of the segments of a vector in another partition, with `start` in that whole vector. Gives the
// star forest from that vector, cut into parts of this mesh's sizes, to this mesh's own order. `*forest` is NULL if the
// segments are not those of this mesh.
PetscErrorCode IsoCreateMigration(const IsoMesh *mesh, IsoLayout layout, int num_stored, const IsoSegment stored[],
                                  PetscSF *forest);
