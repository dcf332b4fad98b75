// GeoPDEs geometry files. After a line of counts, each patch has a name, its degrees, its numbers of control points,
// three knot vectors, and then all x, all y and all z, each times the weight, and the weights. Interfaces, subdomains
// and boundaries follow. Their names are free text, so they are told apart by the shape of their lines.
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "formats/nurbs/nurbs.h"

enum { MOST_COUNTED = 6, MOST_HEADER_NUMBERS = 5, MOST_NUMBERED = 6 * ISO_MAX_SOLID_PATCHES };

// A line that holds more than a comment.
typedef struct {
  char *rest;       // what has not been read yet
  int number;       // in the file
  int num_numbers;  // up to MOST_COUNTED; 0 for a name
} Line;

typedef struct {
  const char *path;
  int num_lines, current;
  Line *lines;
  bool is_version_2;  // a comment says so
  IsoError *error;
} Stream;

static int CountLeadingNumbers(const char *line) {
  char *copy = IsoCopyText(line), *rest = copy;
  int count = 0;
  for (const char *word; count < MOST_COUNTED && (word = IsoNextWord(&rest)); count++) {
    if (IsoParseNumber(word, &(double){0})) continue;
    count = 0;
    break;
  }
  free(copy);
  return count;
}

// The text is whole, so its lines stay where they are.
static void SplitLines(IsoText *text, Stream *stream) {
  for (char *line = IsoTextNextLine(text); line; line = IsoTextNextLine(text)) {
    char *comment = strchr(line, '#');
    if (comment) {
      stream->is_version_2 |= stream->num_lines == 0 && strstr(comment, "v.2.");
      *comment = '\0';
    }
    if (*line)
      ISO_APPEND(stream->lines, stream->num_lines) = (Line){IsoTrim(line), text->line, CountLeadingNumbers(line)};
  }
}

static IsoSource Locate(const Stream *stream) {
  const int line = stream->current < stream->num_lines ? stream->current : stream->num_lines - 1;
  return (IsoSource){stream->path, line < 0 ? 0 : stream->lines[line].number};
}

static bool IsAtLineEnd(Stream *stream) {
  Line *line = &stream->lines[stream->current];
  while (isspace((unsigned char)*line->rest)) line->rest++;
  return !*line->rest;
}

// Moves on until there is a word to read. Returns false at the end of the file.
static bool Fill(Stream *stream) {
  while (stream->current < stream->num_lines && IsAtLineEnd(stream)) stream->current++;
  return stream->current < stream->num_lines;
}

// Of the line that comes `ahead` lines after the next to be read; -1 past the end of the file.
static int CountNumbers(Stream *stream, int ahead) {
  Fill(stream);
  return stream->current + ahead < stream->num_lines ? stream->lines[stream->current + ahead].num_numbers : -1;
}

// These two follow a Fill that succeeded.
static const char *TakeWord(Stream *stream) { return IsoNextWord(&stream->lines[stream->current].rest); }
static const char *TakeLine(Stream *stream) { return stream->lines[stream->current++].rest; }

// A list may wrap, but it must end with a line: else a count is wrong, and all that follows would be misread.
static bool ReadList(Stream *stream, const char *what, size_t count, size_t stride, double *values) {
  for (size_t i = 0; i < count; i++) {
    if (!Fill(stream)) return IsoFail(stream->error, Locate(stream), "the file ends within the %s", what);
    const char *word = TakeWord(stream);
    if (!IsoRequireNumber(word, Locate(stream), &values[i * stride], stream->error)) return false;
  }
  return IsAtLineEnd(stream) ||
         IsoFail(stream->error, Locate(stream), "the %s should be %zu numbers, ending with a line", what, count);
}

