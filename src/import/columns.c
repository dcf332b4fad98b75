#include "import/columns.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { MAX_NAME = 32 };

// In the order of IsoColumn, each between spaces, after Simplify.
static const char *const NAMES[ISO_NUM_COLUMNS] = {
    " id index idx no nr number label node nodeid nodeno nodenumber nodeindex nid point pointid vertex vertexid ",
    " x x1 xa xstart startx xcoord xcoordinate coordx posx ",
    " y y1 ya ystart starty ycoord ycoordinate coordy posy ",
    " z z1 za zstart startz zcoord zcoordinate coordz posz ",
    " x2 xb xend endx ",
    " y2 yb yend endy ",
    " z2 zb zend endz ",
    " n1 node1 nodea nodei v1 p1 i from fromnode start startnode nodestart source first ",
    " n2 node2 nodeb nodej v2 p2 j to tonode end endnode nodeend target second ",
    " r r1 rad radius radius1 startradius radiusstart strutradius ",
    " r2 radius2 endradius radiusend ",
    " d d1 dia diam diameter diameter1 startdiameter strutdiameter ",
    " d2 diameter2 enddiameter ",
    " group set ",
    " material mat ",
};

static const char *UnitOf(const char *name) { return name + strcspn(name, "([/"); }

// "Start node" becomes " startnode ", and "x (mm)" becomes " x ". Returns the length.
static size_t Simplify(const char *name, char simple[MAX_NAME]) {
  size_t length = 0;
  simple[length++] = ' ';
  for (const char *end = UnitOf(name); name < end && length < MAX_NAME - 2; name++) {
    if (isalnum((unsigned char)*name)) simple[length++] = (char)tolower((unsigned char)*name);
  }
  simple[length++] = ' ';
  simple[length] = '\0';
  return length;
}

bool IsoNameIsAmong(const char *name, const char *list) {
  char simple[MAX_NAME];
  Simplify(name, simple);
  return strstr(list, simple);
}

bool IsoNameIsHarmless(const char *name, IsoTableKind kind) {
  static const char anywhere[] =
      " name title description comment comments note notes remark remarks author date created version source generator "
      "color colour ";
  static const char of_struts[] =
      " length len key strut strutid beam beamid edge edgeid bar barid member memberid element elementid eid segment "
      "segmentid ";
  const bool is_strut = kind == ISO_TABLE_STRUTS || kind == ISO_TABLE_SEGMENTS;
  return IsoNameIsAmong(name, anywhere) || (is_strut && IsoNameIsAmong(name, of_struts));
}

int IsoColumnOf(const char *name) {
  char simple[MAX_NAME];
  Simplify(name, simple);
  for (int column = 0; column < ISO_NUM_COLUMNS; column++) {
    if (strstr(NAMES[column], simple)) return column;
  }
  return -1;
}

// In a header that spaces part, a unit in brackets belongs to the name before it.
static IsoWords WithoutLooseUnits(const IsoWords *fields, const char *units[ISO_MAX_WORDS]) {
  IsoWords names = *fields;
  names.count = 0;
  for (int i = 0; i < fields->count; i++) {
    const char *word = fields->words[i];
    const bool is_unit = fields->delimiter == ' ' && names.count > 0 && (*word == '(' || *word == '[');
    if (!is_unit) names.words[names.count++] = word;
    units[names.count - 1] = UnitOf(word);
  }
  return names;
}

