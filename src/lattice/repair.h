// From a user's graph to a canonical cell. Each repair says what it did in `notes`, or refuses with the struts named.
// All are collective, and their results, down to the order of nodes and edges, do not depend on the number of ranks.
#pragma once

#include "lattice/cell.h"
#include "lattice/lattice.h"

// Runs all the steps below on the lattice's graph, and applies its size. `wraps` says along which periods the graph
// repeats. On failure there is nothing to destroy.
bool IsoCellFromGraph(const IsoLattice *lattice, const bool wraps[3], IsoCell *cell, IsoNotes *notes, IsoError *error);

// Merges nodes that coincide, or are images of each other, and drops the edges that this leaves without length.
void IsoCellMergeNodes(IsoCell *cell, IsoNotes *notes);
// Keeps one of each set of equal edges.
bool IsoCellMergeEdges(IsoCell *cell, IsoNotes *notes, IsoError *error);
// Makes one edge of each straight run of edges that nothing else meets.
void IsoCellRejoinEdges(IsoCell *cell, IsoNotes *notes);
// Splits edges where they cross, or pass through a node. Returns whether there were any.
bool IsoCellSplitCrossings(IsoCell *cell, IsoNotes *notes);
// Refuses a graph whose opposite faces do not match. `is_confined`: it has nothing beyond the faces of that period.
bool IsoCellCheckFaces(const IsoCell *cell, const bool is_confined[3], IsoNotes *notes, IsoError *error);
// Chooses among the pieces (lattice/pieces.h), and refuses a graph that does not reach its images.
bool IsoCellKeepConnected(const IsoLattice *lattice, IsoCell *cell, IsoNotes *notes, IsoError *error);

// Whether a periodic volume of `repeat` cells is one piece, and not several nets that thread through each other.
bool IsoCellTilesInOnePiece(const IsoCell *cell, const int repeat[3]);

// Pairs of edges that overlap and have no common node.
typedef struct {
  long long count;
  IsoEdgeName names[2];  // of the worst pair
  bool is_midway;        // it overlaps away from all four ends
} IsoOverlaps;

// An edge is taken as round, with `scale` times its mean radius.
IsoOverlaps IsoCellFindOverlaps(const IsoCell *cell, double scale);
