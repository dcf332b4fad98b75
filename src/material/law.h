// What the files of the laws share.
#pragma once

#include <stddef.h>

#include "base/vectorize.h"
#include "material/material.h"

// The first two parameters of a law that is given by its small-strain constants, and the `prepare` that takes them.
#define ISO_ELASTIC_PARAMETERS \
  {.key = "young"}, { .key = "poisson", .range = ISO_BETWEEN, .lower = -1, .upper = 0.5 }
const char *IsoPrepareElastic(IsoMaterial *material);

// A new law is declared here, and listed in material.c.
extern const IsoMaterialLaw ISO_SVK, ISO_NEO_HOOKE;
