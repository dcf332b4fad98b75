// A lattice as a 3MF file with the beam lattice extension.
#pragma once

#include "geometry/structure.h"

// Not collective: one rank calls it, with memory that does not grow with the lattice. Lengths are labelled as
// millimetres. Each section becomes the circle of equal area, and wavy or waisted struts become chains of beams. A
// periodic volume is cut at the faces of its box. Skins are boxes, in objects of their own.
bool IsoWrite3mf(const IsoStructure *structure, const char *path, IsoError *error);
