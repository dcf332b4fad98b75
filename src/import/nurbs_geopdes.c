// GeoPDEs geometry files. After a line of counts, each patch has a name, its degrees, its numbers of control points,
// three knot vectors, and then all x, all y and all z, each times the weight, and the weights.
// Of what follows, only the boundaries are read: patches are joined where their faces coincide.
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "import/nurbs.h"

typedef struct {
  IsoText *text;
  char *rest;   // of the current line; NULL at the end of the file
  bool is_old;  // a comment named a version before 2
  IsoError *error;
} Stream;

static bool IsAtLineEnd(Stream *stream) {
  while (isspace((unsigned char)*stream->rest)) stream->rest++;
  return !*stream->rest;
}

// Moves on until there is a word to read. Returns false at the end of the file.
static bool Fill(Stream *stream) {
  while (stream->rest && IsAtLineEnd(stream)) {
    stream->rest = IsoTextNextLine(stream->text);
    char *comment = stream->rest ? strchr(stream->rest, '#') : NULL;
    if (!comment) continue;
    stream->is_old |= strstr(comment, "v.0.") != NULL;
    *comment = '\0';
  }
  return stream->rest;
}

static bool IsAtName(Stream *stream) { return Fill(stream) && isalpha((unsigned char)stream->rest[0]); }

// A list may wrap, but it must end with a line: else a count is wrong, and all that follows would be misread.
static bool ReadList(Stream *stream, const char *what, size_t count, size_t stride, double *values) {
  for (size_t i = 0; i < count; i++) {
    if (!Fill(stream)) return IsoFail(stream->error, IsoTextSource(stream->text), "the file ends within the %s", what);
    const char *word = IsoNextWord(&stream->rest);
    if (!IsoRequireNumber(word, IsoTextSource(stream->text), &values[i * stride], stream->error)) return false;
  }
  return IsAtLineEnd(stream) || IsoFail(stream->error, IsoTextSource(stream->text),
                                        "the %s should be %zu numbers, ending with a line", what, count);
}

static bool ReadCounts(Stream *stream, const char *what, int most, int counts[3]) {
  double values[3] = {0};
  if (!ReadList(stream, what, 3, 1, values)) return false;
  for (int d = 0; d < 3; d++) {
    if (values[d] < 1 || values[d] > most || values[d] != (int)values[d]) {
      return IsoFail(stream->error, IsoTextSource(stream->text), "the %s must be whole numbers from 1 to %d", what,
                     most);
    }
    counts[d] = (int)values[d];
  }
  return true;
}

// `storage` has room for the points, the weights and the knots.
static bool ReadNet(Stream *stream, IsoNurbs *nurbs, double *storage) {
  const size_t count = (size_t)nurbs->num_points;
  double *weights = storage + 3 * count, *knots = weights + count;
  nurbs->points = storage;
  nurbs->weights = weights;
  for (int d = 0; d < 3; knots += nurbs->num_knots[d++]) {
    nurbs->knots[d] = knots;
    if (!ReadList(stream, "knots", (size_t)nurbs->num_knots[d], 1, knots)) return false;
  }
  for (int x = 0; x < 3; x++) {
    if (!ReadList(stream, "coordinates", count, 3, storage + x)) return false;
  }
  if (!ReadList(stream, "weights", count, 1, weights)) return false;
  for (size_t c = 0; c < 3 * count; c++) storage[c] /= weights[c / 3] > 0 ? weights[c / 3] : 1;
  return true;
}

