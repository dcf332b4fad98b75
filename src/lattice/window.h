// Some edges of a cell, copied to one rank and numbered there in their own order.
//
// The "points" are their nodes and then, in a block, the places where they pass through the cell's faces. An edge's
// "stops" are the points along it.
#pragma once

#include "lattice/stars.h"

typedef struct {
  int point, edge;
  int offset[3];    // of the point's cell, from that of the edge's start
  double fraction;  // of the way along the edge
} IsoStop;

typedef struct {
  IsoCell cell;    // of this rank alone. Its nodes are the first of the points
  IsoStars stars;  // without the edges that are not in the window
  int num_points, num_stops;
  IsoCellNode *points;  // `faces` has the bit of each face of the cell that the point lies on
  IsoStop *stops;
  int *first_stop;     // [num_edges + 1]
  int *crossing_stop;  // the stop of each point that is not a node
  // Numbers in the whole cell, each list ascending. Those of the points that are not nodes are left to the tiling.
  int *edge_ids, *point_ids;
} IsoWindow;

// Collective over the cell's team. It takes over `edge_ids`, which may be in any order and may repeat.
IsoWindow IsoWindowCreate(const IsoCell *cell, bool is_periodic, int *edge_ids, int count);
void IsoWindowDestroy(IsoWindow *window);

// Whether all the edges at a point are in the window.
static inline bool IsoWindowHasStar(const IsoWindow *window, int point) {
  return point >= window->cell.num_nodes || IsoValence(&window->stars, point) == window->points[point].valence;
}
