// Rows of numbers as spreadsheets and scripts write them.
#pragma once

#include "text/text.h"

#define ISO_MAX_WORDS 64

typedef struct {
  int count;  // without the empty ones at the end; above ISO_MAX_WORDS if some were left out
  char delimiter;
  bool has_gap;                      // two tabs in a row, which count as one but may have held an empty cell
  const char *words[ISO_MAX_WORDS];  // trimmed and unquoted; empty past `count`
} IsoWords;

// Cuts a line in place at semicolons, else tabs, else bars, else commas, else spaces. Commas between digits are decimal
// marks where spaces part the numbers.
void IsoSplitWords(char *line, IsoWords *fields);

// The decimal marks that a file has shown. Zero-initialise to start.
typedef struct {
  IsoSource point, comma;  // the first number with each
  bool comma_is_decimal;   // some comma cannot be a thousands separator
} IsoDecimalMark;

// A number with a decimal point or comma.
bool IsoParseDecimal(const char *word, double *value);
// The same, but it refuses a file that has both marks, since one of them would separate thousands.
bool IsoRequireDecimal(IsoDecimalMark *marks, const char *word, IsoSource source, double *value, IsoError *error);
// Refuses a file in which every comma could separate thousands, as in 1,250.
bool IsoCheckDecimalMark(const IsoDecimalMark *marks, IsoError *error);
