#include "lattice/library.h"

#include <string.h>

#include "base/memory.h"

enum { MAX_SITES = 12, MAX_EDGES = 32, DEFAULT_REENTRANT_ANGLE = 70 };

// Joins every two sites at this distance, if the earlier of them is in the range `first` to `last`.
typedef struct {
  int squared_distance, first, last;
  bool is_upright;  // only those along z
} Bond;

// Coordinates are in quarters of the cube's edge.
typedef struct {
  int num_sites, sites[MAX_SITES][3];
  Bond bonds[2];
} CubicCell;

const char *const ISO_CELL_NAMES[] = {"sc",         "bcc",    "fcc",       "octet",
                                      "sc_bcc",     "kelvin", "diamond",   "rhombic_dodecahedron",
                                      "octahedron", "bccz",   "reentrant", NULL};

// In the order of the names. The re-entrant cell, which comes last, is not cubic.
// clang-format off
static const CubicCell CUBIC_CELLS[] = {
    {1, {{2, 2, 2}}, {{16, 0, 0, false}}},
    {2, {{0, 0, 0}, {2, 2, 2}}, {{12, 0, 0, false}}},
    {4, {{0, 0, 0}, {0, 2, 2}, {2, 0, 2}, {2, 2, 0}}, {{8, 0, 0, false}}},
    {4, {{0, 0, 0}, {0, 2, 2}, {2, 0, 2}, {2, 2, 0}}, {{8, 0, 3, false}}},
    {2, {{0, 0, 0}, {2, 2, 2}}, {{12, 0, 0, false}, {16, 0, 0, false}}},
    {12, {{0, 1, 2}, {0, 3, 2}, {0, 2, 1}, {0, 2, 3}, {1, 0, 2}, {3, 0, 2},
          {2, 0, 1}, {2, 0, 3}, {1, 2, 0}, {3, 2, 0}, {2, 1, 0}, {2, 3, 0}}, {{2, 0, 11, false}}},
    {8, {{0, 0, 0}, {0, 2, 2}, {2, 0, 2}, {2, 2, 0}, {1, 1, 1}, {1, 3, 3}, {3, 1, 3}, {3, 3, 1}}, {{3, 0, 3, false}}},
    {12, {{0, 0, 0}, {0, 2, 2}, {2, 0, 2}, {2, 2, 0}, {1, 1, 1}, {1, 3, 3},
          {3, 1, 3}, {3, 3, 1}, {3, 3, 3}, {3, 1, 1}, {1, 3, 1}, {1, 1, 3}}, {{3, 0, 3, false}}},
    {3, {{0, 2, 2}, {2, 0, 2}, {2, 2, 0}}, {{8, 0, 2, false}}},
    {2, {{0, 0, 0}, {2, 2, 2}}, {{12, 0, 0, false}, {16, 0, 0, true}}},
};
// clang-format on

static void AddEdge(IsoCell *cell, int start, int end, const int offset[3]) {
  cell->edges[cell->num_edges] = (IsoEdge){
      .nodes = {start, end}, .offset = {offset[0], offset[1], offset[2]}, .material = -1, .strut = cell->num_edges};
  cell->num_edges++;
}

static void AddBonds(IsoCell *cell, const CubicCell *cubic, const Bond *bond) {
  for (int a = bond->first; a <= bond->last; a++) {
    for (int b = a; b < cubic->num_sites; b++) {
      // Image 13 is the cell itself. A site meets its own images in pairs, of which one is enough.
      for (int image = a == b ? 14 : 0; image < 27; image++) {
        const int offset[3] = {image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1};
        int step[3], squared_distance = 0;
        for (int k = 0; k < 3; k++) {
          step[k] = cubic->sites[b][k] + 4 * offset[k] - cubic->sites[a][k];
          squared_distance += step[k] * step[k];
        }
        if (bond->is_upright && (step[0] != 0 || step[1] != 0)) continue;
        if (squared_distance == bond->squared_distance) AddEdge(cell, a, b, offset);
      }
    }
  }
}

