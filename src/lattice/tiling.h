// A cell repeated into a block or a periodic volume: which joints and struts exist, and their ids.
//
// Nothing here grows with the number of cells. A strut is the stretch of an edge between its first and its last stop
// in the box. Each rank sees the cell through a window (lattice/view.h moves it): ids hold on all ranks, but points,
// edges and stops are those of the present window. Asking for what lies outside it ends the program.
#pragma once

#include "geometry/structure.h"
#include "lattice/window.h"

// A point in one of the cells. In a periodic volume the cell may be an image.
typedef struct {
  int cell[3];
  int point;
} IsoSite;

typedef struct {
  IsoId id;
  int edge;
  int cell[3];  // of the edge's start, which may lie outside a block
  int stops[2];
  IsoSite ends[2];
} IsoTiledStrut;

typedef struct {
  IsoTiledStrut strut;
  int side;
} IsoStrutEnd;

// Points that were asked for and lack some of their edges in the window, by their numbers in the whole cell.
typedef struct {
  int count, *points;
} IsoWishes;

typedef struct {
  const IsoCell *cell;  // borrowed
  bool is_periodic;
  int repeat[3];
  int grid[3];  // cells that have ids: in a block, one more than `repeat` for the points on the upper faces
  int span;     // the most cells that an edge advances along a period
  IsoId num_joint_ids, num_strut_ids;
  uint64_t seed;
  double missing;  // the share of struts to leave out
  bool is_marked;  // the edges say which those are

  // Of the whole cell. A strut's id comes from its first stop, so the "starts" are all stops but each edge's last.
  int num_nodes, num_edges, num_points, num_starts, max_valence;

  // Of this rank's slice of the cell.
  IsoStars stars;
  int *first_starts;     // of each edge, and then of the next rank's first
  bool *loose_flags;     // see IsoTilingDropFragments: an even slice of [num_shrunk_cells][num_points]
  int num_shrunk_cells;  // 0 if nothing is loose

  IsoWindow window;
  int *window_starts;  // the first of each edge
  bool *is_loose;      // [num_shrunk_cells][the window's points]
  IsoWishes *wishes;   // if set, a point without all its edges is noted there, and passes for one without struts
} IsoTiling;

// Collective. Sets the nodes' valences and, in a block, moves those that are within rounding of a face onto it. The
// window is left on the rank's own edges.
IsoTiling IsoTilingCreate(IsoCell *cell, const int repeat[3], bool is_periodic);
void IsoTilingDestroy(IsoTiling *tiling);
// Collective. Puts the window on these edges, and takes over the list.
void IsoTilingShow(IsoTiling *tiling, int *edge_ids, int count);
// Collective.
void IsoTilingShowOwnEdges(IsoTiling *tiling);

IsoId IsoTilingJointId(const IsoTiling *tiling, const IsoSite *site);
IsoSite IsoTilingSite(const IsoTiling *tiling, IsoId joint);
// Brings a site of a periodic volume into its box, and gives the periods of the box that this took off.
IsoSite IsoTilingWrap(const IsoTiling *tiling, const IsoSite *site, int periods[3]);
// The number of the matching cell in a block of at most 2 `margin` + 1 cells each way: the same within `margin` cells
// of a face, and the middle one otherwise.
IsoId IsoTilingShrunkCell(const IsoTiling *tiling, const int cell[3], int margin);
// Keys for random numbers, the same for all periodic images. `cell` may lie outside a block.
uint64_t IsoTilingNodeKey(const IsoTiling *tiling, const int cell[3], int node);
uint64_t IsoTilingStrutKey(const IsoTiling *tiling, const IsoTiledStrut *strut);
// Bit 2 k + side is set if the site lies on that face of the box.
unsigned IsoTilingFaces(const IsoTiling *tiling, const IsoSite *site);

// These two see the complete lattice, before any strut goes missing. `ends` needs room for ISO_MAX_PORTS.
bool IsoTilingGetStrut(const IsoTiling *tiling, IsoId id, IsoTiledStrut *strut);
int IsoTilingGetEnds(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]);
