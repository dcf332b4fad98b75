// Where the pieces of a periodic lattice are drawn: moved by whole periods into the box. Those that lie in a face of
// the box are repeated on the opposite one, so that the cell looks whole.
#pragma once

#include "geometry/structure.h"

typedef struct {
  const IsoStructure *structure;
  double duals[3][3];  // duals[k] . periods[j] is 1 if j = k, and else 0
  double margin;
} IsoWrap;

// A piece still lies in a face when it is up to `margin` (a length) off it, as in an imperfect lattice.
IsoWrap IsoWrapCreate(const IsoStructure *structure, double margin);

// A piece runs from `start` to `end`, which are the same for a joint. Bit k of the result is set if it lies in a face
// that period k crosses. The piece is drawn once for each subset of these bits: its `image`.
unsigned IsoWrapFaces(const IsoWrap *wrap, const double start[3], const double end[3]);
// The vector to add to the part of a piece from `from` to `to`. It is zero if the structure is not periodic.
void IsoWrapSegment(const IsoWrap *wrap, const double start[3], const double end[3], const double from[3],
                    const double to[3], unsigned image, double shift[3]);
