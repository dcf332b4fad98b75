// The nodes and the struts of a JSON file. Each list is read twice: to find what its rows mean, and then into the
// draft.
#pragma once

#include "formats/json/row.h"
#include "import/draft.h"

// Sizes beside a list: one for all its rows, or one for each.
typedef struct {
  int count, column;
  bool is_for_all;
  const char **words;
  IsoSource source;
} IsoJsonSizes;

typedef struct {
  int num_rows, num_with_id, num_segments;
  bool has_radii, has_unnamed_radius;
  IsoTextTable loose;  // the rows that have loose values
  IsoJsonSizes sizes;
} IsoJsonList;

typedef struct {
  const char *name;
  int row;
} IsoJsonNodeName;

// Set `import` to start.
typedef struct {
  IsoImport *import;
  bool is_surveyed;  // so this is the second reading
  IsoJsonList nodes, struts;
  IsoJsonIgnored ignored;
  bool struts_use_names;  // and not numbers
  int num_names;
  IsoJsonNodeName *names;
  IsoArena words;  // of the names and the sizes
} IsoJsonLists;

// These read the value that starts at the latest token. `list` is one of `lists`.
void IsoJsonReadList(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list);
void IsoJsonReadSizes(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list, int column);

// Comes between the two readings.
bool IsoJsonSettleLists(IsoJsonLists *lists);
// Comes after them.
bool IsoJsonPlaceLists(IsoJsonLists *lists);
void IsoJsonListsDestroy(IsoJsonLists *lists);
