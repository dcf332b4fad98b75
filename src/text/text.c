#include "text/text.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"

IsoText IsoTextFromBytes(const char *path, IsoBytes bytes) {
  return (IsoText){.path = path, .data = IsoAllocate(1, 1), .feed = IsoFeedCreate(bytes)};
}

bool IsoTextOpen(const char *path, IsoSource named_at, IsoText *text, IsoError *error) {
  IsoBytes bytes;
  const bool ok = IsoBytesOpen(path, named_at, &bytes, error);
  *text = ok ? IsoTextFromBytes(path, bytes) : (IsoText){.path = path};
  return ok;
}

void IsoTextRestart(IsoText *text) {
  IsoFeedRestart(text->feed);
  text->size = text->next = text->passed = 0;
  text->line = 0;
  text->data[0] = '\0';
}

bool IsoTextDecode(IsoText *text, IsoError *error) {
  const bool is_text = IsoFeedDecode(text->feed);
  IsoTextRestart(text);
  return IsoFeedCheck(text->feed, error) &&
         (is_text ||
          IsoFail(error, (IsoSource){text->path, 0}, "this is binary data or damaged text; save it as UTF-8 text"));
}

static void Append(IsoText *text, const char *piece, size_t size) {
  memmove(text->data, text->data + text->next, text->next ? text->size - text->next : 0);
  text->passed += text->next;
  text->size -= text->next;
  text->next = 0;
  if (text->size + size > text->capacity) {
    text->capacity = 2 * (text->size + size);
    text->data = IsoResize(text->data, text->capacity + 1, 1);
  }
  memcpy(text->data + text->size, piece, size);
  text->size += size;
  text->data[text->size] = '\0';
}

size_t IsoTextFill(IsoText *text, size_t wanted) {
  while (text->feed && text->size - text->next < wanted) {
    size_t size = 0;
    const char *piece = IsoFeedNext(text->feed, &size);
    if (!piece) break;
    Append(text, piece, size);
  }
  return text->size - text->next;
}

bool IsoTextReadRest(IsoText *text, IsoError *error) {
  IsoTextFill(text, SIZE_MAX);
  return IsoFeedCheck(text->feed, error);
}

bool IsoTextClose(IsoText *text, bool ok, IsoError *error) {
  ok = (!text->feed || IsoFeedCheck(text->feed, error)) && ok;
  IsoTextDestroy(text);
  return ok;
}

bool IsoTextRead(const char *path, IsoSource named_at, IsoText *text, IsoError *error) {
  if (IsoTextOpen(path, named_at, text, error) && IsoTextDecode(text, error) && IsoTextReadRest(text, error))
    return true;
  IsoTextDestroy(text);
  return false;
}

void IsoTextDestroy(IsoText *text) {
  IsoFeedDestroy(text->feed);
  free(text->data);
  *text = (IsoText){0};
}

// Reads on until the line at `next` is whole. Returns its length.
static size_t FillLine(IsoText *text) {
  size_t searched = 0, size = IsoTextFill(text, 1);
  while (searched < size) {
    const char *line = text->data + text->next, *end = memchr(line + searched, '\n', size - searched);
    if (end) return (size_t)(end - line);
    searched = size;
    size = IsoTextFill(text, size + 1);
  }
  return size;
}

char IsoTextSkipSpace(IsoText *text) {
  while (IsoTextFill(text, 1) > 0 && text->data[text->next] && strchr(" \t\n", text->data[text->next])) {
    text->line += text->data[text->next++] == '\n';
  }
  return text->data[text->next];
}

const char *IsoTextPeekLine(IsoText *text) {
  IsoTextSkipSpace(text);
  FillLine(text);
  return text->data + text->next;
}

char *IsoTextNextLine(IsoText *text) {
  while (IsoTextFill(text, 1) > 0) {
    const size_t length = FillLine(text);
    char *line = text->data + text->next;
    text->next += length + (text->next + length < text->size);
    text->line++;
    line[length] = '\0';
    line = IsoTrim(line);
    if (*line) return line;
  }
  return NULL;
}

static bool IsSpace(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

char *IsoTrim(char *text) {
  while (IsSpace(*text)) text++;
  size_t length = strlen(text);
  while (length > 0 && IsSpace(text[length - 1])) text[--length] = '\0';
  return text;
}

char *IsoNextWord(char **rest) {
  char *word = *rest;
  while (IsSpace(*word)) word++;
  char *end = word;
  while (*end && !IsSpace(*end)) end++;
  *rest = *end ? end + 1 : end;
  *end = '\0';
  return *word ? word : NULL;
}

bool IsoSameWord(const char *a, const char *b) { return strcasecmp(a, b) == 0; }

bool IsoStartsWith(const char *text, const char *prefix) { return strncasecmp(text, prefix, strlen(prefix)) == 0; }

int IsoFindWord(const char *word, const char *const words[]) {
  for (int i = 0; words[i]; i++) {
    if (IsoSameWord(word, words[i])) return i;
  }
  return -1;
}

char *IsoPathBeside(const char *file, const char *name) {
  const char *slash = strrchr(file, '/');
  const size_t folder = slash && name[0] != '/' ? (size_t)(slash - file) + 1 : 0;
  char *path = IsoFormat("%.*s%s", (int)folder, file, name);
  // A file from Windows parts its folders by backslashes.
  for (char *c = access(path, F_OK) == 0 ? NULL : strchr(path + folder, '\\'); c; c = strchr(c, '\\')) *c = '/';
  return path;
}
