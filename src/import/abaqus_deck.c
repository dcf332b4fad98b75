#include "import/abaqus_deck.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_INCLUDES = 1000 };

const char *IsoDeckParameter(const IsoDeck *deck, const char *name) {
  for (int i = 1; i < deck->fields.count && i < ISO_MAX_FIELDS; i++) {
    if (!IsoStartsWith(deck->fields.words[i], name)) continue;
    const char *rest = deck->fields.words[i] + strlen(name);
    if (*rest == '=' || !*rest) return *rest ? rest + 1 : rest;
  }
  return NULL;
}

// Abaqus ignores the spaces of a keyword line outside quotes. A comma at its end continues it on the next line.
static void SplitKeyword(IsoDeck *deck, const char *line) {
  IsoText *text = &deck->files[deck->depth];
  IsoFields *fields = &deck->fields;
  fields->count = 0;
  IsoArenaDestroy(&deck->keyword);
  for (bool continues = true; continues && line; line = continues ? IsoTextNextLine(text) : NULL) {
    char *out = IsoArenaCopyText(&deck->keyword, line);
    if (fields->count < ISO_MAX_FIELDS) fields->words[fields->count++] = out;
    bool quoted = false;
    for (const char *c = line; *c; c++) {
      quoted ^= *c == '"';
      if (*c == '"' || (!quoted && (*c == ' ' || *c == '\t'))) continue;
      const bool parts = *c == ',' && !quoted;
      *out++ = (char)(parts ? '\0' : *c);
      if (parts && c[1] && fields->count < ISO_MAX_FIELDS) fields->words[fields->count++] = out;
    }
    *out = '\0';
    const char *next = *line && line[strlen(line) - 1] == ',' ? IsoTextPeekLine(text) : "";
    continues = *next != '*' && next[strcspn(next, "=\n")] == '=';
  }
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

// These keywords take their data lines from the file that `input` names.
static bool TakesInput(const char *keyword) {
  return IsoSameWord(keyword, "include") || IsoSameWord(keyword, "node") || IsoSameWord(keyword, "element");
}

bool IsoDeckAdvance(IsoDeck *deck) {
  while (!deck->failed) {
    char *line = IsoTextNextLine(&deck->files[deck->depth]);
    if (!line && deck->depth == 0) return false;
    if (!line) EndInclude(deck);
    if (!line || IsoStartsWith(line, "**")) continue;
    deck->source = IsoTextSource(&deck->files[deck->depth]);
    deck->is_keyword = *line == '*';
    if (!deck->is_keyword) {
      IsoSplitFields(line, &deck->fields);
      if (deck->fields.count > 0) return true;
      continue;
    }
    SplitKeyword(deck, line + 1);
    const char *input = TakesInput(deck->fields.words[0]) ? IsoDeckParameter(deck, "input") : NULL;
    deck->failed = input && !Include(deck, input);
    if (!IsoSameWord(deck->fields.words[0], "include")) break;
  }
  return !deck->failed;
}

void IsoDeckDestroy(IsoDeck *deck) {
  while (deck->depth > 0) EndInclude(deck);
  IsoArenaDestroy(&deck->keyword);
}
