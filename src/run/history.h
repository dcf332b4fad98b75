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
  const double *tangent;  // dP/dF, if the case asks for it
} IsoStepFacts;

void IsoHistoryRowCreate(const IsoCase *input, IsoHistoryRow *row);
void IsoHistoryRowDestroy(IsoHistoryRow *row);
void IsoHistoryRowFill(IsoHistoryRow *row, const IsoCase *input, const IsoStepFacts *facts,
                       const IsoMeasures *measures);
