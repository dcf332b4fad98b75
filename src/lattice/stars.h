// The edges at each node of a cell.
#pragma once

#include "lattice/cell.h"

// This rank's node n has ends[first[n]] to ends[first[n + 1] - 1], ascending, each as 2 edge + side.
typedef struct {
  int *first, *ends;
  IsoEdge *edges;  // a copy for each end, or NULL
} IsoStars;

// Collective.
IsoStars IsoStarsCreate(const IsoCell *cell, bool with_edges);
void IsoStarsDestroy(IsoStars *stars);
static inline int IsoValence(const IsoStars *stars, int node) { return stars->first[node + 1] - stars->first[node]; }
