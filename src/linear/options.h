// What PETSc's options may do. They may change the time that a solve takes, and never its verdict.
//
// Options that would undermine Newton's method or the search for modes are dropped. Those that tune a linear solver are
// obeyed, but that solver is then no longer believed: one of our own checks it, and takes over where it fails.
#pragma once

#include "base/error.h"
#include "mesh/compat.h"

// Removes the options that are not obeyed from PETSc's database, with a note for each. Call it before any solver is
// made.
PetscErrorCode IsoDropUnsafeOptions(IsoNotes *notes);

// Whether any option could change what the KSP with this prefix computes, other than by choosing an exact
// factorisation.
PetscErrorCode IsoOptionsTuneSolver(const char *prefix, bool *tune);
// Whether any option matches `pattern`, as in the shell, and does more than print.
PetscErrorCode IsoOptionsMatch(const char *pattern, bool *match);
