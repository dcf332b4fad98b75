#include "mesh/partition.h"

#include <petscmat.h>

#include "base/memory.h"
#include "base/spread.h"
#include "geometry/continuum.h"
#include "mesh/scotch.h"

void IsoFocusOnJoints(const IsoStructure *structure, IsoFocus focus, int count, const int ids[]) {
  IsoId *wide = IsoAllocate((size_t)count, sizeof *wide);
  for (int i = 0; i < count; i++) wide[i] = ids[i];
  IsoStructureFocus(structure, focus, count, wide);
  free(wide);
}

// One slice of the graph of joints, in compressed rows.
typedef struct {
  IsoSpread spread;  // numbers the joints that exist
  int num_edges, *ids, *neighbours;
  PetscInt *rows, *weights;
} Slice;

// Takes the joints that exist among the `size` candidates in `ids`, and takes over that list.
static Slice ReadSlice(const IsoTeam *team, const IsoStructure *structure, int size, int *ids) {
  Slice slice = {.ids = ids,
                 .rows = IsoAllocate((size_t)size + 1, sizeof(PetscInt)),
                 .weights = IsoAllocate((size_t)size, sizeof(PetscInt))};
  int count = 0;
  IsoFocusOnJoints(structure, ISO_FOCUS_NEIGHBOURS, size, ids);
  for (int i = 0; i < size; i++) {
    IsoId neighbours[ISO_MAX_PORTS];
    const int num_ports = IsoStructureGetNeighbours(structure, ids[i], neighbours);
    if (num_ports == 0) continue;

    int others[ISO_MAX_PORTS], num_others = 0;
    for (int p = 0; p < num_ports; p++) {
      if (neighbours[p] != ids[i]) others[num_others++] = (int)neighbours[p];
    }
    num_others = IsoSortUnique(others, num_others, sizeof(int), IsoCompareInts);
    for (int p = 0; p < num_others; p++) ISO_APPEND(slice.neighbours, slice.num_edges) = others[p];
    slice.weights[count] = num_ports;
    slice.ids[count++] = ids[i];
    slice.rows[count] = slice.num_edges;
  }
  slice.spread = IsoSpreadCreate(team, count);
  return slice;
}

static PetscErrorCode CreateAdjacency(MPI_Comm comm, int num_ids, const Slice *slice, Mat *adjacency) {
  const IsoSpread *spread = &slice->spread;
  PetscInt *numbers = IsoAllocate((size_t)spread->count, sizeof *numbers), *rows, *columns;
  PetscFunctionBeginUser;
  for (int j = 0; j < spread->count; j++) numbers[j] = spread->first + j;
  PetscInt *found = IsoTeamLookUp(&spread->team, num_ids, spread->count, slice->ids, numbers, sizeof *numbers,
                                  slice->num_edges, slice->neighbours);
  PetscCall(PetscMalloc1(spread->count + 1, &rows));
  PetscCall(PetscMalloc1(slice->num_edges + 1, &columns));
  PetscCall(PetscArraycpy(rows, slice->rows, spread->count + 1));
  PetscCall(PetscArraycpy(columns, found, slice->num_edges));
  PetscCall(MatCreateMPIAdj(comm, spread->count, spread->total, rows, columns, NULL, adjacency));
  free(numbers);
  free(found);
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
  PetscCall(PetscMalloc1(slice->spread.count + 1, &weights));
  PetscCall(PetscArraycpy(weights, slice->weights, slice->spread.count));
  PetscCall(MatPartitioningSetVertexWeights(partitioning, weights));
#if defined(PETSC_HAVE_PTSCOTCH)
  PetscCall(
      MatPartitioningSetType(partitioning, IsoScotchSuitsPetsc() ? MATPARTITIONINGPTSCOTCH : MATPARTITIONINGCURRENT));
#endif
  PetscCall(MatPartitioningSetFromOptions(partitioning));
  PetscCall(MatPartitioningApply(partitioning, &parts));
  PetscCall(ISGetIndices(parts, &indices));
  PetscCall(PetscArraycpy(owners, indices, slice->spread.count));
  PetscCall(ISRestoreIndices(parts, &indices));
  PetscCall(ISDestroy(&parts));
  PetscCall(MatPartitioningDestroy(&partitioning));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutGraph(MPI_Comm comm, int num_ids, const Slice *slice, PetscInt owners[]) {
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

// Returns this rank's ids, ascending, and destroys the slice.
static int *SendToOwners(Slice *slice, PetscInt *owners, int *count) {
  IsoMail mail = {.team = &slice->spread.team, .size = sizeof(int)};
  for (int j = 0; j < slice->spread.count; j++) IsoMailPost(&mail, (int)owners[j], &slice->ids[j]);
  int *ids = IsoMailDeliver(&mail, count);
  IsoSort(ids, *count, sizeof(int), IsoCompareInts);

  IsoSpreadDestroy(&slice->spread);
  free(slice->ids);
  free(slice->neighbours);
  free(slice->rows);
  free(slice->weights);
  free(owners);
  return ids;
}

PetscErrorCode IsoPartitionJoints(const IsoTeam *team, const IsoStructure *structure, int *count, int **ids) {
  const int fewest_to_cut = 8;  // joints per rank
  const int num_ids = (int)(structure->continuum ? structure->continuum->first_id : structure->num_joint_ids);
  PetscFunctionBeginUser;
  IsoSpread even = IsoSpreadCreateEven(team, num_ids);
  int *candidates = IsoAllocate((size_t)even.count, sizeof *candidates);
  for (int i = 0; i < even.count; i++) candidates[i] = even.first + i;
  Slice slice = ReadSlice(team, structure, even.count, candidates);
  IsoSpreadDestroy(&even);

  // The ids in use are not spread evenly, and the partitioner wants no rank without vertices: deal them out in order.
  const int64_t total = slice.spread.total, first = slice.spread.first;
  PetscInt *owners = IsoAllocate((size_t)slice.spread.count, sizeof *owners);
  for (int j = 0; j < slice.spread.count; j++) owners[j] = (PetscInt)((first + j) * team->size / total);
  *ids = SendToOwners(&slice, owners, count);
  if (team->size == 1 || total < (int64_t)fewest_to_cut * team->size) PetscFunctionReturn(PETSC_SUCCESS);

  slice = ReadSlice(team, structure, *count, *ids);
  owners = IsoAllocate((size_t)slice.spread.count, sizeof *owners);
  PetscCall(CutGraph(team->comm, num_ids, &slice, owners));
  *ids = SendToOwners(&slice, owners, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}
