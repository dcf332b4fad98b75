// The layout of a checkpoint's arrays, for the two files that read them.
#pragma once

#include "run/job.h"
#include "run/stored.h"

// The entries of `progress`.
enum {
  ISO_STEP,
  ISO_ROW_LOAD,
  ISO_LOAD,
  ISO_PATH_STEP,
  ISO_NEGATIVE,
  ISO_LARGEST_ENERGY,
  ISO_UNREPORTED,
  ISO_ENDED,
  ISO_LOAD_RATE,
  ISO_SWITCH_LOAD,
  ISO_NUM_PROGRESS
};
enum { ISO_CRITICAL_SIZE = sizeof(IsoCritical) / sizeof(double) };

// Not collective. Judges arrays that came without checksums: `progress`, and the job's critical points and last row, of
// which the checkpoint had `stored_columns`. `published` is what the folder's summary says. Returns the name of an
// array that cannot be right, or NULL.
const char *IsoJobFindDamage(const IsoJob *job, const double progress[], int stored_columns,
                             const IsoResult *published);
