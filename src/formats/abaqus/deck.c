#include "formats/abaqus/deck.h"

#include <string.h>

enum { MAX_INCLUDES = 1000, SHORTEST_CONTINUING_FLAG = 3 };

static const char *FindParameter(const IsoKeyword *keyword, const IsoWords *fields, const char *name) {
  const char *wanted = IsoFindKeywordParameter(keyword, name);
  for (int i = 1; wanted && i < fields->count; i++) {
    if (IsoFindKeywordParameter(keyword, fields->words[i]) != wanted) continue;
    const char *sign = strchr(fields->words[i], '=');
    return sign ? sign + 1 : "";
  }
  return NULL;
}

const char *IsoDeckParameter(const IsoDeck *deck, const char *name) {
  return FindParameter(&deck->keyword, &deck->fields, name);
}

// Abaqus ignores the spaces of a keyword line outside quotes.
static void AddWords(IsoDeck *deck, const char *line) {
  IsoWords *fields = &deck->fields;
  char *out = IsoArenaCopyText(&deck->words, line);
  if (fields->count < ISO_MAX_WORDS) fields->words[fields->count++] = out;

  bool quoted = false;
  for (const char *c = line; *c; c++) {
    quoted ^= *c == '"';
    if (*c == '"' || (!quoted && (*c == ' ' || *c == '\t'))) continue;
    const bool parts = *c == ',' && !quoted;
    *out++ = (char)(parts ? '\0' : *c);
    if (parts && c[1] && fields->count < ISO_MAX_WORDS) fields->words[fields->count++] = out;
  }
  *out = '\0';
}

// A comma at its end continues a keyword line in Abaqus, but not in CalculiX. So the next line has to show which it is.
static bool NextLineHasParameters(IsoText *text, const IsoKeyword *keyword) {
  while (IsoStartsWith(IsoTextPeekLine(text), "**")) IsoTextNextLine(text);
  const char *next = IsoTextPeekLine(text);
  if (*next == '*' || keyword->role == ISO_KEYWORD_PARAMETER) return false;
  if (next[strcspn(next, "=\n")] == '=') return true;

  char flag[32] = {0};
  size_t length = 0;
  for (; !strchr(",\n", *next) && length + 1 < sizeof flag; next++) {
    if (*next != ' ' && *next != '\t') flag[length++] = *next;
  }
  return length >= SHORTEST_CONTINUING_FLAG && IsoFindKeywordParameter(keyword, flag);
}

static bool SplitKeyword(IsoDeck *deck, const IsoKeyword *keyword, char *line) {
  IsoText *text = &deck->files[deck->depth];
  deck->fields.count = 0;
  IsoArenaDestroy(&deck->words);

  while (line) {
    if (IsoKeywordIsRead(keyword)) line = IsoDeckValuesFillIn(&deck->values, line, deck->source, deck->error);
    if (!line) return false;
    AddWords(deck, line);
    const bool ends_in_comma = *line && line[strlen(line) - 1] == ',';
    line = ends_in_comma && NextLineHasParameters(text, keyword) ? IsoTextNextLine(text) : NULL;
  }
  return true;
}

static bool Include(IsoDeck *deck, const char *name) {
  if (deck->depth == ISO_MAX_INCLUDE_DEPTH || ++deck->num_included > MAX_INCLUDES ||
      deck->included_size > ISO_MAX_FILE_BYTES) {
    return IsoFail(deck->error, deck->source, "includes are past the limit of %d levels, %d files or %zu MiB",
                   ISO_MAX_INCLUDE_DEPTH, MAX_INCLUDES, ISO_MAX_FILE_BYTES >> 20);
  }
  const char *path = IsoArenaAdopt(deck->arena, IsoPathBeside(deck->files[0].path, name));
  IsoText *text = &deck->files[++deck->depth];
  return IsoTextOpen(path, deck->source, text, deck->error) && IsoTextDecode(text, deck->error);
}

static void EndInclude(IsoDeck *deck) {
  IsoText *text = &deck->files[deck->depth--];
  deck->included_size += text->passed + text->size;
  deck->failed = !IsoTextClose(text, !deck->failed, deck->error);
}

// The lines of an included file go on with the keyword before it. Returns whether the reader is to see this one.
static bool TakeKeyword(IsoDeck *deck, char *line) {
  const IsoKeyword keyword = IsoFindKeyword(line);
  deck->failed = !SplitKeyword(deck, &keyword, line);
  if (deck->failed) return false;

  const char *input = FindParameter(&keyword, &deck->fields, "input");
  if (input) deck->failed = !Include(deck, input);
  if (keyword.role != ISO_KEYWORD_INCLUDE) {
    deck->keyword = keyword;
    return true;
  }
  if (!input) deck->failed = !IsoFail(deck->error, deck->source, "*Include lacks its input");
  return false;
}

// Returns whether the reader is to see this line.
static bool TakeData(IsoDeck *deck, char *line) {
  if (!IsoKeywordIsRead(&deck->keyword)) return false;
  if (deck->keyword.role == ISO_KEYWORD_PARAMETER) {
    deck->failed = !IsoDeckValuesAssign(&deck->values, line, deck->source, deck->error);
    return false;
  }

  line = IsoDeckValuesFillIn(&deck->values, line, deck->source, deck->error);
  deck->failed = !line;
  if (!line) return false;

  for (char *tab = strchr(line, '\t'); tab; tab = strchr(tab, '\t')) *tab = ' ';
  IsoSplitWords(line, &deck->fields);
  return deck->fields.count > 0;
}

bool IsoDeckAdvance(IsoDeck *deck) {
  while (!deck->failed) {
    char *line = IsoTextNextLine(&deck->files[deck->depth]);
    if (!line && deck->depth == 0) return false;
    if (!line) EndInclude(deck);
    if (!line || IsoStartsWith(line, "**")) continue;

    deck->source = IsoTextSource(&deck->files[deck->depth]);
    deck->is_keyword = *line == '*';
    deck->ends_in_comma = line[strlen(line) - 1] == ',';
    if (deck->is_keyword ? TakeKeyword(deck, line + 1) : TakeData(deck, line)) break;
  }
  return !deck->failed;
}

void IsoDeckDestroy(IsoDeck *deck) {
  while (deck->depth > 0) EndInclude(deck);
  IsoArenaDestroy(&deck->words);
  IsoDeckValuesDestroy(&deck->values);
}
