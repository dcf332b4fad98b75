// Node and strut tables as CSV or plain text: in one file or two, or as one table of segments.
// The text is scanned twice: to find the tables and what their columns mean, and then to read the rows.
#include <ctype.h>
#include <string.h>

#include "formats/readers.h"
#include "import/table_rows.h"

enum { MAX_TABLES = 2, MAX_NOTED_ROWS = 5 };

typedef struct {
  IsoImport *import;
  IsoTableReader *reader;  // in the second scan
  int count, num_skipped;
  IsoTextTable tables[MAX_TABLES];
  IsoTextTable open;  // the one that rows are added to
  int announced;      // a number on a line of its own, which must count the rows that follow
  IsoSource announced_at;
} Scan;

// Of a title such as "Struts:", or of a tag that starts each row.
static IsoTableKind KindNamed(const char *word) {
  static const char *const nodes[] = {"n", "node", "nodes", "grid", "point", "points", "vertex", "vertices", NULL};
  static const char *const struts[] = {"e",       "strut",   "struts",   "beam",         "beams",
                                       "edge",    "edges",   "bar",      "bars",         "member",
                                       "members", "element", "elements", "connectivity", NULL};
  char name[16] = "";
  const size_t length = strcspn(word, " :=");
  if (length < sizeof name) memcpy(name, word, length);
  if (IsoIsOneOf(name, nodes)) return ISO_TABLE_NODES;
  return IsoIsOneOf(name, struts) ? ISO_TABLE_STRUTS : ISO_TABLE_UNKNOWN;
}

static bool CloseTable(Scan *scan) {
  IsoTextTable *table = &scan->open;
  if (table->num_rows == 0) return true;
  if (scan->announced_at.file && scan->announced != table->num_rows) {
    return IsoFail(scan->import->error, scan->announced_at, "a lone number must count the rows after it, which are %d",
                   table->num_rows);
  }
  if (scan->count == MAX_TABLES) {
    return IsoFail(scan->import->error, table->source,
                   "a third table starts here, after those on lines %d and %d; expected nodes and struts, each with "
                   "rows of one length",
                   scan->tables[0].source.line, scan->tables[1].source.line);
  }
  scan->tables[scan->count++] = *table;
  *table = (IsoTextTable){0};
  scan->announced_at.file = NULL;
  return true;
}

static bool AddRow(Scan *scan, const char *const words[], int count, IsoSource source) {
  IsoTextTable *table = &scan->open;
  if (!table->has_header && count != table->width && !CloseTable(scan)) return false;
  if (!table->has_header && table->num_rows == 0) {
    table->width = count;
    table->source = source;
  }
  if (count > table->width) {
    return IsoFail(scan->import->error, source,
                   "this row has %d values, and the header on line %d has %d; a decimal comma needs semicolons between "
                   "the values",
                   count, table->source.line, table->width);
  }
  if (table->num_rows == ISO_MAX_IMPORTED) {
    return IsoFail(scan->import->error, source, "the table is past the limit of %d rows", ISO_MAX_IMPORTED);
  }
  if (!scan->reader) {
    IsoTableCountRow(table, words);
    return true;
  }
  return IsoTableReadRow(scan->reader, scan->count, table->num_rows++, words, table->width, source);
}

static bool AddDataRow(Scan *scan, const IsoWords *fields, IsoSource source) {
  IsoTextTable *table = &scan->open;
  const bool is_spaced = fields->delimiter == ' ' || fields->delimiter == '\t';
  if (table->has_header && table->num_rows == 0 && is_spaced && fields->count == table->width + 1)
    IsoTableAddIndex(table);
  if (table->has_header && fields->has_gap && fields->count < table->width) {
    return IsoFail(scan->import->error, source, "a cell of this row is empty");
  }
  const bool ok = AddRow(scan, fields->words, fields->count, source);
  table->has_semicolons |= fields->delimiter == ';';
  return ok;
}