bool IsoTableReadHeader(const IsoWords *fields, IsoSource source, IsoTextTable *table) {
  if (fields->count > ISO_MAX_WORDS) return false;
  const char *units[ISO_MAX_WORDS];
  const IsoWords names = WithoutLooseUnits(fields, units);
  IsoTextTable found = {.source = source, .has_header = true, .header = *fields, .width = names.count};
  int num_known = 0;
  for (int i = 0; i < names.count; i++) {
    const int column = IsoColumnOf(names.words[i]);
    num_known += column >= 0;
    if (column >= 0 && !found.columns[column]) found.columns[column] = i + 1;
  }
  const int *at = found.columns;
  if (at[ISO_COLUMN_START] && at[ISO_COLUMN_END]) found.kind = ISO_TABLE_STRUTS;
  if (at[ISO_COLUMN_X] && at[ISO_COLUMN_X + 1] && at[ISO_COLUMN_X + 2] && found.kind != ISO_TABLE_STRUTS) {
    found.kind = at[ISO_COLUMN_X2] ? ISO_TABLE_SEGMENTS : ISO_TABLE_NODES;
  }
  // A sentence may hold "from" and "to" as well.
  if (found.kind == ISO_TABLE_UNKNOWN || (fields->delimiter == ' ' && 2 * num_known <= names.count)) return false;
  // An unknown first column, or the nameless index that pandas writes, may hold the ids.
  found.may_have_ids = !at[ISO_COLUMN_ID] && IsoColumnOf(names.words[0]) < 0;
  *table = found;
  return true;
}

void IsoTableAddIndex(IsoTextTable *table) {
  IsoWords header = table->header;
  if (header.count == ISO_MAX_WORDS || table->has_added_index) return;
  memmove(header.words + 1, header.words, (size_t)header.count++ * sizeof *header.words);
  header.words[0] = "";
  table->has_added_index = IsoTableReadHeader(&header, table->source, table);
}

static bool IsLength(int column) {
  return (column >= ISO_COLUMN_X && column < ISO_COLUMN_START) ||
         (column >= ISO_COLUMN_RADIUS && column < ISO_COLUMN_GROUP);
}

static bool IsSameUnit(const char *a, const char *b) {
  char first[MAX_NAME], second[MAX_NAME];
  Simplify(a + 1, first);
  Simplify(b + 1, second);
  return strcmp(first, second) == 0;
}

bool IsoTableReads(IsoTableKind kind, int column) {
  const bool is_position = column >= ISO_COLUMN_X && column < ISO_COLUMN_X2;
  const bool is_node_number = column == ISO_COLUMN_START || column == ISO_COLUMN_END;
  if (column < 0) return false;
  if (kind == ISO_TABLE_SEGMENTS) return !is_node_number;
  if (kind == ISO_TABLE_STRUTS) return column == ISO_COLUMN_ID || column >= ISO_COLUMN_START;
  return column == ISO_COLUMN_ID || is_position || column == ISO_COLUMN_RADIUS || column == ISO_COLUMN_DIAMETER;
}

// The nodes of a strut say where it is, so their coordinates beside them add nothing.
static void ReportIgnored(const IsoTextTable *table, const char *name, IsoNotes *notes) {
  const int column = IsoColumnOf(name);
  const bool is_repeated = table->kind == ISO_TABLE_STRUTS && column >= 0;
  if (!*name || is_repeated || IsoNameIsHarmless(name, table->kind)) {
    IsoNote(notes, "%.400s: ignored the column '%.60s'", table->source.file, name);
    return;
  }
  IsoWarn(notes,
          "%.400s: ignored the column '%.60s'; the result is wrong if that shapes the lattice. Nodes can have a "
          "'radius' or 'diameter', and struts a 'group' and a 'material' too",
          table->source.file, name);
}

// The first column may count the rows, under any name.
static bool IsIgnored(const IsoTextTable *table, int index, int column) {
  if (column >= 0 || index > 0) return !IsoTableReads(table->kind, column);
  return !table->patterns[0].ascends;
}

bool IsoTableCheckHeader(const IsoTextTable *table, const char **unit, IsoNotes *notes, IsoError *error) {
  const char *units[ISO_MAX_WORDS];
  const IsoWords names = WithoutLooseUnits(&table->header, units);
  for (int i = 0; i < names.count; i++) {
    const int column = IsoColumnOf(names.words[i]);
    if (IsIgnored(table, i, column)) ReportIgnored(table, names.words[i], notes);
    if (column >= 0 && table->columns[column] != i + 1 && (column != ISO_COLUMN_ID || table->kind == ISO_TABLE_NODES)) {
      return IsoFail(error, table->source, "the columns '%.60s' and '%.60s' mean the same",
                     names.words[table->columns[column] - 1], names.words[i]);
    }
    if (!IsLength(column) || !*units[i]) continue;
    if (*unit && !IsSameUnit(*unit, units[i])) {
      return IsoFail(error, table->source, "lengths are in %.20s and in %.20s; give them all in one unit", *unit,
                     units[i]);
    }
    *unit = units[i];
  }
  return true;
}

