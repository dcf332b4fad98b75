// The list of step files that ParaView opens. Nothing here is collective.
#pragma once

#include "output/folder.h"

typedef struct {
  int step;
  double time;
} IsoSeriesEntry;

// Zero-initialise to start an empty series; free `entries` at the end.
typedef struct {
  int count;
  IsoSeriesEntry *entries;
} IsoSeries;

// Lists a step whose file is in place, instead of any from that step on, and rewrites the folder's series.
bool IsoSeriesAdd(IsoSeries *series, const IsoFolder *folder, IsoSeriesEntry entry, IsoError *error);
// Reads the folder's series, if it has one, and drops the steps after `last_step` with their files.
bool IsoSeriesResume(IsoSeries *series, const IsoFolder *folder, int last_step, IsoError *error);
