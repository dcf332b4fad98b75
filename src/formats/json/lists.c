#include "formats/json/lists.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/search.h"
#include "import/table_rows.h"

static bool IsName(const char *word) {
  double number;
  return word && !IsoParseNumber(word, &number);
}

static void CountLoose(IsoJsonStream *stream, IsoTextTable *table, const IsoJsonRow *row) {
  if (table->num_rows == 0) *table = (IsoTextTable){.kind = row->kind, .source = row->source, .width = row->num_loose};
  if (row->num_loose == table->width) {
    IsoTableCountRow(table, (const char *const *)row->loose);
  } else {
    IsoJsonRefuse(stream, "this has %d values, and the one on line %d has %d", row->num_loose, table->source.line,
                  table->width);
  }
}

static void SurveyRow(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list, const IsoJsonRow *row) {
  if (list->num_rows == ISO_MAX_IMPORTED)
    IsoJsonRefuse(stream, "the list is past the limit of %d entries", ISO_MAX_IMPORTED);
  if (row->num_loose > 0) CountLoose(stream, &list->loose, row);
  list->num_with_id += row->words[ISO_COLUMN_ID] != NULL;
  list->num_segments += row->kind == ISO_TABLE_SEGMENTS;
  list->has_radii |= row->words[ISO_COLUMN_RADIUS] || row->words[ISO_COLUMN_DIAMETER];
  list->has_unnamed_radius |= row->has_unnamed_radius;

  if (row->kind == ISO_TABLE_STRUTS) {
    lists->struts_use_names |= IsName(row->num_loose > 0 ? row->loose[0] : row->words[ISO_COLUMN_START]);
  }
  const char *name = IsName(row->words[ISO_COLUMN_ID]) ? row->words[ISO_COLUMN_ID] : row->name;
  if (row->kind == ISO_TABLE_NODES && name) {
    ISO_APPEND(lists->names, lists->num_names) =
        (IsoJsonNodeName){IsoArenaCopyText(&lists->words, name), list->num_rows};
  }
}

static int CompareNames(const void *a, const void *b) {
  return strcmp(((const IsoJsonNodeName *)a)->name, ((const IsoJsonNodeName *)b)->name);
}

static bool NumberEnd(const IsoJsonLists *lists, IsoJsonRow *row, int column) {
  const IsoJsonNodeName key = {.name = row->words[column] ? row->words[column] : ""};
  const int n = IsoLowerBound(&key, lists->names, lists->num_names, sizeof key, CompareNames);
  if (n == lists->num_names || CompareNames(&key, &lists->names[n]) != 0) {
    return IsoFail(lists->import->error, row->source, "a strut ends at node '%.60s', which is not defined", key.name);
  }
  char number[16];
  (void)snprintf(number, sizeof number, "%d", lists->names[n].row);
  IsoJsonRowSet(row, column, number);
  return true;
}

static bool NumbersNodes(const IsoJsonLists *lists) {
  return lists->struts_use_names || (lists->nodes.num_with_id == 0 && !lists->nodes.loose.columns[ISO_COLUMN_ID]);
}

static void CompleteRow(const IsoJsonList *list, IsoJsonRow *row) {
  for (int column = 0; column < ISO_NUM_COLUMNS && row->num_loose > 0; column++) {
    const int place = list->loose.columns[column];
    if (place > 0 && place <= row->num_loose) IsoJsonRowSet(row, column, row->loose[place - 1]);
  }
  if (row->num_loose > 0) row->kind = list->loose.kind;

  const int size = list->sizes.is_for_all ? 0 : list->num_rows;
  if (size < list->sizes.count && !row->words[ISO_COLUMN_RADIUS] && !row->words[ISO_COLUMN_DIAMETER]) {
    IsoJsonRowSet(row, list->sizes.column, list->sizes.words[size]);
  }
}

static bool AddRow(const IsoJsonLists *lists, const IsoJsonList *list, IsoJsonRow *row) {
  CompleteRow(list, row);
  if (lists->struts_use_names && row->kind == ISO_TABLE_STRUTS &&
      !(NumberEnd(lists, row, ISO_COLUMN_START) && NumberEnd(lists, row, ISO_COLUMN_END))) {
    return false;
  }
  IsoTextTable table = {.kind = row->kind};
  for (int column = NumbersNodes(lists) ? ISO_COLUMN_X : ISO_COLUMN_ID; column < ISO_NUM_COLUMNS; column++)
    table.columns[column] = column + 1;
  return IsoImportRow(lists->import, &table, list->num_rows, (const char *const *)row->words, NumbersNodes(lists),
                      row->source);
}

static void ReadRow(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list, const char *key) {
  IsoJsonRow row = IsoJsonRowRead(stream, list == &lists->nodes, key, &lists->ignored);
  if (!lists->is_surveyed) {
    SurveyRow(stream, lists, list, &row);
  } else if (!stream->failed) {
    stream->failed = !AddRow(lists, list, &row);
  }
  list->num_rows++;
  IsoJsonRowDestroy(&row);
}

void IsoJsonReadList(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list) {
  const bool is_nodes = list == &lists->nodes;
  if (!lists->is_surveyed && list->num_rows > 0)
    IsoJsonRefuse(stream, "this is a second list of %s", is_nodes ? "nodes" : "struts");
  list->num_rows = 0;
  if (lists->is_surveyed && is_nodes && lists->struts.num_segments > 0) {
    IsoJsonSkip(stream);
  } else if (stream->token == ISO_JSON_LIST) {
    while (IsoJsonNext(stream)) ReadRow(stream, lists, list, NULL);
  } else {
    for (char *key; (key = IsoJsonNextMember(stream)); free(key)) ReadRow(stream, lists, list, key);
  }
}

