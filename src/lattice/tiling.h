// A cell repeated into a block or a periodic volume: which joints and struts exist, and their ids.
//
// Nothing here grows with the number of cells. The cell's "points" are its nodes and then, in a block, the places
// where its edges pass through its faces. An edge's "stops" are the points along it. A strut is the stretch of an edge
// between its first and its last stop in the box.
#pragma once

#include "geometry/structure.h"
#include "lattice/cell.h"

// A point in one of the cells. In a periodic volume the cell may be an image.
typedef struct {
  int cell[3];
  int point;
} IsoSite;

typedef struct {
  int point, edge;
  int offset[3];    // of the point's cell, from that of the edge's start
  double fraction;  // of the way along the edge
} IsoStop;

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

typedef struct {
  const IsoCell *cell;  // borrowed
  IsoAdjacency adjacency;
  bool is_periodic;
  int repeat[3];
  int grid[3];  // cells that have ids: in a block, one more than `repeat` for the points on the upper faces
  int span;     // the most cells that an edge advances along a period
  int num_points, num_stops;
  IsoCellNode *points;  // `faces` has the bit of each face of the cell that the point lies on
  IsoStop *stops;
  int *first_stop;     // [num_edges + 1]
  int *crossing_stop;  // the stop of each point that is not a node
  IsoId num_joint_ids, num_strut_ids;
  bool *is_loose;  // see IsoTilingDropFragments; may be NULL
  int num_loose_flags;
  uint64_t seed;
  double missing;  // the share of struts to leave out
} IsoTiling;

// In a block, moves nodes that are within rounding of a face onto it.
IsoTiling IsoTilingCreate(IsoCell *cell, const int repeat[3], bool is_periodic);
void IsoTilingDestroy(IsoTiling *tiling);

IsoId IsoTilingJointId(const IsoTiling *tiling, const IsoSite *site);
IsoSite IsoTilingSite(const IsoTiling *tiling, IsoId joint);
// Brings a site of a periodic volume into its box, and gives the periods of the box that this took off.
IsoSite IsoTilingWrap(const IsoTiling *tiling, const IsoSite *site, int periods[3]);
// The id of the matching site in a block of at most 2 `margin` + 1 cells each way: the same within `margin` cells of a
// face, and in the middle cell otherwise.
IsoId IsoTilingShrunkId(const IsoTiling *tiling, const IsoSite *site, int margin);
// A key for random numbers, the same for all periodic images. `cell` may lie outside a block.
uint64_t IsoTilingKey(const IsoTiling *tiling, const int cell[3], int entity);
// Bit 2 k + side is set if the site lies on that face of the box.
unsigned IsoTilingFaces(const IsoTiling *tiling, const IsoSite *site);

// These two see the complete lattice, before any strut goes missing. `ends` needs room for ISO_MAX_PORTS.
bool IsoTilingGetStrut(const IsoTiling *tiling, IsoId id, IsoTiledStrut *strut);
int IsoTilingGetEnds(const IsoTiling *tiling, const IsoSite *site, IsoStrutEnd ends[]);
