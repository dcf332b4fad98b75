#include "import/table_rows.h"

#include <math.h>

typedef struct {
  IsoImport *import;
  const IsoTextTable *table;
  int number;
  const char *const *words;
  IsoSource source;
} Row;

// NULL if the table has no such column.
static const char *Word(const Row *row, int column) {
  return row->table->columns[column] ? row->words[row->table->columns[column] - 1] : NULL;
}

static bool ReadSize(const Row *row, int end, double *radius) {
  const double rounding = 1e-2;
  double own = 0, diameter = 0;
  if (!IsoImportRadius(row->import, Word(row, ISO_COLUMN_DIAMETER + end), row->source, &diameter) ||
      !IsoImportRadius(row->import, Word(row, ISO_COLUMN_RADIUS + end), row->source, &own)) {
    return false;
  }
  if (own > 0 || diameter > 0) *radius = own > 0 ? own : diameter / 2;
  return own == 0 || diameter == 0 || fabs(diameter - 2 * own) <= rounding * diameter + 2 * ISO_ZERO_RADIUS ||
         row->import->request->drops_radii ||
         IsoFail(row->import->error, row->source, "the radius %g is not half the diameter %g", own, diameter);
}

static bool ReadPoint(const Row *row, int column, int id) {
  const char *const words[3] = {Word(row, column), Word(row, column + 1), Word(row, column + 2)};
  return IsoImportNode(row->import, id, words, row->source);
}

static bool ReadNode(const Row *row, bool is_numbered_by_row) {
  int id = 0;
  if (Word(row, ISO_COLUMN_ID) && !IsoImportInteger(row->import, Word(row, ISO_COLUMN_ID), row->source, &id))
    return false;
  return ReadPoint(row, ISO_COLUMN_X, is_numbered_by_row ? row->number : id) &&
         ReadSize(row, 0, &((IsoDraftNode *)IsoDraftLatest(&row->import->draft, ISO_NODES))->radius);
}

static bool ReadStrut(const Row *row) {
  IsoDraft *draft = &row->import->draft;
  int nodes[2] = {2 * row->number, 2 * row->number + 1};
  double radius[2] = {0};
  for (int end = 0; end < 2; end++) {
    const bool ok = row->table->kind == ISO_TABLE_SEGMENTS
                        ? ReadPoint(row, ISO_COLUMN_X + 3 * end, nodes[end])
                        : IsoImportInteger(row->import, Word(row, ISO_COLUMN_START + end), row->source, &nodes[end]);
    radius[end] = radius[0];
    if (!ok || !ReadSize(row, end, &radius[end])) return false;
  }
  IsoGraphStrut *strut = &IsoDraftAddStrut(draft, nodes[0], nodes[1], row->source.line)->strut;
  for (int end = 0; end < 2; end++) strut->radius[end] = radius[end];
  for (int column = ISO_COLUMN_GROUP; column <= ISO_COLUMN_MATERIAL; column++) {
    const char *name = Word(row, column);
    if (name && *name) IsoDraftLabel(draft, name, row->number, row->number, column == ISO_COLUMN_MATERIAL);
  }
  return true;
}

bool IsoImportRow(IsoImport *import, const IsoTextTable *table, int number, const char *const words[],
                  bool numbers_nodes, IsoSource source) {
  const Row row = {import, table, number, words, source};
  return table->kind == ISO_TABLE_NODES ? ReadNode(&row, numbers_nodes) : ReadStrut(&row);
}

static bool StartTable(IsoTableReader *reader, IsoTextTable *table) {
  IsoImport *import = reader->import;
  if (table->has_header && !IsoTableCheckHeader(table, &reader->unit, import->notes, import->error)) return false;
  if (!IsoTableInferColumns(table, import->request->drops_radii, import->notes, import->error)) return false;
  if (table > reader->tables && table->source.file != table[-1].source.file) {
    if (!IsoCheckDecimalMark(&import->decimals, import->error)) return false;
    import->decimals = (IsoDecimalMark){0};
  }
  import->decimals.comma_is_decimal |= table->has_semicolons;
  if (table->kind == ISO_TABLE_NODES) {
    reader->numbers_nodes = !table->columns[ISO_COLUMN_ID] || (table->may_have_ids && import->request->has_first_node);
  }
  return true;
}

static bool RefuseChange(const IsoTableReader *reader, IsoSource source) {
  return IsoFail(reader->import->error, source, "the file changed while it was read");
}

bool IsoTableReadRow(IsoTableReader *reader, int table, int row, const char *const words[], int width,
                     IsoSource source) {
  if (table >= reader->count || width != reader->tables[table].width) return RefuseChange(reader, source);
  if (row == 0 && !StartTable(reader, &reader->tables[table])) return false;
  reader->num_rows++;
  return IsoImportRow(reader->import, &reader->tables[table], row, words, reader->numbers_nodes, source);
}

void IsoWarnOfNodeRadii(IsoImport *import) {
  if (import->request->drops_radii) return;
  IsoWarn(import->notes,
          "%.400s: both nodes and struts have radii, and those of the struts win; if the nodes are balls, the real "
          "joints are stiffer",
          import->request->path);
}

static bool HasSizes(const IsoTextTable *table) {
  return table->columns[ISO_COLUMN_RADIUS] || table->columns[ISO_COLUMN_DIAMETER];
}

bool IsoTableFinishRows(IsoTableReader *reader) {
  const char *path = reader->import->file->graph.source.file;
  int num_rows = 0;
  for (int t = 0; t < reader->count; t++) num_rows += reader->tables[t].num_rows;
  if (num_rows != reader->num_rows) return RefuseChange(reader, (IsoSource){path, 0});
  if (reader->count == 2 && HasSizes(&reader->tables[0]) && HasSizes(&reader->tables[1]))
    IsoWarnOfNodeRadii(reader->import);
  return (!reader->numbers_nodes || IsoDraftNumberNodes(reader->import, path)) &&
         IsoDraftPlaceAll(reader->import, &ISO_NO_TRANSFORM);
}
