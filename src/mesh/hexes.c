#include "mesh/hexes.h"

#include "base/memory.h"

static int FindAnchor(const IsoHex *hex) {
  const IsoSolid *solid = &hex->patch->solid;
  int middle[3];
  for (int d = 0; d < 3; d++) middle[d] = hex->first[d] + solid->axes[d].degree / 2;
  return hex->patch->nodes[IsoSolidIndex(solid, NULL, middle[0], middle[1], middle[2])];
}

static int CompareAnchors(const void *first, const void *second) {
  const IsoMeshHex *a = first, *b = second;
  return a->anchor != b->anchor ? (a->anchor > b->anchor) - (a->anchor < b->anchor)
                                : (a->hex > b->hex) - (a->hex < b->hex);
}

// Leaves the ids of their joints as `nodes`.
static void CollectHexes(IsoMesh *mesh, int first, int end) {
  const IsoContinuum *continuum = mesh->structure->continuum;
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  mesh->hexes = IsoAllocate((size_t)continuum->num_hexes, sizeof(IsoMeshHex));
  for (const IsoHex *hex = continuum->hexes; hex < continuum->hexes + continuum->num_hexes; hex++) {
    const int anchor = FindAnchor(hex);
    if (anchor < first || anchor >= end) continue;
    IsoMeshHex *own = &mesh->hexes[mesh->num_hexes++];
    *own = (IsoMeshHex){.hex = hex, .anchor = anchor - first, .count = IsoHexGetNodes(hex, nodes)};
    own->nodes = IsoAllocate((size_t)own->count, sizeof(PetscInt));
    for (int a = 0; a < own->count; a++) own->nodes[a] = nodes[a];
  }
  qsort(mesh->hexes, (size_t)mesh->num_hexes, sizeof(IsoMeshHex), CompareAnchors);
}

PetscErrorCode IsoShareHexes(IsoMesh *mesh, PetscInt *num_owned, IsoId **owned, PetscInt *num_ghosts, IsoId **ghosts) {
  const int64_t total = mesh->structure->continuum->num_nodes;
  PetscMPIInt rank, ranks;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  const int first = (int)(total * rank / ranks), end = (int)(total * (rank + 1) / ranks);
  CollectHexes(mesh, first, end);
  PetscInt *indices = IsoAllocate((size_t)total, sizeof *indices);  // at first, whether a joint is needed
  for (const IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    for (int a = 0; a < hex->count; a++) indices[hex->nodes[a]] = 1;
  }
  *num_owned = end - first;
  *num_ghosts = 0;
  *owned = IsoAllocate((size_t)*num_owned, sizeof(IsoId));
  *ghosts = IsoAllocate((size_t)total, sizeof(IsoId));
  for (int id = 0; id < total; id++) {
    if (id >= first && id < end) {
      (*owned)[indices[id] = id - first] = id;
    } else if (indices[id]) {
      indices[id] = *num_owned + *num_ghosts;
      (*ghosts)[(*num_ghosts)++] = id;
    }
  }
  for (const IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    for (int a = 0; a < hex->count; a++) hex->nodes[a] = indices[hex->nodes[a]];
  }
  free(indices);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int count;
  const IsoHex **hexes;
} Star;

// The elements around each owned joint, whichever rank has them.
static Star *ListStars(const IsoMesh *mesh) {
  const IsoContinuum *continuum = mesh->structure->continuum;
  Star *stars = IsoAllocate((size_t)mesh->num_owned_joints, sizeof *stars);
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (const IsoHex *hex = continuum->hexes; hex < continuum->hexes + continuum->num_hexes; hex++) {
    for (int a = IsoHexGetNodes(hex, nodes) - 1; a >= 0; a--) {
      const IsoId index = nodes[a] - mesh->joints[0].id;
      if (index < 0 || index >= mesh->num_owned_joints) continue;
      Star *star = &stars[index];
      star->hexes = IsoResize(star->hexes, (size_t)star->count + 1, sizeof(const IsoHex *));
      star->hexes[star->count++] = hex;
    }
  }
  return stars;
}

void IsoCountHexCouplings(const IsoMesh *mesh, double *owned) {
  if (!mesh->structure->continuum || mesh->num_owned_joints == 0) return;
  const IsoId first = mesh->joints[0].id;
  Star *stars = ListStars(mesh);
  PetscInt *seen_by = IsoAllocate((size_t)mesh->structure->num_joint_ids, sizeof *seen_by);  // the joint, from 1
  int nodes[ISO_MAX_SOLID_FUNCTIONS];
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    seen_by[first + j] = j + 1;
    for (int h = 0; h < stars[j].count; h++) {
      for (int a = IsoHexGetNodes(stars[j].hexes[h], nodes) - 1; a >= 0; a--) {
        owned[3 * j + (nodes[a] < first || nodes[a] >= first + mesh->num_owned_joints)] += seen_by[nodes[a]] != j + 1;
        seen_by[nodes[a]] = j + 1;
      }
    }
    free(stars[j].hexes);
  }
  free(stars);
  free(seen_by);
}

void IsoHexGather(const IsoMeshHex *hex, const double *ghosted, double *entries) {
  for (int i = 0; i < 3 * hex->count; i++) entries[i] = ghosted[3 * hex->nodes[i / 3] + i % 3];
}

void IsoHexScatterAdd(const IsoMeshHex *hex, const double *entries, double *ghosted) {
  for (int i = 0; i < 3 * hex->count; i++) ghosted[3 * hex->nodes[i / 3] + i % 3] += entries[i];
}
