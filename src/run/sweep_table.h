// sweep.csv: its columns, and what a run gives to its row.
#pragma once

#include "output/folder.h"
#include "output/table.h"
#include "run/run.h"

enum { ISO_NUM_SWEEP_FIGURES = 1 + ISO_NUM_MODULI + 21 + 10 };

// It holds no pointers, so that ranks can send it.
typedef struct {
  char status[24], critical_type[16];
  int folder_number;
  double warnings;                        // their number, or NaN if that is not known
  double error_estimate;                  // or NaN
  double figures[ISO_NUM_SWEEP_FIGURES];  // density, moduli, stiffness, and the first critical load and stress
} IsoSweepRow;

// Leaves `folder_number` and `warnings` to the caller.
void IsoSweepRowFill(IsoSweepRow *row, const IsoCase *input, const IsoResult *result);

// Collective. `history` has the names of a run's history. A table that is there already is kept under another name.
// Returns NULL on failure.
IsoTable *IsoSweepTableCreate(const IsoFolder *folder, const IsoCase *swept, const IsoHistoryRow *history,
                              IsoNotes *notes, IsoError *error);
// Collective. `history` is the run's last row.
bool IsoSweepTableAddRow(IsoTable *table, const IsoCase *swept, int variant, const IsoHistoryRow *history,
                         const IsoSweepRow *row, IsoError *error);
