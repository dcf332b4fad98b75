// The columns of history.csv.
#pragma once

#include "analysis/measures.h"
#include "case/case.h"

typedef struct {
  int count;
  char **names;
  double *values;  // the last row; NaN before the first
} IsoHistoryRow;

typedef struct {
  int step;
  double load;
  int64_t iterations;
  PetscInt unstable_modes;
  bool is_past_bloch;
  const double *tangent;  // dP/dF, if the case asks for it
} IsoStepFacts;

void IsoHistoryRowCreate(const IsoCase *input, IsoHistoryRow *row);
void IsoHistoryRowDestroy(IsoHistoryRow *row);
// Not collective. The largest in the history file at `path`, which has these columns; NaN if it has none.
IsoPeaks IsoHistoryReadPeaks(const IsoHistoryRow *row, const char *path);
void IsoHistoryRowFill(IsoHistoryRow *row, const IsoCase *input, const IsoStepFacts *facts,
                       const IsoMeasures *measures);
