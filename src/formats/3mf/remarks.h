// What the user must be told of a 3MF build: counted for each object, and added up over those that are placed.
#pragma once

#include "base/error.h"

typedef enum {
  ISO_3MF_TRIANGLES,
  ISO_3MF_SLICED,
  ISO_3MF_SUPPORTS_LEFT_OUT,
  ISO_3MF_SUPPORTS_TAKEN,
  ISO_3MF_BALLS,
  ISO_3MF_ROUND_CAPS,
  ISO_3MF_BULGING_CAPS,
  ISO_3MF_FLATTENED,
  ISO_3MF_UNKNOWN_PROPERTIES,
  ISO_3MF_GRADED_MATERIALS,
  ISO_3MF_COLOURS,
  ISO_3MF_CUT,
  ISO_3MF_CLIPPED_AWAY,
  ISO_3MF_GRAZED,
  ISO_3MF_OPEN_MESHES,
  ISO_3MF_INVERTED_MESHES,
  ISO_3MF_NUM_REMARKS
} Iso3mfRemark;

// Zero-initialise to start.
typedef struct {
  double counts[ISO_3MF_NUM_REMARKS];
  const char *foreign_element;  // the name of the first; or NULL
} Iso3mfRemarks;

void Iso3mfRemarksAdd(Iso3mfRemarks *sum, const Iso3mfRemarks *more);
void Iso3mfRemarksReport(const Iso3mfRemarks *remarks, const char *path, IsoNotes *notes);
// Says why a build has no beams, and returns false.
bool Iso3mfRefuseEmptyBuild(const Iso3mfRemarks *remarks, const char *path, IsoError *error);