// Such as "STRUT 1 4 5". The tags say all, and a header above them is not needed.
static bool AddTaggedRow(Scan *scan, const IsoWords *fields, IsoSource source) {
  const IsoTableKind kind = KindNamed(fields->words[0]);
  if ((scan->open.kind != kind || scan->open.has_header) && !CloseTable(scan)) return false;
  if (scan->open.num_rows == 0) scan->open = (IsoTextTable){0};
  if (!AddRow(scan, fields->words + 1, fields->count - 1, source)) return false;
  scan->open.kind = kind;
  return true;
}

static bool IsSameHeader(const IsoTextTable *a, const IsoTextTable *b) {
  return a->has_header && a->width == b->width && memcmp(a->columns, b->columns, sizeof a->columns) == 0;
}

// A header starts a table, unless it repeats the last one. So does a title that names nodes or struts.
static bool ScanWords(Scan *scan, const IsoWords *fields, bool is_comment, IsoSource source) {
  IsoTextTable next = {.kind = KindNamed(fields->words[0])};
  if (IsoTableReadHeader(fields, source, &next) ? IsSameHeader(&scan->open, &next)
                                                : next.kind == scan->open.kind && next.kind != ISO_TABLE_UNKNOWN) {
    return true;
  }
  if (next.kind == ISO_TABLE_UNKNOWN && (is_comment || scan->open.num_rows == 0)) return true;
  if (!CloseTable(scan)) return false;
  scan->open = next;
  for (int i = 0; i < next.header.count; i++) {
    scan->open.header.words[i] = IsoArenaCopyText(scan->import->arena, next.header.words[i]);
  }
  return true;
}

static int CountNumbers(const IsoWords *fields) {
  int count = 0;
  double value = 0;
  for (int i = 0; i < fields->count; i++) count += IsoParseDecimal(fields->words[i], &value);
  return count;
}

static bool StartsAsNumber(const char *word) { return isdigit((unsigned char)word[strspn(word, "+-.")]); }

// A row with a mistyped number must count as data, to be refused later, and not pass for a title.
static bool IsData(const Scan *scan, const IsoWords *fields, int numbers) {
  const IsoTextTable *table = &scan->open;
  int filled = 0, numeric = 0;
  for (int i = 0; i < fields->count; i++) {
    const char *word = fields->words[i];
    filled += *word != '\0';
    numeric += StartsAsNumber(word);
  }
  if (numbers == filled || (numeric >= 2 && 2 * numeric > filled)) return true;
  if (table->num_rows == 0 && !table->has_header) return false;
  if (StartsAsNumber(fields->words[0])) return true;
  return numeric > 0 && fields->count == table->width && KindNamed(fields->words[0]) == ISO_TABLE_UNKNOWN;
}

// What a spreadsheet saves for a formula that failed, in English, German and French. It looks like a comment.
static bool StartsWithFormulaError(const char *text) {
  static const char *const errors[] = {"#DIV/0!", "#N/A",     "#NAME?", "#NULL!",  "#NUM!",  "#REF!",
                                       "#VALUE!", "#SPILL!",  "#CALC!", "#NV",     "#WERT!", "#BEZUG!",
                                       "#ZAHL!",  "#VALEUR!", "#NOM?",  "#NOMBRE!"};
  for (size_t i = 0; i < sizeof errors / sizeof *errors && *text == '#'; i++) {
    const size_t length = strlen(errors[i]);
    if (strncmp(text, errors[i], length) == 0 && (strchr("!?", text[length - 1]) || strchr(",;|\t", text[length])))
      return true;
  }
  return false;
}

