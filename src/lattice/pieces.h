// The connected pieces of a cell. All of these are collective.
#pragma once

#include "lattice/cell.h"
#include "lattice/lattice.h"

typedef struct {
  int number;  // its lowest node
  int num_edges;
  bool is_endless;  // it runs on through the lattice
  bool is_held;     // of a whole part: a support touches it
  bool is_link;     // and it joins that to another support or a load, other than round a corner of the box
} IsoPiece;

// Returns the piece of each of this rank's edges. Release with free().
IsoPiece *IsoCellMeasurePieces(const IsoLattice *lattice, const IsoCell *cell);

// Keeps the pieces that can carry load, drops debris with a warning, and refuses the rest. If the lattice asks for one
// `piece`, it keeps that alone.
bool IsoCellChoosePieces(const IsoLattice *lattice, IsoCell *cell, IsoNotes *notes, IsoError *error);

// Gives the lattice that has just the chosen `piece` as its graph, so that this gets a box of its own. On failure
// there is nothing to destroy.
bool IsoLatticeTakePiece(const IsoLattice *lattice, IsoLattice *taken, IsoNotes *notes, IsoError *error);
void IsoLatticeDestroyPiece(IsoLattice *taken);
