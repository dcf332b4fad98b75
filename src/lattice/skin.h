// A solid sheet outside one face of a block.
#pragma once

#include "base/error.h"

typedef struct {
  double thickness;  // 0 for none
  int material;
  IsoSource source;
} IsoSkin;

// In the order of the faces; the last entry is NULL.
extern const char *const ISO_FACE_NAMES[];

static inline bool IsoHasSkins(const IsoSkin skins[6]) {
  for (int face = 0; face < 6; face++) {
    if (skins[face].thickness > 0) return true;
  }
  return false;
}