static bool ScanLine(Scan *scan, char *line, IsoSource source) {
  if (StartsWithFormulaError(line)) {
    return IsoFail(scan->import->error, source,
                   "this row starts with '%.*s', a spreadsheet's error, in place of a value",
                   (int)strcspn(line, ",;|\t "), line);
  }
  const size_t marks = strspn(line, "#%/!");
  char *comment = marks == 0 ? strstr(line, " #") : NULL;
  if (comment && !StartsWithFormulaError(comment + 1)) *comment = '\0';
  IsoWords fields;
  IsoSplitWords(IsoTrim(line + marks), &fields);
  if (fields.count == 0) return true;
  if (marks > 0) return ScanWords(scan, &fields, true, source);
  if (fields.count > ISO_MAX_WORDS)
    return IsoFail(scan->import->error, source, "a row has over %d values", ISO_MAX_WORDS);
  const int numbers = CountNumbers(&fields);
  if (numbers >= 2 && numbers == fields.count - 1 && KindNamed(fields.words[0]))
    return AddTaggedRow(scan, &fields, source);
  if (numbers == 1 && fields.count == 1) {
    if (!CloseTable(scan)) return false;
    scan->announced_at = source;
    return IsoImportInteger(scan->import, fields.words[0], source, &scan->announced);
  }
  if (IsData(scan, &fields, numbers)) return AddDataRow(scan, &fields, source);
  if (numbers > 0 && !scan->reader && (scan->open.num_rows > 0 || scan->count > 0) &&
      scan->num_skipped++ < MAX_NOTED_ROWS) {
    IsoWarn(scan->import->notes,
            "%.400s:%d: skipped this row as a title, though it has a number; mend it if it is a node or a strut, or "
            "else start it with #",
            source.file, source.line);
  }
  return ScanWords(scan, &fields, false, source);
}

static bool ScanText(Scan *scan, IsoText *text) {
  for (char *line = IsoTextNextLine(text); line; line = IsoTextNextLine(text)) {
    if (!ScanLine(scan, line, IsoTextSource(text))) return false;
  }
  if (!CloseTable(scan)) return false;
  scan->open = (IsoTextTable){0};
  return !scan->announced_at.file || IsoFail(scan->import->error, scan->announced_at, "this row has only one number");
}

// Where nothing says otherwise the nodes come first, and a table on its own lists segments.
static bool AssignKinds(Scan *scan, const char *path) {
  IsoTextTable *first = &scan->tables[0], *second = &scan->tables[1];
  if (scan->count == 1 && !first->has_header && first->width >= 6 && first->width <= 8)
    first->kind = ISO_TABLE_SEGMENTS;
  if (scan->count == 1 && first->kind == ISO_TABLE_SEGMENTS) return true;
  if (scan->count < 2) {
    return IsoFail(
        scan->import->error, (IsoSource){path, 0},
        "found %s table of numbers. A lattice file is 3MF, ltcx, JSON, Abaqus, Gmsh, OBJ, a catalogue, or a table "
        "of nodes (header x,y,z) and one of struts (header n1,n2)",
        scan->count ? "only one" : "no");
  }
  if (!first->kind) first->kind = second->kind == ISO_TABLE_NODES ? ISO_TABLE_STRUTS : ISO_TABLE_NODES;
  if (!second->kind) second->kind = first->kind == ISO_TABLE_NODES ? ISO_TABLE_STRUTS : ISO_TABLE_NODES;
  if (first->kind != second->kind && first->kind != ISO_TABLE_SEGMENTS && second->kind != ISO_TABLE_SEGMENTS)
    return true;
  return IsoFail(scan->import->error, second->source,
                 "expected one table of nodes and one of struts, or one of segments");
}

static bool ScanAgain(Scan *scan, IsoText *text) {
  IsoTextRestart(text);
  return ScanText(scan, text);
}

bool IsoReadTables(IsoImport *import, IsoText *text) {
  const IsoGraphRequest *request = import->request;
  Scan first = {.import = import};
  IsoText struts = {0};
  bool ok = ScanText(&first, text);
  if (ok && request->struts_path) {
    ok = IsoTextOpen(request->struts_path, request->source, &struts, import->error) &&
         IsoTextDecode(&struts, import->error) && ScanText(&first, &struts);
  }
  IsoTableReader reader = {.import = import, .count = first.count, .tables = first.tables};
  Scan second = {.import = import, .reader = &reader};
  ok = ok && AssignKinds(&first, text->path) && ScanAgain(&second, text) &&
       (!request->struts_path || ScanAgain(&second, &struts)) && IsoTableFinishRows(&reader);
  return IsoTextClose(&struts, ok, import->error);
}
