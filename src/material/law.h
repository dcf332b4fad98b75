// What the files of the laws share.
#pragma once

#include <stddef.h>

#include "base/vectorize.h"
#include "material/material.h"

static inline double IsoElasticStrain(const IsoMaterialPoints *points, int component, int point) {
  const int at = component * points->count + point;
  return points->eigenstrain ? points->strain[at] - points->eigenstrain[at] : points->strain[at];
}

extern const IsoMaterialLaw ISO_SVK, ISO_NEO_HOOKE;
