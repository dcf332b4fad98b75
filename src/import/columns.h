// Tables of nodes and struts: their rows, and what their columns mean.
#pragma once

#include "text/words.h"

typedef enum {
  ISO_COLUMN_ID,
  ISO_COLUMN_X,  // then y and z; of a strut's start in a table of segments
  ISO_COLUMN_X2 = ISO_COLUMN_X + 3,
  ISO_COLUMN_START = ISO_COLUMN_X2 + 3,
  ISO_COLUMN_END,
  ISO_COLUMN_RADIUS,
  ISO_COLUMN_RADIUS2,  // at the strut's end
  ISO_COLUMN_DIAMETER,
  ISO_COLUMN_DIAMETER2,
  ISO_COLUMN_GROUP,
  ISO_COLUMN_MATERIAL,
  ISO_NUM_COLUMNS
} IsoColumn;

typedef enum { ISO_TABLE_UNKNOWN, ISO_TABLE_NODES, ISO_TABLE_STRUTS, ISO_TABLE_SEGMENTS } IsoTableKind;

// What the values of a column have shown so far.
typedef struct {
  bool is_whole, is_constant, ascends, counts;  // `counts` by one from row to row
  double latest;
} IsoColumnPattern;

enum { ISO_NUM_PATTERNS = 4 };

typedef struct {
  IsoTableKind kind;
  IsoSource source;  // of the header, or else of the first row
  bool has_header, has_semicolons;
  bool has_added_index;
  bool may_have_ids;  // the header does not say what the first column is
  IsoWords header;
  int columns[ISO_NUM_COLUMNS];  // where each is, from 1; 0 if it is absent
  int width, num_rows;
  IsoColumnPattern patterns[ISO_NUM_PATTERNS];  // of the first columns
} IsoTextTable;

// A name counts without its unit, its letter case and all but its letters and digits. This returns -1 for an unknown
// one.
int IsoColumnOf(const char *name);
// `list` has names in lower case, each between spaces.
bool IsoNameIsAmong(const char *name, const char *list);
// Whether what goes by this name cannot change a structure. The kind is unknown outside a table.
bool IsoNameIsHarmless(const char *name, IsoTableKind kind);
// Whether a kind of table has any use for a column, which may be -1.
bool IsoTableReads(IsoTableKind kind, int column);

// If the fields name the columns of a table, starts `table` with them and returns true.
bool IsoTableReadHeader(const IsoWords *fields, IsoSource source, IsoTextTable *table);
// Puts a nameless column before those of the header, as pandas and R do. Its rows must then count up.
void IsoTableAddIndex(IsoTextTable *table);
// Counts a row, and notes what it shows of the columns.
void IsoTableCountRow(IsoTextTable *table, const char *const words[]);
// Refuses a header with a column twice or with lengths in different units, and reports the columns that are ignored.
// `unit` carries the unit that earlier headers stated, and starts NULL.
bool IsoTableCheckHeader(const IsoTextTable *table, const char **unit, IsoNotes *notes, IsoError *error);
// Sets the columns of a table with a kind and no header. Returns false if they could mean two things.
bool IsoTableGuessColumns(IsoTextTable *table, bool ignores_radii, IsoNotes *notes);
// Completes the columns from the rows. Sets those of a table with no header, or refuses it if they could mean two
// things. Its kind must be set.
bool IsoTableInferColumns(IsoTextTable *table, bool ignores_radii, IsoNotes *notes, IsoError *error);