static void BuildCubic(IsoCell *cell, const CubicCell *cubic) {
  cell->num_nodes = cubic->num_sites;
  for (int n = 0; n < cubic->num_sites; n++) {
    for (int k = 0; k < 3; k++) cell->nodes[n].at[k] = cubic->sites[n][k] / 4.0;
  }
  for (int b = 0; b < 2 && cubic->bonds[b].squared_distance; b++) AddBonds(cell, cubic, &cubic->bonds[b]);
}

// Four posts along z stand on a chequerboard, neighbours half a period apart in height. Ribs join the top of each post
// to the feet of its four neighbours. `post` is a post's length over the period. Post p has the nodes 2 p and 2 p + 1.
static void BuildReentrant(IsoCell *cell, double post) {
  cell->num_nodes = 8;
  for (int p = 0; p < 4; p++) {
    const int column[2] = {p % 2, p / 2}, is_raised = column[0] != column[1];
    for (int top = 0; top < 2; top++) {
      cell->nodes[2 * p + top] = (IsoCellNode){.at = {column[0] / 2.0, column[1] / 2.0, (1 + is_raised) / 2.0}};
      cell->nodes[2 * p + top].at[2] += (top - 0.5) * post;
    }
    AddEdge(cell, 2 * p, 2 * p + 1, (int[3]){0});
    for (int rib = 0; rib < 4; rib++) {
      const int k = rib / 2;
      int offset[3] = {0, 0, is_raised};
      offset[k] = column[k] - rib % 2;
      AddEdge(cell, 2 * p + 1, 2 * (p ^ (1 << k)), offset);
    }
  }
}

static bool GetPostLength(const IsoLattice *lattice, const double size[3], double *post, IsoError *error) {
  const double angle = lattice->angle != 0 ? lattice->angle : DEFAULT_REENTRANT_ANGLE;
  const double least = atan2(size[0], size[2]) * 180 / M_PI;
  *post = 0.5 + 0.5 * size[0] / size[2] / tan(angle * M_PI / 180);
  if (angle > least + 1e-6 && angle < 180 - least - 1e-6) return true;
  return IsoFail(error, lattice->source,
                 "the angle of a reentrant cell of this size must lie between %g and %g, not %g", least, 180 - least,
                 angle);
}

bool IsoCellFromLibrary(const IsoLattice *lattice, IsoCell *cell, IsoError *error) {
  size_t index = 0;
  while (ISO_CELL_NAMES[index] && strcmp(ISO_CELL_NAMES[index], lattice->cell_name) != 0) index++;
  if (!ISO_CELL_NAMES[index]) return IsoFail(error, lattice->source, "no cell is called '%s'", lattice->cell_name);
  const bool is_cubic = index < sizeof CUBIC_CELLS / sizeof *CUBIC_CELLS;
  const double unit[3] = {1, 1, 1}, *size = lattice->has_size ? lattice->size : unit;
  double post = 0;
  if (is_cubic && lattice->angle != 0) return IsoFail(error, lattice->source, "only the reentrant cell has an angle");
  if (!is_cubic && !GetPostLength(lattice, size, &post, error)) return false;

  *cell = (IsoCell){.wraps = {true, true, true}, .source = lattice->source};
  cell->nodes = IsoAllocate(MAX_SITES, sizeof(IsoCellNode));
  cell->edges = IsoAllocate(MAX_EDGES, sizeof(IsoEdge));
  for (int k = 0; k < 3; k++) cell->vectors[k][k] = size[k];
  if (is_cubic) {
    BuildCubic(cell, &CUBIC_CELLS[index]);
  } else {
    BuildReentrant(cell, post);
  }
  IsoCellSetDuals(cell);
  IsoCellRenewEnds(cell);
  IsoCellWrapNodes(cell);
  IsoCellSetSpacing(cell);
  cell->tolerance = 1e-4 * fmin(size[0], fmin(size[1], size[2]));
  return true;
}
