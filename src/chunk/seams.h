// The seams that hold a chunk's field and its rivals' together.
#pragma once

#include "chunk/chunk.h"

// As a structure's `get_bonds`. A seam goes with one of its two chunks.
int IsoChunkGetSeams(const IsoChunk *chunk, IsoBond **seams);