static bool ReadPatch(Stream *stream, IsoSolidList *list) {
  const bool has_name = IsAtName(stream);
  IsoNurbs nurbs = {.source = IsoTextSource(stream->text), .number = list->count + 1};
  if (has_name) *stream->rest = '\0';
  int counts[3] = {0};
  if (!ReadCounts(stream, "degrees", ISO_MAX_DEGREE, nurbs.degrees)) return false;
  if (!ReadCounts(stream, "numbers of control points", ISO_MAX_SOLID_POINTS, counts)) return false;
  if ((double)counts[0] * counts[1] * counts[2] > ISO_MAX_SOLID_POINTS) {
    return IsoFail(stream->error, IsoTextSource(stream->text), "a solid may have at most %d control points",
                   ISO_MAX_SOLID_POINTS);
  }
  nurbs.num_points = counts[0] * counts[1] * counts[2];
  size_t size = 4 * (size_t)nurbs.num_points;
  for (int d = 0; d < 3; d++) size += (size_t)(nurbs.num_knots[d] = counts[d] + nurbs.degrees[d] + 1);
  double *storage = IsoAllocate(size, sizeof(double));
  const bool ok = ReadNet(stream, &nurbs, storage) && IsoSolidListAdd(list, &nurbs, stream->error);
  free(storage);
  return ok;
}

// Version 2.1 has "dimension, dimension of space[, patches[, interfaces, subdomains]]"; older ones lack the second.
static bool ReadHeader(Stream *stream, int *num_patches) {
  int header[5] = {0}, count = 0;
  const bool has_numbers = Fill(stream) && isdigit((unsigned char)stream->rest[0]);
  const IsoSource source = IsoTextSource(stream->text);
  for (; has_numbers && count < 5 && !IsAtLineEnd(stream); count++) {
    if (!IsoRequireInteger(IsoNextWord(&stream->rest), source, &header[count], stream->error)) return false;
  }
  if (count < 2 || !IsAtLineEnd(stream)) {
    return IsoFail(stream->error, source,
                   "neither G+Smo XML nor a GeoPDEs file, which starts with a line like '3 3 1 0 1'");
  }
  if (header[0] != 3) {
    return IsoFail(stream->error, source, "the geometry has %d parametric directions; a solid has 3", header[0]);
  }
  const bool is_old = stream->is_old || count == 4 || header[1] != 3;
  *num_patches = is_old ? header[1] : count > 2 ? header[2] : 1;
  return *num_patches > 0 || IsoFail(stream->error, source, "the file has no patch");
}

// NaN if no number comes next. A record's name is left for the caller.
static double TakeNumber(Stream *stream) {
  double value = NAN;
  return Fill(stream) && !IsAtName(stream) && IsoParseNumber(IsoNextWord(&stream->rest), &value) ? value : NAN;
}

// After its name, a boundary has a count, and that many pairs of a patch and a side.
static void ReadBoundaries(Stream *stream, IsoSolidList *list) {
  while (Fill(stream)) {
    char *line = stream->rest;
    stream->rest += strlen(line);
    if (!IsoStartsWith(line, "boundary")) continue;
    const char *name = IsoTrim(line + strlen("boundary"));
    const IsoSource source = IsoTextSource(stream->text);
    stream->rest = line + strlen(line);
    double left = TakeNumber(stream);
    while (Fill(stream) && !IsAtName(stream)) {
      const double patch = TakeNumber(stream);
      IsoSolidListName(list, name, patch, TakeNumber(stream), source);
      left--;
    }
    if (left != 0) IsoSolidListName(list, name, NAN, NAN, source);
  }
}

bool IsoNurbsReadGeopdes(IsoText *text, IsoSolidList *list, IsoError *error) {
  char nothing[1] = "";
  Stream stream = {.text = text, .rest = nothing, .error = error};
  int num_patches = 0;
  if (!ReadHeader(&stream, &num_patches)) return false;
  for (int p = 0; p < num_patches; p++) {
    if (!ReadPatch(&stream, list)) return false;
  }
  if (!Fill(&stream) || (IsAtName(&stream) && !IsoStartsWith(stream.rest, "patch"))) {
    ReadBoundaries(&stream, list);
    return true;
  }
  return IsoFail(error, IsoTextSource(text), "there is more here than the %d patches that the first line counts",
                 num_patches);
}
