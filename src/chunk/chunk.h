// Chunks: short lengths of round struts, as solids, where struts run into one another. doc/joints.md has the method.
//
// A chunk is a cylinder between two planes. Its gauge is the distance from its axis over its radius. A point that lies
// in several chunks belongs to the one of least gauge, so the chunks share out their union without a gap or an overlap.
// The displacement in each is a polynomial of its own.
#pragma once

#include "geometry/structure.h"

#define ISO_MAX_CHUNK_DEGREE 6
#define ISO_MAX_CHUNK_FUNCTIONS 84

// The periodic image, at `shift`, of a chunk that may overlap another.
typedef struct {
  const IsoChunk *chunk;
  double shift[3];
} IsoRival;

struct IsoChunk {
  IsoId id;  // as a joint
  double center[3];
  double frame[3][3];  // unit and right-handed; the first is the axis
  double half_length, radius;
  double girth;         // how far from the axis its rivals leave it any material
  double inward[2][3];  // the normals of its two ends, which cut the axis at -+half_length
  int degree, material;
  int num_rivals;
  IsoRival *rivals;
};

static inline int IsoCountMonomials(int degree) { return (degree + 1) * (degree + 2) * (degree + 3) / 6; }

// Points are given from a chunk's centre.

// Polynomials by growing total degree. The first four are 1 and the coordinates along the frame, over IsoChunkScale.
// `gradients` is [3][functions], or NULL.
void IsoChunkFunctions(const IsoChunk *chunk, int degree, const double point[3], double values[], double gradients[]);
double IsoChunkScale(const IsoChunk *chunk, int direction);
// How far along the axis it reaches from its centre, as a slanted end makes that more than half its length.
double IsoChunkReach(const IsoChunk *chunk);

#define ISO_MAX_STRETCHES 16

// The parts of the line point + s direction that belong to a chunk: from ends[2 k] to ends[2 k + 1].
typedef struct {
  int num_ends;
  double ends[2 * ISO_MAX_STRETCHES];
} IsoStretches;

IsoStretches IsoChunkTrace(const IsoChunk *chunk, const double point[3], const double direction[3]);
// For a chunk that has its rivals, and its radius as its girth so far.
double IsoChunkMeasureGirth(const IsoChunk *chunk);
// The index of the rival that has a point which the chunk has not; or -1.
int IsoChunkFindOwner(const IsoChunk *chunk, const double point[3]);
// The same point, from a rival's centre.
void IsoChunkSeeFromRival(const IsoChunk *chunk, const IsoRival *rival, const double point[3], double seen[3]);
