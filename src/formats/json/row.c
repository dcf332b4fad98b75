#include "formats/json/row.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static const char POSITION_KEYS[] = " position pos coordinates coords coord xyz point location p ";
static const char ENDS_KEYS[] = " nodes nodeids ends endpoints points vertices connectivity indices ";
static const char *const END_KEYS[2] = {" a u p0 v0 n0 node0 point1 startpoint ", " b v point2 endpoint "};

typedef struct {
  IsoJsonStream *stream;
  IsoJsonRow *row;
  IsoJsonIgnored *ignored;
} Reader;

void IsoJsonListIgnored(const char *key, IsoJsonIgnored *ignored) {
  char quoted[48];
  (void)snprintf(quoted, sizeof quoted, "'%.40s'", key);
  if (IsoNameIsHarmless(key, ISO_TABLE_UNKNOWN) || strstr(ignored->list, quoted)) return;
  const size_t length = strlen(ignored->list);
  (void)snprintf(ignored->list + length, sizeof ignored->list - length, "%s%s", length ? ", " : "", quoted);
}

void IsoJsonIgnore(IsoJsonStream *stream, const char *key, IsoJsonIgnored *ignored) {
  if (stream->token != ISO_JSON_NULL) IsoJsonListIgnored(key, ignored);
  IsoJsonSkip(stream);
}

void IsoJsonRowSet(IsoJsonRow *row, int column, const char *word) {
  char *copy = IsoCopyText(word);
  free(row->words[column]);
  row->words[column] = copy;
}

static void TakeWord(Reader *reader, int column) {
  IsoJsonStream *stream = reader->stream;
  const char *earlier = reader->row->words[column];
  if (stream->token != ISO_JSON_SCALAR) IsoJsonRefuse(stream, "expected a number or a name here");
  if (earlier && column != ISO_COLUMN_ID && strcmp(earlier, stream->word) != 0) {
    IsoJsonRefuse(stream, "'%.60s' and '%.60s' are given for the same thing", earlier, stream->word);
  }
  if (!earlier) IsoJsonRowSet(reader->row, column, stream->word);
}

static void TakeList(Reader *reader, int first_column, int count) {
  int found = 0;
  for (; IsoJsonNext(reader->stream) && found < count; found++) TakeWord(reader, first_column + found);
  if (found < count || reader->stream->token != ISO_JSON_END)
    IsoJsonRefuse(reader->stream, "expected a list of %d numbers", count);
}

// [x, y, z], or a map with those keys. It is a node's position, or an end of a segment.
static void ReadPoint(Reader *reader, int end) {
  const int first_column = ISO_COLUMN_X + 3 * end;
  if (reader->stream->token == ISO_JSON_LIST) {
    TakeList(reader, first_column, 3);
    return;
  }
  for (char *key; (key = IsoJsonNextMember(reader->stream)); free(key)) {
    const int axis = IsoColumnOf(key) - ISO_COLUMN_X;
    if (axis >= 0 && axis < 3) {
      TakeWord(reader, first_column + axis);
    } else {
      IsoJsonIgnore(reader->stream, key, reader->ignored);
    }
  }
}

static void ReadEnd(Reader *reader, int end) {
  if (reader->stream->token == ISO_JSON_SCALAR) {
    TakeWord(reader, ISO_COLUMN_START + end);
  } else {
    ReadPoint(reader, end);
  }
}

static void ReadEnds(Reader *reader) {
  int end = 0;
  for (; IsoJsonNext(reader->stream) && end < 2; end++) ReadEnd(reader, end);
  if (end < 2 || reader->stream->token != ISO_JSON_END) IsoJsonRefuse(reader->stream, "a strut has 2 ends");
}

static int FindColumn(const char *key) {
  for (int end = 0; end < 2; end++) {
    if (IsoNameIsAmong(key, END_KEYS[end])) return ISO_COLUMN_START + end;
  }
  return IsoNameIsAmong(key, " radii ") ? ISO_COLUMN_RADIUS : IsoColumnOf(key);
}

static void ReadNodeMember(Reader *reader, const char *key) {
  const int column = FindColumn(key);
  if (reader->stream->token != ISO_JSON_SCALAR && IsoNameIsAmong(key, POSITION_KEYS)) {
    ReadPoint(reader, 0);
  } else if (IsoNameIsAmong(key, " label name ") && reader->stream->token == ISO_JSON_SCALAR) {
    free(reader->row->name);
    reader->row->name = IsoCopyText(reader->stream->word);
  } else if (IsoTableReads(ISO_TABLE_NODES, column)) {
    TakeWord(reader, column);
  } else {
    IsoJsonIgnore(reader->stream, key, reader->ignored);
  }
}

