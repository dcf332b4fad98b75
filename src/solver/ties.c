#include "solver/ties.h"

#include "base/vectorize.h"

static int CountFunctions(const IsoMesh *mesh, const IsoMeshStrut *strut) {
  return mesh->structure->kinds[strut->kind].section->num_functions;
}

static int CountNodes(const IsoMeshStrut *strut) {
  return strut->ties[0].count + strut->ties[1].count + (IsoStrutWraps(strut) ? 3 : 0);
}

int IsoMostNodes(const IsoMesh *mesh) {
  int most = 0;
  for (PetscInt s = 0; s < mesh->num_struts; s++) {
    most = PetscMax(most, PetscMax(CountNodes(&mesh->struts[s]), 2 * CountFunctions(mesh, &mesh->struts[s])));
  }
  for (PetscInt j = 0; j < mesh->num_joints; j++) most = PetscMax(most, mesh->joints[j].num_functions);
  for (PetscInt h = 0; h < mesh->num_hexes; h++) most = PetscMax(most, mesh->hexes[h].count);
  return most;
}

// A block of T: end functions from `row` on, from `count` nodes that begin at unknown `local` and at `column` of the
// strut's node list.
typedef struct {
  int row, num_rows, column, count;
  PetscInt joint, local;
  const double *weights;  // [num_rows][count]; NULL for the identity
} Block;

static int GetBlocks(const IsoMesh *mesh, const IsoMeshStrut *strut, Block blocks[3]) {
  const int n = CountFunctions(mesh, strut);
  for (int side = 0; side < 2; side++) {
    const IsoTie *tie = &strut->ties[side];
    blocks[side] = (Block){.row = side * n,
                           .num_rows = n,
                           .column = side * strut->ties[0].count,
                           .count = tie->count,
                           .joint = tie->joint,
                           .local = mesh->joints[tie->joint].local + 3 * tie->first,
                           .weights = tie->weights};
  }
  if (!IsoStrutWraps(strut)) return 2;
  blocks[2] = (Block){.row = n,
                      .num_rows = 1,
                      .column = blocks[1].column + blocks[1].count,
                      .count = 3,
                      .joint = mesh->macro,
                      .local = mesh->joints[mesh->macro].local,
                      .weights = strut->shift};
  return 3;
}

static inline double Weight(const Block *block, int a, int b) {
  return block->weights ? block->weights[a * block->count + b] : a == b;
}

void IsoTiesGather(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ghosted, double *ends) {
  Block blocks[3];
  const int num_blocks = GetBlocks(mesh, strut, blocks);
  memset(ends, 0, 6 * sizeof(double) * blocks[0].num_rows);
  for (const Block *block = blocks; block < blocks + num_blocks; block++) {
    for (int a = 0; a < block->num_rows; a++) {
      for (int b = 0; b < block->count; b++) {
        const double weight = Weight(block, a, b);
        if (weight == 0) continue;
        for (int x = 0; x < 3; x++) ends[3 * (block->row + a) + x] += weight * ghosted[block->local + 3 * b + x];
      }
    }
  }
}

void IsoTiesScatterAdd(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ends, double *ghosted) {
  Block blocks[3];
  const int num_blocks = GetBlocks(mesh, strut, blocks);
  for (const Block *block = blocks; block < blocks + num_blocks; block++) {
    for (int a = 0; a < block->num_rows; a++) {
      for (int b = 0; b < block->count; b++) {
        const double weight = Weight(block, a, b);
        if (weight == 0) continue;
        for (int x = 0; x < 3; x++) ghosted[block->local + 3 * b + x] += weight * ends[3 * (block->row + a) + x];
      }
    }
  }
}

int IsoTiesGetNodes(const IsoMesh *mesh, const IsoMeshStrut *strut, PetscInt nodes[]) {
  Block blocks[3];
  const int num_blocks = GetBlocks(mesh, strut, blocks);
  for (const Block *block = blocks; block < blocks + num_blocks; block++) {
    for (int b = 0; b < block->count; b++) nodes[block->column + b] = block->local / 3 + b;
  }
  return CountNodes(strut);
}

// result = T^T matrix, where both have rows of `length` entries.
ISO_VECTORIZED static void ExpandRows(const Block blocks[], int num_blocks, size_t length,
                                      const double *restrict matrix, double *restrict result) {
  for (const Block *block = blocks; block < blocks + num_blocks; block++) {
    for (int b = 0; b < block->count; b++) {
      double *to = result + 3 * length * (block->column + b);
      memset(to, 0, 3 * length * sizeof(double));
      for (int a = 0; a < block->num_rows; a++) {
        const double weight = Weight(block, a, b), *from = matrix + 3 * length * (block->row + a);
        for (size_t i = 0; weight != 0 && i < 3 * length; i++) to[i] += weight * from[i];
      }
    }
  }
}

void IsoTiesExpand(const IsoMesh *mesh, const IsoMeshStrut *strut, double *matrix, double *expanded) {
  Block blocks[3];
  const int num_blocks = GetBlocks(mesh, strut, blocks);
  const size_t size = 6 * (size_t)blocks[0].num_rows, result_size = 3 * (size_t)CountNodes(strut);
  ExpandRows(blocks, num_blocks, size, matrix, expanded);
  for (size_t i = 0; i < size; i++) {
    for (size_t j = 0; j < result_size; j++) matrix[i * result_size + j] = expanded[j * size + i];
  }
  ExpandRows(blocks, num_blocks, result_size, matrix, expanded);
}

void IsoCountCouplings(const IsoMesh *mesh, const IsoMeshStrut *strut, bool with_macro, IsoColumns columns,
                       double *ghosted) {
  const bool by_node = columns != ISO_GROUPS;
  Block blocks[3];
  const int num_blocks = PetscMin(GetBlocks(mesh, strut, blocks), with_macro ? 3 : 2);
  for (int pair = 0; pair < num_blocks * num_blocks; pair++) {
    const Block *row = &blocks[pair / num_blocks], *column = &blocks[pair % num_blocks];
    const bool is_lower = mesh->joints[column->joint].global < mesh->joints[row->joint].global;
    if (row->joint == column->joint || (columns == ISO_UPPER_NODES && is_lower)) continue;
    const int count = by_node ? column->count : column->joint == mesh->macro ? 2 : 1;
    const bool row_is_here = row->joint < mesh->num_owned_joints,
               column_is_here = column->joint < mesh->num_owned_joints;
    for (int b = 0; b < (by_node ? row->count : 1); b++) {
      // Two ghosts may share a rank or not: count both ways.
      if (row_is_here == column_is_here) ghosted[row->local + 3 * b] += count;
      if (!row_is_here || !column_is_here) ghosted[row->local + 3 * b + 1] += count;
    }
  }
}
