// Vectors over a mesh. The functions that return an error code are collective.
#pragma once

#include "mesh/mesh.h"

typedef enum { ISO_UNKNOWNS, ISO_HISTORY } IsoLayout;

static inline PetscInt IsoMeshVectorSize(const IsoMesh *mesh, IsoLayout layout) {
  return layout == ISO_HISTORY ? mesh->history_size : mesh->num_unknowns;
}

// Zero.
PetscErrorCode IsoMeshCreateVector(const IsoMesh *mesh, IsoLayout layout, Vec *vector);

// What a vector holds for one joint or strut. The key is 0 for the macro joint; then come the joints by id, the struts,
// and the handles. So it is the same on any number of ranks.
typedef struct {
  int64_t key, start, size;
} IsoSegment;

static inline int IsoMeshCountKeys(const IsoMesh *mesh) {
  return (int)(1 + mesh->structure->num_joint_ids + mesh->structure->num_strut_ids) + mesh->num_handles;
}

// One for each owned joint, and then for each strut, with `start` in this rank's part. Release them with free().
IsoSegment *IsoMeshListSegments(const IsoMesh *mesh, IsoLayout layout, int *count);

// Fills `ghosted`, [ghosted_size], from this rank's part of a vector of unknowns or of a skeleton vector.
PetscErrorCode IsoMeshGather(const IsoMesh *mesh, const double *owned, double *ghosted);
// The transpose: adds `ghosted` to the owners' entries.
PetscErrorCode IsoMeshScatterAdd(const IsoMesh *mesh, const double *ghosted, double *owned);

// The load parameter in a vector of unknowns.
PetscErrorCode IsoGetLoad(const IsoMesh *mesh, Vec unknowns, double *load);
PetscErrorCode IsoSetLoad(const IsoMesh *mesh, Vec unknowns, double load);
