// One node or strut of a JSON file, in any of its shapes, as a row of a table.
#pragma once

#include "import/columns.h"
#include "text/json_stream.h"

enum { ISO_JSON_MAX_LOOSE = 8 };

// Keys that were passed over and may shape the lattice. Zero-initialise to start.
typedef struct {
  char list[256];  // each in quotes, as many as fit
} IsoJsonIgnored;

// All words are owned.
typedef struct {
  IsoTableKind kind;
  IsoSource source;
  char *words[ISO_NUM_COLUMNS];  // NULL where it has none
  char *name;                    // of a node, by which struts may know it too; or NULL
  bool has_unnamed_radius;
  int num_loose;
  char *loose[ISO_JSON_MAX_LOOSE];  // values that only their order explains, as in [1, 2, 0.5]
} IsoJsonRow;

// Reads the value that starts at the latest token. `key` is what a map of rows has it under; or NULL.
IsoJsonRow IsoJsonRowRead(IsoJsonStream *stream, bool is_node, const char *key, IsoJsonIgnored *ignored);
// Replaces a word by a copy of `word`.
void IsoJsonRowSet(IsoJsonRow *row, int column, const char *word);
void IsoJsonRowDestroy(IsoJsonRow *row);

// Skips the value that starts at the latest token, and lists its key unless that is harmless.
void IsoJsonIgnore(IsoJsonStream *stream, const char *key, IsoJsonIgnored *ignored);
void IsoJsonListIgnored(const char *key, IsoJsonIgnored *ignored);
