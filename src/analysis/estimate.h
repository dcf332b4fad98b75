// The size of a model and the memory that solving it takes, from a sample of its joints: known before any is built.
#pragma once

#include "case/case.h"

typedef struct {
  double unknowns;
  double matrix_blocks;  // 3 x 3 blocks of the skeleton's matrix
  double bytes;          // on all ranks together
} IsoEstimate;

// Collective. It moves the structure's focus.
IsoEstimate IsoEstimateSize(const IsoCase *input, const IsoStructure *structure, const IsoTeam *team);
