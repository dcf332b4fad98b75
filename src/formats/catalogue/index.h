// Where the records of a catalogue are. A sweep reads the case anew for each of thousands of records, so each thread
// keeps its latest index, which is valid until it makes another.
#pragma once

#include "import/draft.h"

typedef struct {
  const char *name, *body;  // the body is the lines after the name
  int line;                 // of the name
  bool is_starred;          // the catalogue's mark of a cell with numerical problems
} IsoCatalogueRecord;

typedef struct {
  int count;  // a text with no names is one record, on line 0
  IsoCatalogueRecord *records;
} IsoCatalogueIndex;

// Takes over the data of a whole decoded text, which can then only be destroyed.
const IsoCatalogueIndex *IsoCatalogueIndexCreate(IsoText *text);
// The latest index, if it is of this file and the file is large and unchanged; else NULL.
const IsoCatalogueIndex *IsoCatalogueIndexRecall(const char *path);

// IsoReadCatalogue, without reading the file again.
bool IsoReadIndexedCatalogue(IsoImport *import, const IsoCatalogueIndex *index);