static bool ReadCounts(Stream *stream, const char *what, int most, int counts[3]) {
  double values[3] = {0};
  if (!ReadList(stream, what, 3, 1, values)) return false;
  for (int d = 0; d < 3; d++) {
    if (values[d] < 1 || values[d] > most || values[d] != (int)values[d]) {
      return IsoFail(stream->error, Locate(stream), "the %s must be whole numbers from 1 to %d", what, most);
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
  const bool has_name = Fill(stream) && CountNumbers(stream, 0) == 0;
  IsoNurbs nurbs = {.source = Locate(stream), .number = list->count + 1};
  if (has_name) TakeLine(stream);
  int counts[3] = {0};
  if (!ReadCounts(stream, "degrees", ISO_MAX_DEGREE, nurbs.degrees)) return false;
  if (!ReadCounts(stream, "numbers of control points", ISO_MAX_SOLID_POINTS, counts)) return false;
  if ((double)counts[0] * counts[1] * counts[2] > ISO_MAX_SOLID_POINTS) {
    return IsoFail(stream->error, Locate(stream), "a solid may have at most %d control points", ISO_MAX_SOLID_POINTS);
  }
  nurbs.num_points = counts[0] * counts[1] * counts[2];
  size_t size = 4 * (size_t)nurbs.num_points;
  for (int d = 0; d < 3; d++) size += (size_t)(nurbs.num_knots[d] = counts[d] + nurbs.degrees[d] + 1);
  double *storage = IsoAllocate(size, sizeof(double));
  const bool ok = ReadNet(stream, &nurbs, storage) && IsoSolidListAdd(list, &nurbs, stream->error);
  free(storage);
  return ok;
}

// The degrees and the numbers of control points, perhaps after a name.
static bool IsAtPatch(Stream *stream) {
  const int start = CountNumbers(stream, 0) == 0;
  return CountNumbers(stream, start) == 3 && CountNumbers(stream, start + 1) == 3;
}

// Version 2.1 starts with "dimension, dimension of space[, patches[, interfaces[, subdomains]]]", and older ones lack
// the second. So "3 3 2 1" may count 2 patches or 3, and the file has to show which.
typedef struct {
  int num_patches, other_num_patches;
} Header;

static bool ReadHeader(Stream *stream, Header *header) {
  const int count = CountNumbers(stream, 0);
  const IsoSource source = Locate(stream);
  if (count < 2 || count > MOST_HEADER_NUMBERS) {
    return IsoFail(stream->error, source,
                   "neither G+Smo XML nor a GeoPDEs file, which starts with a line like '3 3 1 0 1'");
  }
  int numbers[MOST_HEADER_NUMBERS] = {0, 0, 1};
  for (int i = 0; i < count; i++) {
    if (!IsoRequireInteger(TakeWord(stream), source, &numbers[i], stream->error)) return false;
  }
  if (numbers[0] != 3) {
    return IsoFail(stream->error, source, "the geometry has %d parametric directions; a solid has 3", numbers[0]);
  }

  const bool may_be_new = numbers[1] == 3, may_be_old = count < MOST_HEADER_NUMBERS && !stream->is_version_2;
  header->num_patches = may_be_new ? numbers[2] : numbers[1];
  header->other_num_patches = may_be_old ? numbers[1] : header->num_patches;
  if (header->num_patches < 1) header->num_patches = header->other_num_patches;
  return header->num_patches > 0 || IsoFail(stream->error, source, "the file has no patch");
}

static bool ReadPatches(Stream *stream, Header header, IsoSolidList *list) {
  const int most = header.num_patches > header.other_num_patches ? header.num_patches : header.other_num_patches;
  while (list->count < most) {
    const bool may_end = list->count == header.num_patches || list->count == header.other_num_patches;
    if (may_end && !IsAtPatch(stream)) return true;
    if (!ReadPatch(stream, list)) return false;
  }
  return !IsAtPatch(stream) || IsoFail(stream->error, Locate(stream),
                                       "there is more here than the %d patches that the first line counts", most);
}

// NaN if no number comes next. A record's name is left for the caller.
static double TakeNumber(Stream *stream) {
  double value = NAN;
  return CountNumbers(stream, 0) > 0 && IsoParseNumber(TakeWord(stream), &value) ? value : NAN;
}

// Two lines of a patch and a side, and a line that says how they are turned.
static void ReadInterface(Stream *stream, IsoNurbsImport *import) {
  IsoListedInterface interface = {.source = Locate(stream)};
  for (int end = 0; end < 2; end++) {
    interface.patches[end] = TakeNumber(stream);
    interface.sides[end] = TakeNumber(stream);
  }
  if (CountNumbers(stream, 0) > 0) TakeLine(stream);
  ISO_APPEND(import->interfaces, import->num_interfaces) = interface;
}

// What follows the word BOUNDARY in a name, or else all of it.
static const char *Label(const char *name) {
  const char *rest = IsoStartsWith(name, "boundary") ? name + strlen("boundary") : name;
  return rest + strspn(rest, " \t");
}

static bool IsNumberTaken(const Stream *stream, const char *number) {
  for (const Line *line = stream->lines; line < stream->lines + stream->num_lines; line++) {
    if (line->num_numbers == 0 && IsoSameWord(Label(line->rest), number)) return true;
  }
  return false;
}

// A count, and that many pairs of a patch and a side. GeoPDEs knows a boundary by its place in the file, so it gets
// that number too, unless a name has it or its own name has another.
static void ReadBoundary(Stream *stream, const char *name, int position, IsoSolidList *list) {
  const IsoSource source = Locate(stream);
  char number[16];
  (void)snprintf(number, sizeof number, "%d", position);
  const char *names[3] = {Label(name)};
  int num_names = 1;
  if (Label(name) != name) names[num_names++] = name;
  const bool has_number = IsoParseNumber(Label(name), &(double){0});
  if (!has_number && position <= MOST_NUMBERED && !IsNumberTaken(stream, number)) names[num_names++] = number;

  double left = TakeNumber(stream);
  for (; CountNumbers(stream, 0) > (left > 0 ? 0 : 1); left--) {
    const double patch = TakeNumber(stream), side = TakeNumber(stream);
    for (int n = 0; n < num_names; n++) IsoSolidListName(list, names[n], patch, side, source);
  }
  for (int n = 0; left != 0 && n < num_names; n++) IsoSolidListName(list, names[n], NAN, NAN, source);
}

static void WarnOfSubdomains(const Stream *stream, int count, IsoNotes *notes) {
  if (count < 2) return;
  IsoWarn(notes,
          "%.400s: its %d subdomains all get the beam's one material. If they differ, give each a file and an entry "
          "of 'beams' of its own",
          stream->path, count);
}

// A subdomain is one line of patches.
static bool ReadRecords(Stream *stream, IsoNurbsImport *import) {
  int num_subdomains = 0, num_boundaries = 0;
  while (Fill(stream)) {
    if (CountNumbers(stream, 0) > 1) {
      return IsoFail(stream->error, Locate(stream),
                     "there is more here than the patches and their records; the name "
                     "of an interface, a subdomain or a boundary should come next");
    }
    const char *name = TakeLine(stream);
    const int first = CountNumbers(stream, 0), second = CountNumbers(stream, 1);
    const bool is_empty = first == 1 && IsoSameWord(stream->lines[stream->current].rest, "0");
    if (IsoStartsWith(name, "boundary") || is_empty || (first == 1 && second == 2)) {
      ReadBoundary(stream, name, ++num_boundaries, import->list);
    } else if (first == 2 && second == 2) {
      ReadInterface(stream, import);
    } else if (first > 0) {
      TakeLine(stream);
      num_subdomains++;
    }
  }
  WarnOfSubdomains(stream, num_subdomains, import->notes);

  // Without a list, the boundaries of a single patch are its sides.
  for (int side = 1; side <= 6 && num_boundaries == 0 && import->list->count == 1; side++) {
    IsoSolidListName(import->list, (char[]){(char)('0' + side), '\0'}, 1, side, Locate(stream));
  }
  return true;
}

bool IsoNurbsReadGeopdes(IsoText *text, IsoNurbsImport *import) {
  Stream stream = {.path = text->path, .error = import->error};
  SplitLines(text, &stream);

  Header header = {0};
  const bool ok =
      ReadHeader(&stream, &header) && ReadPatches(&stream, header, import->list) && ReadRecords(&stream, import);
  import->has_topology = true;
  free(stream.lines);
  return ok;
}
