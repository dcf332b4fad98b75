#include "mesh/partition.h"

#include <petscmat.h>

#include "base/memory.h"
#include "mesh/scotch.h"

static int CompareIds(const void *a, const void *b) {
  return (*(const IsoId *)a > *(const IsoId *)b) - (*(const IsoId *)a < *(const IsoId *)b);
}

PetscInt IsoSortIds(PetscInt count, IsoId ids[]) {
  PetscInt kept = 0;
  qsort(ids, (size_t)count, sizeof *ids, CompareIds);
  for (PetscInt i = 0; i < count; i++) {
    if (!kept || ids[i] != ids[kept - 1]) ids[kept++] = ids[i];
  }
  return kept;
}

PetscInt IsoFindId(PetscInt count, const IsoId ids[], IsoId id) {
  const IsoId *found = bsearch(&id, ids, (size_t)count, sizeof *ids, CompareIds);
  return found ? (PetscInt)(found - ids) : -1;
}

// Before the partition is known, rank r looks after the ids from r * slice on.
static PetscInt SliceSize(IsoId num_ids, PetscMPIInt ranks) { return (PetscInt)(num_ids / ranks + 1); }

static PetscErrorCode CreateSliceForest(MPI_Comm comm, PetscInt slice, PetscInt count, const IsoId ids[], PetscSF *sf) {
  PetscSFNode *roots;
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &roots));
  for (PetscInt i = 0; i < count; i++) {
    roots[i] = (PetscSFNode){.rank = (PetscMPIInt)(ids[i] / slice), .index = (PetscInt)(ids[i] % slice)};
  }
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetGraph(*sf, slice, count, NULL, PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoLookUp(MPI_Comm comm, IsoId num_ids, PetscInt num_own, const IsoId own[], const PetscInt values[],
                         PetscInt num_asked, const IsoId asked[], PetscInt answers[]) {
  PetscMPIInt ranks;
  PetscSF sf;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const PetscInt slice = SliceSize(num_ids, ranks);
  PetscInt *directory = IsoAllocate((size_t)slice, sizeof *directory);
  PetscCall(CreateSliceForest(comm, slice, num_own, own, &sf));
  PetscCall(PetscSFReduceBegin(sf, MPIU_INT, values, directory, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPIU_INT, values, directory, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(CreateSliceForest(comm, slice, num_asked, asked, &sf));
  PetscCall(PetscSFBcastBegin(sf, MPIU_INT, directory, answers, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, MPIU_INT, directory, answers, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  free(directory);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// One slice of the graph of joints, in compressed rows.
typedef struct {
  PetscInt count, first, total;  // `first` is the number of this slice's first joint among all that exist
  IsoId *ids, *neighbours;
  PetscInt *rows, *weights;
} Slice;

// Returns 0 for an id that is not in use.
static int GetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[]) {
  IsoJoint joint;
  if (structure->get_neighbours) return structure->get_neighbours(structure, id, neighbours);
  if (!structure->get_joint(structure, id, &joint)) return 0;
  for (int p = 0; p < joint.num_ports; p++) neighbours[p] = joint.ports[p].neighbour;
  return joint.num_ports;
}

static void AddJoint(Slice *slice, const IsoStructure *structure, IsoId id, PetscInt *capacity) {
  const PetscInt start = slice->rows[slice->count];
  if (start + ISO_MAX_PORTS > *capacity) {
    *capacity = 2 * (start + ISO_MAX_PORTS);
    slice->neighbours = IsoResize(slice->neighbours, (size_t)*capacity, sizeof(IsoId));
  }
  IsoId *neighbours = slice->neighbours + start;
  const int num_ports = GetNeighbours(structure, id, neighbours);
  if (num_ports == 0) return;
  PetscInt count = 0;
  for (int p = 0; p < num_ports; p++) {
    if (neighbours[p] != id) neighbours[count++] = neighbours[p];
  }
  slice->weights[slice->count] = num_ports;
  slice->ids[slice->count++] = id;
  slice->rows[slice->count] = start + IsoSortIds(count, neighbours);
}

// Takes the joints that exist among the `size` candidates in `ids`, and takes over that list.
static PetscErrorCode ReadSlice(MPI_Comm comm, const IsoStructure *structure, PetscInt size, IsoId *ids, Slice *slice) {
  PetscInt capacity = 0;
  PetscFunctionBeginUser;
  *slice = (Slice){.ids = ids,
                   .neighbours = IsoAllocate(1, sizeof(IsoId)),
                   .rows = IsoAllocate((size_t)size + 1, sizeof(PetscInt)),
                   .weights = IsoAllocate((size_t)size, sizeof(PetscInt))};
  IsoStructureFocus(structure, ISO_FOCUS_NEIGHBOURS, (int)size, ids);
  for (PetscInt i = 0; i < size; i++) AddJoint(slice, structure, ids[i], &capacity);
  PetscCallMPI(MPI_Scan(&slice->count, &slice->first, 1, MPIU_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&slice->count, &slice->total, 1, MPIU_INT, MPI_SUM, comm));
  slice->first -= slice->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAdjacency(MPI_Comm comm, IsoId num_ids, const Slice *slice, Mat *adjacency) {
  const PetscInt num_edges = slice->rows[slice->count];
  PetscInt *numbers = IsoAllocate((size_t)slice->count, sizeof *numbers), *rows, *columns;
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < slice->count; j++) numbers[j] = slice->first + j;
  PetscCall(PetscMalloc1(slice->count + 1, &rows));
  PetscCall(PetscMalloc1(num_edges + 1, &columns));
  PetscCall(PetscArraycpy(rows, slice->rows, slice->count + 1));
  PetscCall(IsoLookUp(comm, num_ids, slice->count, slice->ids, numbers, num_edges, slice->neighbours, columns));
  PetscCall(MatCreateMPIAdj(comm, slice->count, slice->total, rows, columns, NULL, adjacency));
  free(numbers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutWithPetsc(MPI_Comm comm, Mat adjacency, const Slice *slice, PetscInt owners[]) {
  MatPartitioning partitioning;
  IS parts;
  PetscInt *weights;
  const PetscInt *indices;
  PetscFunctionBeginUser;
  PetscCall(MatPartitioningCreate(comm, &partitioning));
  PetscCall(MatPartitioningSetAdjacency(partitioning, adjacency));
  PetscCall(PetscMalloc1(slice->count + 1, &weights));
  PetscCall(PetscArraycpy(weights, slice->weights, slice->count));
  PetscCall(MatPartitioningSetVertexWeights(partitioning, weights));
#if defined(PETSC_HAVE_PTSCOTCH)
  PetscCall(
      MatPartitioningSetType(partitioning, IsoScotchSuitsPetsc() ? MATPARTITIONINGPTSCOTCH : MATPARTITIONINGCURRENT));
#endif
  PetscCall(MatPartitioningSetFromOptions(partitioning));
  PetscCall(MatPartitioningApply(partitioning, &parts));
  PetscCall(ISGetIndices(parts, &indices));
  PetscCall(PetscArraycpy(owners, indices, slice->count));
  PetscCall(ISRestoreIndices(parts, &indices));
  PetscCall(ISDestroy(&parts));
  PetscCall(MatPartitioningDestroy(&partitioning));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutGraph(MPI_Comm comm, IsoId num_ids, const Slice *slice, PetscInt owners[]) {
  Mat adjacency;
  PetscBool is_chosen;
  bool is_done = false;
  PetscFunctionBeginUser;
  PetscCall(CreateAdjacency(comm, num_ids, slice, &adjacency));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-mat_partitioning_type", &is_chosen));
  if (!is_chosen && !IsoScotchSuitsPetsc()) PetscCall(IsoScotchPartition(adjacency, slice->weights, owners, &is_done));
  if (!is_done) PetscCall(CutWithPetsc(comm, adjacency, slice, owners));
  PetscCall(MatDestroy(&adjacency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendToOwners(MPI_Comm comm, const Slice *slice, const PetscInt owners[], PetscInt *count,
                                   IsoId **ids) {
  PetscMPIInt ranks;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  int *sent = IsoAllocate(4 * (size_t)ranks, sizeof(int)), *sent_at = sent + ranks;
  int *received = sent_at + ranks, *received_at = received + ranks;
  for (PetscInt j = 0; j < slice->count; j++) sent[owners[j]]++;
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, comm));
  for (int r = 0; r < ranks; r++) sent_at[r] = (r ? sent_at[r - 1] : 0) + sent[r];
  for (int r = 1; r < ranks; r++) received_at[r] = received_at[r - 1] + received[r - 1];
  IsoId *sorted = IsoAllocate((size_t)slice->count, sizeof *sorted);
  for (PetscInt j = 0; j < slice->count; j++) sorted[--sent_at[owners[j]]] = slice->ids[j];
  *count = received_at[ranks - 1] + received[ranks - 1];
  *ids = IsoAllocate((size_t)*count, sizeof **ids);
  PetscCallMPI(MPI_Alltoallv(sorted, sent, sent_at, MPI_INT64_T, *ids, received, received_at, MPI_INT64_T, comm));
  IsoSortIds(*count, *ids);
  free(sorted);
  free(sent);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The ids in use are not spread evenly, and the partitioner wants no rank without vertices: deal them out in order.
static PetscErrorCode DealInOrder(MPI_Comm comm, const Slice *slice, PetscInt *count, IsoId **ids) {
  PetscMPIInt ranks;
  PetscInt *owners = IsoAllocate((size_t)slice->count, sizeof *owners);
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  for (PetscInt j = 0; j < slice->count; j++)
    owners[j] = (PetscInt)((int64_t)(slice->first + j) * ranks / slice->total);
  PetscCall(SendToOwners(comm, slice, owners, count, ids));
  free(owners);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DestroySlice(Slice *slice) {
  free(slice->ids);
  free(slice->neighbours);
  free(slice->rows);
  free(slice->weights);
}

PetscErrorCode IsoPartitionJoints(MPI_Comm comm, const IsoStructure *structure, PetscInt *count, IsoId **ids) {
  const PetscInt fewest_to_cut = 8;  // joints per rank
  PetscMPIInt rank, ranks;
  Slice slice;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const IsoId size = SliceSize(structure->num_joint_ids, ranks);
  const IsoId first = rank * size, num_candidates = PetscMax(0, PetscMin(size, structure->num_joint_ids - first));
  IsoId *candidates = IsoAllocate((size_t)num_candidates, sizeof *candidates);
  for (IsoId i = 0; i < num_candidates; i++) candidates[i] = first + i;
  PetscCall(ReadSlice(comm, structure, (PetscInt)num_candidates, candidates, &slice));
  PetscCall(DealInOrder(comm, &slice, count, ids));
  DestroySlice(&slice);
  if (ranks == 1 || slice.total < fewest_to_cut * ranks) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(ReadSlice(comm, structure, *count, *ids, &slice));
  PetscInt *owners = IsoAllocate((size_t)slice.count, sizeof *owners);
  PetscCall(CutGraph(comm, structure->num_joint_ids, &slice, owners));
  PetscCall(SendToOwners(comm, &slice, owners, count, ids));
  free(owners);
  DestroySlice(&slice);
  PetscFunctionReturn(PETSC_SUCCESS);
}
