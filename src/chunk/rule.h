// Quadrature over what belongs to a chunk, and over the surfaces where it meets its rivals.
#pragma once

#include "chunk/chunk.h"

typedef struct {
  double position[3];  // from the chunk's centre
  double weight;       // a volume or an area
  int rival;           // on a surface: the one beyond
} IsoChunkPoint;

// Release `points` with free().
typedef struct {
  int count;
  IsoChunkPoint *points;
} IsoChunkRule;

double IsoChunkVolume(const IsoChunk *chunk);
// Positive weights, at no more points than there are monomials of `degree`, for polynomials up to that degree.
IsoChunkRule IsoChunkVolumeRule(const IsoChunk *chunk, int degree);
// The weights are areas only to within a third, which is enough to hold two fields together.
IsoChunkRule IsoChunkSurfaceRule(const IsoChunk *chunk);