static void TakeSize(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonSizes *sizes) {
  double size;
  if (!IsoParseNumber(stream->word, &size) || size < 0)
    IsoJsonRefuse(stream, "expected a positive size, or a list of them");
  ISO_APPEND(sizes->words, sizes->count) = IsoArenaCopyText(&lists->words, stream->word);
}

void IsoJsonReadSizes(IsoJsonStream *stream, IsoJsonLists *lists, IsoJsonList *list, int column) {
  IsoJsonSizes *sizes = &list->sizes;
  if (lists->is_surveyed) {
    IsoJsonSkip(stream);
    return;
  }
  if (sizes->count > 0) IsoJsonRefuse(stream, "the sizes are given a second time here");
  list->has_radii = true;
  sizes->column = column;
  sizes->source = stream->source;
  sizes->is_for_all = stream->token != ISO_JSON_LIST;
  if (sizes->is_for_all) TakeSize(stream, lists, sizes);
  while (!sizes->is_for_all && IsoJsonNext(stream)) TakeSize(stream, lists, sizes);
}

// Unlike a table's row, three numbers in brackets are a point whatever their values.
static bool GuessColumns(IsoJsonLists *lists, IsoJsonList *list) {
  IsoTextTable *table = &list->loose;
  const bool is_nodes = list == &lists->nodes;
  if (table->num_rows == 0) return true;
  if (is_nodes && table->width == 3) table->patterns[0].counts = false;
  if (!is_nodes && table->width >= 6) {
    table->kind = ISO_TABLE_SEGMENTS;
    list->num_segments += table->num_rows;
  }

  if (!IsoTableGuessColumns(table, lists->import->request->drops_radii, lists->import->notes)) {
    return IsoFail(lists->import->error, table->source, "cannot tell what these %d values are; name them, as in %s",
                   table->width,
                   is_nodes ? "{\"id\": 1, \"x\": 0, \"y\": 0, \"z\": 0}" : "{\"n1\": 0, \"n2\": 1, \"radius\": 0.5}");
  }
  list->has_radii |= table->columns[ISO_COLUMN_RADIUS] > 0;
  return true;
}

static bool SettleList(IsoJsonLists *lists, IsoJsonList *list) {
  const IsoJsonSizes *sizes = &list->sizes;
  if (sizes->count > 0 && !sizes->is_for_all && sizes->count != list->num_rows) {
    return IsoFail(lists->import->error, sizes->source, "these are %d sizes for %d %s", sizes->count, list->num_rows,
                   list == &lists->nodes ? "nodes" : "struts");
  }
  return GuessColumns(lists, list);
}

static bool SortNames(IsoJsonLists *lists, IsoSource source) {
  IsoSort(lists->names, lists->num_names, sizeof *lists->names, CompareNames);
  for (int n = 1; n < lists->num_names; n++) {
    if (CompareNames(&lists->names[n - 1], &lists->names[n]) != 0) continue;
    return IsoFail(lists->import->error, source, "node '%.60s' is defined twice", lists->names[n].name);
  }
  return true;
}

bool IsoJsonSettleLists(IsoJsonLists *lists) {
  IsoError *error = lists->import->error;
  const IsoJsonList *nodes = &lists->nodes, *struts = &lists->struts;
  const IsoSource source = {lists->import->request->path, 0};
  lists->is_surveyed = true;
  if (!SettleList(lists, &lists->struts)) return false;
  if (struts->num_rows == 0) return IsoFail(error, source, "the file holds no struts");
  if (struts->num_segments == struts->num_rows) {
    if (nodes->has_radii) IsoJsonListIgnored("nodes", &lists->ignored);
    return true;
  }

  if (struts->num_segments > 0)
    return IsoFail(error, source, "some struts name their nodes and others give points; use one way");
  if (nodes->num_rows == 0)
    return IsoFail(error, source, "the struts name nodes, but there is no list of \"nodes\" beside them");
  if (nodes->num_with_id > 0 && nodes->num_with_id < nodes->num_rows)
    return IsoFail(error, source, "only some nodes have an id");
  return SettleList(lists, &lists->nodes) && (!lists->struts_use_names || SortNames(lists, source));
}

bool IsoJsonPlaceLists(IsoJsonLists *lists) {
  IsoImport *import = lists->import;
  const char *path = import->request->path;
  if (*lists->ignored.list) {
    IsoWarn(
        import->notes,
        "%.400s: ignored the keys %s; the result is wrong if they shape the lattice, so give in the case what they say",
        path, lists->ignored.list);
  }
  if (lists->struts.has_unnamed_radius && !import->request->drops_radii) {
    IsoWarn(import->notes,
            "%.400s: the number after a strut's ends is taken as the radius; if it is a diameter, the struts have 4 "
            "times their area, so name it",
            path);
  }
  if (lists->struts.num_segments == 0 && lists->nodes.has_radii && lists->struts.has_radii) IsoWarnOfNodeRadii(import);

  const bool counts_nodes = lists->struts.num_segments == 0 && !lists->struts_use_names && NumbersNodes(lists);
  return (!counts_nodes || IsoDraftNumberNodes(import, path)) && IsoDraftPlaceAll(import, &ISO_NO_TRANSFORM);
}

void IsoJsonListsDestroy(IsoJsonLists *lists) {
  free(lists->nodes.sizes.words);
  free(lists->struts.sizes.words);
  free(lists->names);
  IsoArenaDestroy(&lists->words);
}
