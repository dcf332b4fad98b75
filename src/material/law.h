// What the files of the laws share.
#pragma once

#include <stddef.h>

#include "material/material.h"

// Compiles a law's loop once per instruction set; the loader picks the best that the CPU has.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ISO_VECTORIZED __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define ISO_VECTORIZED
#endif

static inline double IsoElasticStrain(const IsoMaterialPoints *points, int component, int point) {
  const int at = component * points->count + point;
  return points->eigenstrain ? points->strain[at] - points->eigenstrain[at] : points->strain[at];
}

extern const IsoMaterialLaw ISO_SVK, ISO_NEO_HOOKE;