void IsoTableCountRow(IsoTextTable *table, const char *const words[]) {
  const bool is_first = table->num_rows++ == 0;
  for (int i = 0; i < (table->has_header ? 1 : ISO_NUM_PATTERNS) && i < table->width; i++) {
    IsoColumnPattern *pattern = &table->patterns[i];
    double value = 0.5;
    (void)IsoParseDecimal(words[i], &value);
    if (is_first) *pattern = (IsoColumnPattern){true, true, true, true, value};
    pattern->is_whole &= value == floor(value);
    pattern->is_constant &= value == pattern->latest;
    pattern->ascends &= pattern->is_whole && (is_first || value > pattern->latest);
    pattern->counts &= pattern->is_whole && (is_first || value == pattern->latest + 1);
    pattern->latest = value;
  }
}

// A layout has one letter a column: i for the id, x y z, X Y Z for a segment's end, a b for nodes, r R for radii.
static const char *InferLayout(const IsoTextTable *table) {
  const int width = table->width;
  const IsoColumnPattern first = table->patterns[0];
  if (table->kind == ISO_TABLE_NODES && width == 3) return first.counts && table->num_rows > 3 ? NULL : "xyz";
  if (table->kind == ISO_TABLE_NODES) return width == 4 && first.ascends ? "ixyz" : NULL;
  if (table->kind == ISO_TABLE_SEGMENTS && width == 6) return "xyzXYZ";
  if (table->kind == ISO_TABLE_SEGMENTS)
    return width != 7 || table->num_rows < 3 ? NULL : first.counts ? "ixyzXYZ" : "xyzXYZr";
  if (width == 2) return "ab";
  if (width != 3 && width != 4) return NULL;
  const IsoColumnPattern third = table->patterns[2];
  if (!third.is_whole) return width == 3 ? "abr" : "abrR";
  if (!first.counts || third.is_constant) return NULL;
  if (width == 3) return "iab";
  return table->patterns[3].is_whole ? NULL : "iabr";
}

bool IsoTableGuessColumns(IsoTextTable *table, bool ignores_radii, IsoNotes *notes) {
  static const char *const letters = "ixyzXYZabrR";  // in the order of IsoColumn
  const char *layout = InferLayout(table);
  if (!layout) return false;
  for (int i = 0; layout[i]; i++) table->columns[strchr(letters, layout[i]) - letters] = i + 1;
  if (table->columns[ISO_COLUMN_ID] && table->kind != ISO_TABLE_NODES) {
    IsoNote(notes, "%.400s: the first value of each strut counts up, and is taken as its number", table->source.file);
  }
  if (table->columns[ISO_COLUMN_RADIUS] && !ignores_radii) {
    IsoWarn(
        notes,
        "%.400s: with no name for it, column %d of the struts is taken as the radius; if it is a diameter, the struts "
        "have 4 times their area, so name it",
        table->source.file, table->columns[ISO_COLUMN_RADIUS]);
  }
  return true;
}

bool IsoTableInferColumns(IsoTextTable *table, bool ignores_radii, IsoNotes *notes, IsoError *error) {
  static const char *const examples[] = {"", "id,x,y,z", "n1,n2,radius", "x1,y1,z1,x2,y2,z2"};
  if (table->has_header) {
    if (table->has_added_index && !table->patterns[0].counts) {
      return IsoFail(error, table->source, "the rows have one value more than this header has names");
    }
    if (table->may_have_ids && table->patterns[0].ascends) table->columns[ISO_COLUMN_ID] = 1;
    return true;
  }
  return IsoTableGuessColumns(table, ignores_radii, notes) ||
         IsoFail(error, table->source, "cannot tell what these %d columns are; add a header row such as %s",
                 table->width, examples[table->kind]);
}
