// A cell in canonical form: each node and each strut of the infinite lattice appears once, and no strut is cut.
// Each rank of its team has a slice of the nodes and one of the edges.
#pragma once

#include "lattice/node_sets.h"

// A place finds a node within this share of the median strut's length.
#define ISO_NODE_PLACE_TOLERANCE 0.01

typedef struct {
  double at[3];         // in periods from the origin; in [0, 1) along a period that wraps
  int valence;          // once the cell is tiled
  unsigned char faces;  // bit 2 k + side: the input had a copy of this node on, or beyond, that face of period k
  bool is_named;        // by a support, load or probe
  uint64_t sets;        // see IsoNodeMark
} IsoCellNode;

// An edge has copies of its nodes, so that any rank can work on it. Whatever changes nodes renews those.
typedef struct {
  int nodes[2];
  int offset[3];  // the edge runs from nodes[0] to the image of nodes[1] that lies this many periods away
  int material;
  int strut, line;  // where the input gave it
  bool is_missing;  // see IsoTilingMarkMissing
  IsoCellNode ends[2];
  double radius[2];
  double given_middle[3];  // of that strut, Cartesian
  double up[3];            // the direction that the section's height leans to, once the cell is tiled
} IsoEdge;

typedef struct {
  double origin[3], vectors[3][3];
  double duals[3][3];  // duals[i] . vectors[j] = delta_ij
  bool wraps[3];       // a whole part wraps along no period
  bool is_flat;        // a whole part that has no extent along some period
  double tolerance;    // how far rounding may have moved a point, as a length
  double digit;        // the last digit of coordinates that look rounded to four, as a share of the tolerance; or 0
  double spacing;      // the median length of the edges
  IsoTeam team;
  int num_nodes, num_edges;  // of this rank
  IsoCellNode *nodes;
  IsoEdge *edges;
  IsoSource source;
} IsoCell;

typedef struct {
  char text[64];
} IsoEdgeName;

void IsoCellDestroy(IsoCell *cell);
// Sets the duals from the vectors.
void IsoCellSetDuals(IsoCell *cell);
// Brings the nodes into the cell along the periods that wrap, and mends the edges' offsets.
void IsoCellWrapNodes(IsoCell *cell);

// The rest of these are collective.

// Sets the spacing from the edges.
void IsoCellSetSpacing(IsoCell *cell);
// Multiplies each period by a factor, about the point (0, 0, 0).
void IsoCellScale(IsoCell *cell, const double factors[3]);
// Given a value for each of this rank's nodes, returns those at the two ends of each of its edges.
void *IsoCellFetchAtEnds(const IsoCell *cell, const void *values, size_t size);
void IsoCellRenewEnds(IsoCell *cell);
// Drops the nodes that have 0 in `is_kept`, where no edge may end.
void IsoCellKeepNodes(IsoCell *cell, const int is_kept[]);
void IsoCellDropUnusedNodes(IsoCell *cell);
IsoEdge IsoCellFirstEdge(const IsoCell *cell);

// From periods to a Cartesian vector.
static inline void IsoCellVector(const IsoCell *cell, const double fractions[3], double vector[3]) {
  for (int i = 0; i < 3; i++) {
    vector[i] =
        fractions[0] * cell->vectors[0][i] + fractions[1] * cell->vectors[1][i] + fractions[2] * cell->vectors[2][i];
  }
}

// The Cartesian vector from `from` to the image of `to` at `offset`.
static inline void IsoCellSeparation(const IsoCell *cell, const double from[3], const double to[3], const int offset[3],
                                     double vector[3]) {
  const double fractions[3] = {to[0] + offset[0] - from[0], to[1] + offset[1] - from[1], to[2] + offset[2] - from[2]};
  IsoCellVector(cell, fractions, vector);
}

// The distance between the two faces of a period.
double IsoCellHeight(const IsoCell *cell, int period);
// Gives the vector from start to end, and returns its length.
double IsoEdgeVector(const IsoCell *cell, const IsoEdge *edge, double vector[3]);
// The point at `fraction` of the way along an edge, in periods.
void IsoEdgePoint(const IsoEdge *edge, double fraction, double point[3]);
IsoEdge IsoEdgeReversed(const IsoEdge *edge);
static inline IsoNodeLink IsoEdgeLink(const IsoEdge *edge) {
  return (IsoNodeLink){edge->nodes[0], edge->nodes[1], {edge->offset[0], edge->offset[1], edge->offset[2]}};
}
// "strut 4 (line 17)", for messages.
IsoEdgeName IsoNameEdge(const IsoEdge *edge);
