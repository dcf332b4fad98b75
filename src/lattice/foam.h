// Open-cell foams: the edges of a periodic Voronoi tessellation of random seeds.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Seeds that are added at random jam when their spheres fill 38.4% of space, which is a regularity of 0.83.
#define ISO_MAX_FOAM_REGULARITY 0.8

typedef struct {
  int num_cells;  // 0 for a lattice that is no foam
  uint64_t seed;
  double regularity;  // the least distance between seeds, over that in a body-centred cubic packing of as many
} IsoFoam;
