// An effective stiffness as a material card for Abaqus and CalculiX.
#pragma once

#include <stdio.h>

#include "base/error.h"

// `stiffness` is 6 x 6 by rows, in the order 11, 22, 33, 23, 13, 12 with engineering shears. The material is named
// LATTICE. `title` goes into a comment and may be NULL. Not collective.
bool IsoCardWrite(const char *path, const char *title, const double stiffness[36], double relative_density,
                  IsoError *error);

// Any text as one comment line of an Abaqus or CalculiX deck.
void IsoPrintDeckComment(FILE *stream, const char *text);
