// Where the pieces of a periodic lattice are drawn: each once, moved by whole periods into the box.
#pragma once

#include "geometry/structure.h"

typedef struct {
  const IsoStructure *structure;
  double duals[3][3];  // duals[k] . periods[j] is 1 if j = k, and else 0
  double margin;
} IsoWrap;

// Pieces that lie along a face go to the lower one of its pair. They stay there, together, when they are up to
// `margin` (a length) outside it, as in an imperfect lattice.
IsoWrap IsoWrapCreate(const IsoStructure *structure, double margin);

// Both give the vector to add, which is zero if the structure is not periodic.
void IsoWrapJoint(const IsoWrap *wrap, const double position[3], double shift[3]);
// For the part from `from` to `to` of a strut that runs from `start` to `end`.
void IsoWrapSegment(const IsoWrap *wrap, const double start[3], const double end[3], const double from[3],
                    const double to[3], double shift[3]);
