// A chunk as the body of a joint: a plain solid at finite strain, for any law.
#pragma once

#include "chunk/chunk.h"
#include "joint/body.h"

// The chunk must outlive it. `means` receives the mean of each function over its material.
IsoJointBody *IsoChunkBodyCreate(const IsoChunk *chunk, const IsoMaterial *material, double means[]);
// The coefficients of X - position, [function][3].
void IsoChunkGetOffsets(const IsoChunk *chunk, const double position[3], double *offsets);
// A port's section coefficients from the chunk's, [section function][function]: the least-squares fit on its face.
void IsoChunkGetTie(const IsoJoint *joint, const IsoPort *port, const IsoSectionSpace *section, double *weights);