static void ReadStrutMember(Reader *reader, const char *key) {
  const int column = FindColumn(key);
  const bool is_list = reader->stream->token == ISO_JSON_LIST;
  if (is_list && IsoNameIsAmong(key, ENDS_KEYS)) {
    ReadEnds(reader);
  } else if (column == ISO_COLUMN_START || column == ISO_COLUMN_END) {
    ReadEnd(reader, column - ISO_COLUMN_START);
  } else if (is_list && (column == ISO_COLUMN_RADIUS || column == ISO_COLUMN_DIAMETER)) {
    TakeList(reader, column, 2);
  } else if (column >= 0) {
    TakeWord(reader, column);
  } else if (reader->stream->token != ISO_JSON_SCALAR || !IsoNameIsHarmless(key, ISO_TABLE_STRUTS)) {
    IsoJsonIgnore(reader->stream, key, reader->ignored);
  }
}

static void ReadMembers(Reader *reader) {
  for (char *key; (key = IsoJsonNextMember(reader->stream)); free(key)) {
    if (reader->stream->token == ISO_JSON_NULL) continue;
    (reader->row->kind == ISO_TABLE_NODES ? ReadNodeMember : ReadStrutMember)(reader, key);
  }
}

static void TakeLoose(Reader *reader) {
  IsoJsonRow *row = reader->row;
  if (row->num_loose == ISO_JSON_MAX_LOOSE) {
    IsoJsonRefuse(reader->stream, "this list is too long for one node or strut");
    return;
  }
  row->loose[row->num_loose++] = IsoCopyText(reader->stream->word);
}

// Such as [1, 2, 0.5], [[0, 0, 0], [1, 0, 0]] or [1, 2, {"radius": 0.5}].
static void ReadItems(Reader *reader) {
  IsoJsonStream *stream = reader->stream;
  const int most_points = reader->row->kind == ISO_TABLE_NODES ? 1 : 2;
  for (int num_points = 0; IsoJsonNext(stream);) {
    if (stream->token == ISO_JSON_SCALAR || stream->token == ISO_JSON_NULL) {
      TakeLoose(reader);
    } else if (stream->token == ISO_JSON_MAP && (reader->row->num_loose > 0 || num_points == most_points)) {
      ReadMembers(reader);
    } else if (num_points < most_points) {
      ReadPoint(reader, num_points++);
    } else {
      IsoJsonRefuse(stream, "this has too many points for one node or strut; give a polyline as segments");
    }
  }
}

// Beside points, a node's loose value is its id, and those of a segment are its radii.
static void PlaceLoose(Reader *reader) {
  IsoJsonRow *row = reader->row;
  const bool is_node = row->kind == ISO_TABLE_NODES;
  if (row->num_loose > (is_node ? 1 : 2))
    IsoJsonRefuse(reader->stream, "cannot tell what the numbers beside these points are");
  if (reader->stream->failed || row->num_loose == 0) return;

  row->has_unnamed_radius = !is_node;
  for (int i = 0; i < row->num_loose; i++) {
    IsoJsonRowSet(row, is_node ? ISO_COLUMN_ID : ISO_COLUMN_RADIUS + i, row->loose[i]);
    free(row->loose[i]);
  }
  row->num_loose = 0;
}

IsoJsonRow IsoJsonRowRead(IsoJsonStream *stream, bool is_node, const char *key, IsoJsonIgnored *ignored) {
  IsoJsonRow row = {.kind = is_node ? ISO_TABLE_NODES : ISO_TABLE_STRUTS, .source = stream->source};
  Reader reader = {stream, &row, ignored};
  if (stream->token == ISO_JSON_LIST) {
    ReadItems(&reader);
  } else if (stream->token == ISO_JSON_MAP) {
    ReadMembers(&reader);
  } else {
    IsoJsonRefuse(stream, "expected a %s",
                  is_node ? "node, such as [0, 0, 1]" : "strut, such as [0, 1] or [0, 0, 0, 1, 1, 1]");
  }

  if (row.words[ISO_COLUMN_X] && !row.words[ISO_COLUMN_START]) {
    PlaceLoose(&reader);
    if (!is_node) row.kind = ISO_TABLE_SEGMENTS;
  }
  if (key && !row.words[ISO_COLUMN_ID]) IsoJsonRowSet(&row, ISO_COLUMN_ID, key);
  double number;
  if (!row.words[ISO_COLUMN_ID] && row.name && IsoParseNumber(row.name, &number))
    IsoJsonRowSet(&row, ISO_COLUMN_ID, row.name);
  return row;
}

void IsoJsonRowDestroy(IsoJsonRow *row) {
  for (int column = 0; column < ISO_NUM_COLUMNS; column++) free(row->words[column]);
  for (int i = 0; i < row->num_loose; i++) free(row->loose[i]);
  free(row->name);
  *row = (IsoJsonRow){0};
}
