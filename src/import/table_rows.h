// From the rows of tables to nodes and struts, once a first scan of the text has found the tables.
#pragma once

#include "import/columns.h"
#include "import/draft.h"

// Set the first three members to start.
typedef struct {
  IsoImport *import;
  int count;
  IsoTextTable *tables;  // with their kinds
  const char *unit;      // that the headers state
  bool numbers_nodes;    // by their rows
  int num_rows;          // read so far
} IsoTableReader;

// Takes the rows in order. The first row of a table settles its columns.
bool IsoTableReadRow(IsoTableReader *reader, int table, int row, const char *const words[], int width,
                     IsoSource source);
// Places what was read.
bool IsoTableFinishRows(IsoTableReader *reader);

// Adds one node or strut to the draft, for any reader that has rows. With `numbers_nodes`, a node's id is `number`.
bool IsoImportRow(IsoImport *import, const IsoTextTable *table, int number, const char *const words[],
                  bool numbers_nodes, IsoSource source);
// For a file that gives radii to both its nodes and its struts.
void IsoWarnOfNodeRadii(IsoImport *import);
