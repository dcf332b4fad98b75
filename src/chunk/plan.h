// Which lengths of a lattice's struts become chunks, and which stay beams. Every rank holds all of it.
#pragma once

#include "base/team.h"
#include "chunk/chunk.h"

// One end of a strut, as the lattice has it.
typedef struct {
  IsoId strut, joint;
  int side, kind, period[3];
  double position[3], directors[2][3], radius;
  double setback;    // from the node to the port of its reduced joint; or what a joint that has fallen back would want
  double inward[3];  // the normal of the strut's end at the node
  bool has_fallen_back;
  bool is_resolved;  // the node is made of chunks
} IsoRodEnd;

// A length of a rod, from one distance along it to another.
typedef struct {
  double from, to;
  int chunk;   // or -1 for a beam
  IsoId beam;  // the id of that as a strut
  int rod;
} IsoSpan;

// A strut from node to node.
typedef struct {
  IsoRodEnd ends[2];
  double axis[3], length;
  int first_span, num_spans;  // none if it stays as the lattice has it
} IsoRod;

typedef struct {
  int num_rods, num_spans, num_chunks, num_new_beams;
  IsoRod *rods;  // by the ids of their struts
  IsoSpan *spans;
  IsoChunk *chunks;   // their ids follow those of the lattice's joints
  int *chunk_spans;   // [chunk]
  int *beam_spans;    // of the beams whose ids follow those of the lattice's struts
  bool *is_resolved;  // [the lattice's joint]
} IsoChunkPlan;

// Collective. Whether any joint of the lattice has fallen back. It moves the focus.
bool IsoHasFallback(const IsoStructure *lattice, const IsoTeam *team);
// Collective. Resolves the joints that have fallen back, or all of them, and wherever else struts overlap.
IsoChunkPlan IsoChunkPlanCreate(const IsoStructure *lattice, const IsoTeam *team, bool resolves_all);
void IsoChunkPlanDestroy(IsoChunkPlan *plan);

static inline double IsoRodRadius(const IsoRod *rod, double along) {
  return rod->ends[0].radius + (rod->ends[1].radius - rod->ends[0].radius) * along / rod->length;
}
