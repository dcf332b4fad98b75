// The order in which the coarse unknowns are eliminated.
#pragma once

#include <petscmat.h>

#include "mesh/compat.h"

// Collective. METIS's nested dissection of a symmetric matrix in blocks. On rank 0, `*places` is the place of each
// unknown in that order, counted from 1, to be freed. It is NULL on other ranks, and in a build without METIS.
PetscErrorCode IsoOrderByDissection(Mat matrix, int **places);
