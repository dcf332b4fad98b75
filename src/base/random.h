// Counter-based random numbers: a value depends on its keys alone, so it is the same on any number of ranks.
#pragma once

#include <stdint.h>

// The SplitMix64 finaliser.
static inline uint64_t IsoHash(uint64_t x) {
  x += 0x9e3779b97f4a7c15ULL;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

// Uniform on (0, 1).
static inline double IsoUniform(uint64_t seed, uint64_t entity, uint64_t draw) {
  return ((double)(IsoHash(IsoHash(IsoHash(seed) ^ entity) ^ draw) >> 11) + 0.5) * 0x1p-53;
}
