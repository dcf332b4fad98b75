// What an earlier run left in its folder. Nothing here is collective. A file that is missing or damaged gives false.
#pragma once

#include "run/run.h"

// What tells one run from another.
typedef struct {
  uint64_t fingerprint;  // of the model and its load: a checkpoint fits where this is equal
  uint64_t output;       // a hash of the files that the case asks for
  uint64_t text;         // and one of all of the case, as it is spelled
} IsoIdentity;

IsoIdentity IsoIdentityOf(const IsoCase *input);
// Of the last run that wrote to the folder.
bool IsoStoredIdentity(const char *folder, IsoIdentity *identity);

typedef struct {
  bool is_finished;  // it was solved, or stopped at a critical point as asked
  int steps;
  IsoResult result;  // without a row, and with a status only if it is finished. Of critical points: load, kind, stress
  IsoNotes notes;
  bool tells_warnings;  // version 0.1.0 did not tell them from notes
} IsoStoredSummary;

// Destroy the summary whether or not it was read.
bool IsoStoredSummaryRead(const char *folder, IsoStoredSummary *summary);
void IsoStoredSummaryDestroy(IsoStoredSummary *summary);

// Fills a row that has its names from row `step` of the history. Columns that were added since are NaN.
bool IsoStoredRow(const char *folder, int step, IsoHistoryRow *row);
