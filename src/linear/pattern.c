#include "linear/pattern.h"

#include "base/memory.h"
#include "base/search.h"

// Which rows each of this rank's blocks has. A row is named by its first node here.
typedef struct {
  const PetscInt *rows;
  int *firsts;  // [node]
  int num_blocks, num_members;
  int *ends, *members;  // in compressed rows, by blocks
} Incidence;

static PetscErrorCode AddBlock(void *context, IsoBlock block) {
  Incidence *self = context;
  int last = -1;
  for (int a = 0; a < block.nodes.count; a++) {
    const int row = self->firsts[block.nodes.nodes[a]];
    if (row != last && self->rows[row] >= 0) ISO_APPEND(self->members, self->num_members) = last = row;
  }
  ISO_APPEND(self->ends, self->num_blocks) = self->num_members;
  return PETSC_SUCCESS;
}

// Returns the blocks of each row, in compressed rows that begin at `starts`.
static int *Transpose(const Incidence *self, int num_nodes, int starts[]) {
  int *blocks = IsoAllocate((size_t)self->num_members, sizeof *blocks);
  for (int m = 0; m < self->num_members; m++) starts[self->members[m]]++;
  for (int node = 0; node < num_nodes; node++) starts[node + 1] += starts[node];
  for (int b = 0, m = 0; b < self->num_blocks; b++) {
    for (; m < self->ends[b]; m++) blocks[--starts[self->members[m]]] = b;
  }
  return blocks;
}

// Adds to the first two unknowns of each row's node the number of its columns on its own rank, and on others.
static void CountColumns(const IsoMesh *mesh, const Incidence *self, bool upper, double *ghosted) {
  const int num_nodes = (int)mesh->ghosted_size / 3, num_owned = (int)mesh->skeleton_size / 3;
  int *starts = IsoAllocate((size_t)num_nodes + 1, sizeof *starts), *blocks = Transpose(self, num_nodes, starts);
  int *seen_by = IsoAllocate((size_t)num_nodes, sizeof *seen_by);  // the row, from 1
  for (int row = 0; row < num_nodes; row++) {
    for (const int *block = blocks + starts[row]; block < blocks + starts[row + 1]; block++) {
      for (int m = *block ? self->ends[*block - 1] : 0; m < self->ends[*block]; m++) {
        const int column = self->members[m];
        if (seen_by[column] == row + 1 || (upper && self->rows[column] < self->rows[row])) continue;
        seen_by[column] = row + 1;
        // Two ghosts may share a rank or not: count both ways.
        ghosted[3 * (size_t)row] += (row < num_owned) == (column < num_owned);
        ghosted[3 * (size_t)row + 1] += row >= num_owned || column >= num_owned;
      }
    }
  }
  free(starts);
  free(blocks);
  free(seen_by);
}

typedef struct {
  PetscInt row;
  int node;
} Member;

static int CompareMembers(const void *first, const void *second) {
  const Member *a = first, *b = second;
  return a->row != b->row ? ISO_COMPARE(a->row, b->row) : a->node - b->node;
}

// Returns the first node in each node's row.
static int *FindFirsts(const PetscInt rows[], int num_nodes) {
  Member *members = IsoAllocate((size_t)num_nodes, sizeof *members);
  for (int n = 0; n < num_nodes; n++) members[n] = (Member){rows[n], n};
  IsoSort(members, num_nodes, sizeof *members, CompareMembers);

  int *firsts = IsoAllocate((size_t)num_nodes, sizeof *firsts);
  for (const Member *member = members, *first = members; member < members + num_nodes; member++) {
    if (member->row != first->row) first = member;
    firsts[member->node] = first->node;
  }
  free(members);
  return firsts;
}

static PetscErrorCode CountOnAllRanks(const IsoModel *model, const PetscInt rows[], bool upper, double *owned) {
  const IsoMesh *mesh = model->mesh;
  const int num_nodes = (int)mesh->ghosted_size / 3;
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  Incidence incidence = {rows, .firsts = FindFirsts(rows, num_nodes)};
  PetscFunctionBeginUser;
  PetscCall(IsoModelCouplings(model, (IsoSink){AddBlock, &incidence}));
  CountColumns(mesh, &incidence, upper, ghosted);
  PetscCall(IsoMeshScatterAdd(mesh, ghosted, owned));
  free(ghosted);
  free(incidence.firsts);
  free(incidence.ends);
  free(incidence.members);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoPreallocate(const IsoModel *model, const PetscInt rows[], PetscInt block_size, bool upper,
                              Mat matrix) {
  const IsoMesh *mesh = model->mesh;
  double *counts = IsoAllocate((size_t)mesh->skeleton_size, sizeof *counts);
  PetscInt size, first;
  PetscFunctionBeginUser;
  PetscCall(CountOnAllRanks(model, rows, upper, counts));
  PetscCall(MatGetLocalSize(matrix, &size, NULL));
  size /= block_size;
  PetscCallMPI(MPI_Scan(&size, &first, 1, MPIU_INT, MPI_SUM, mesh->comm));
  first -= size;

  // A column that several ranks bring has been counted for each of them.
  const double elsewhere = (double)(IsoTeamSum(&mesh->team, size) - size);
  PetscInt *near = IsoAllocate(2 * (size_t)size, sizeof *near), *far = near + size;
  for (size_t n = 0; n < (size_t)mesh->skeleton_size / 3; n++) {
    const PetscInt row = rows[n] < 0 ? (PetscInt)n : rows[n] - first;
    near[row] = (PetscInt)fmax(1, fmin((double)near[row] + counts[3 * n], (double)size));
    far[row] = (PetscInt)fmin((double)far[row] + counts[3 * n + 1], elsewhere);
  }
  PetscCall(MatXAIJSetPreallocation(matrix, block_size, near, far, near, far));
  free(counts);
  free(near);
  PetscFunctionReturn(PETSC_SUCCESS);
}
