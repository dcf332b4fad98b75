// A CSV table that grows row by row. The file holds whole rows only, and each is on disk when its call returns.
//
// All calls but the last are collective; rank 0 writes, and only its values count.
#pragma once

#include "base/team.h"

// `text`, or else `number` at full precision. NaN leaves the cell empty. Text that a spreadsheet would run as a
// formula gets a leading apostrophe.
typedef struct {
  const char *text;
  double number;
} IsoTableCell;

typedef struct IsoTable IsoTable;

// With `kept_rows` 0 the table starts afresh. Otherwise, for a restart, the file must have at least that many rows, and
// is cut back to them. It may lack the last columns, and then gets them with empty cells. Returns NULL on failure.
IsoTable *IsoTableCreate(const IsoTeam *team, const char *path, int num_columns, const char *const columns[],
                         int kept_rows, IsoError *error);
void IsoTableDestroy(IsoTable *table);

// Both take [num_columns] entries.
bool IsoTableAddRow(IsoTable *table, const IsoTableCell cells[], IsoError *error);
bool IsoTableAddNumbers(IsoTable *table, const double numbers[], IsoError *error);

// Reads row `row`, from 1, of a table of numbers. Empty cells and missing last columns give NaN. Returns false if the
// file has other columns, or no such row.
bool IsoTableReadNumbers(const char *path, int num_columns, const char *const columns[], int row, double numbers[]);
