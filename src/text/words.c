#include "text/words.h"

#include <string.h>

#define DIGITS "0123456789"

static bool IsDigit(char c) { return c >= '0' && c <= '9'; }

static char FindDelimiter(const char *line) {
  bool semicolon = false, tab = false, bar = false, comma = false, parting_comma = false, parting_space = false;
  bool quoted = false;
  char previous = ' ';
  for (const char *c = line; *c; previous = *c++) {
    quoted ^= *c == '"';
    if (quoted) continue;
    semicolon |= *c == ';' && c[1];
    tab |= *c == '\t' && previous != ',';
    bar |= *c == '|';
    comma |= *c == ',';
    parting_comma |= *c == ',' && !(IsDigit(previous) && IsDigit(c[1]));
    parting_space |= *c == ' ' && IsDigit(previous) && c[strspn(c, " ")] != ',';
  }
  // After two commas, the other characters are part of some text.
  const char *first_comma = strchr(line, ','), *second_comma = first_comma ? strchr(first_comma + 1, ',') : NULL;
  if (second_comma && second_comma < line + strcspn(line, ";\t| \"")) return ',';
  if (semicolon) return ';';
  if (tab) return '\t';
  if (bar) return '|';
  return comma && (parting_comma || !parting_space) ? ',' : ' ';
}

static char *Unquote(char *word) {
  word = IsoTrim(word);
  const size_t length = strlen(word);
  if (length < 2 || (word[0] != '"' && word[0] != '\'') || word[length - 1] != word[0]) return word;
  word[length - 1] = '\0';
  return IsoTrim(word + 1);
}

// Tabs and spaces align columns in typed text, so a run of them is one delimiter, and a space between numbers is one
// too.
static char *EndOfField(char *field, char delimiter) {
  bool quoted = false;
  const bool is_number = delimiter == '\t' && field[0] && strchr(DIGITS "+-.", field[0]);
  for (; *field; field++) {
    quoted ^= *field == '"';
    if (!quoted && (*field == delimiter || (is_number && *field == ' '))) break;
  }
  return field;
}

void IsoSplitWords(char *line, IsoWords *fields) {
  const char delimiter = FindDelimiter(line);
  const size_t length = strlen(line);
  if (length > 0 && line[length - 1] == ';') line[length - 1] = '\0';
  fields->delimiter = delimiter;
  fields->count = 0;
  fields->has_gap = strstr(line, "\t\t");
  for (int i = 0; i < ISO_MAX_WORDS; i++) fields->words[i] = "";
  for (int index = 0; *line; index++) {
    if (delimiter == ' ' || delimiter == '\t') line += strspn(line, " \t");
    char *field = line, *end = EndOfField(field, delimiter);
    line = *end ? end + 1 : end;
    *end = '\0';
    field = Unquote(field);
    if (*field) fields->count = index + 1;
    if (index < ISO_MAX_WORDS) fields->words[index] = field;
  }
}

bool IsoParseDecimal(const char *word, double *value) {
  const char *comma = strchr(word, ',');
  if (!comma) return IsoParseNumber(word, value);
  char pointed[128];
  const size_t size = strlen(word) + 1;
  if (size > sizeof pointed || !IsDigit(comma[1])) return false;
  memcpy(pointed, word, size);
  pointed[comma - word] = '.';
  return IsoParseNumber(pointed, value);
}

static bool MaySeparateThousands(const char *word) {
  word += strspn(word, "+-");
  const size_t leading = strspn(word, DIGITS);
  return leading >= 1 && leading <= 3 && word[0] != '0' && strspn(word + leading + 1, DIGITS) == 3 &&
         !word[leading + 4];
}

bool IsoRequireDecimal(IsoDecimalMark *marks, const char *word, IsoSource source, double *value, IsoError *error) {
  if (!word || !IsoParseDecimal(word, value)) return IsoRequireNumber(word, source, value, error);
  if (!marks->point.file && strchr(word, '.')) marks->point = source;
  if (strchr(word, ',')) {
    if (!marks->comma.file) marks->comma = source;
    marks->comma_is_decimal |= !MaySeparateThousands(word);
  }
  if (!marks->point.file || !marks->comma.file) return true;
  return IsoFail(error, source,
                 "'%.60s': numbers have a point (line %d) and a comma (line %d); use one decimal mark and no thousands "
                 "separator",
                 word, marks->point.line, marks->comma.line);
}

bool IsoCheckDecimalMark(const IsoDecimalMark *marks, IsoError *error) {
  if (!marks->comma.file || marks->comma_is_decimal) return true;
  return IsoFail(error, marks->comma,
                 "a comma before three digits may mark decimals or thousands; use decimal points and no separator");
}
