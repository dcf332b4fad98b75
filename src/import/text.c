#include "import/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"

// Reads in growing pieces, since a pipe has no size to ask for. Stops one byte past the limit.
static void ReadStream(FILE *file, IsoText *text) {
  for (size_t capacity = 1 << 16;;
       capacity = capacity < ISO_MAX_FILE_BYTES / 2 ? 2 * capacity : ISO_MAX_FILE_BYTES + 1) {
    text->data = IsoResize(text->data, capacity + 1, 1);
    text->size += fread(text->data + text->size, 1, capacity - text->size, file);
    if (text->size < capacity || text->size > ISO_MAX_FILE_BYTES) break;
  }
  text->data[text->size] = '\0';
}

bool IsoTextLoad(const char *path, IsoSource named_at, IsoText *text, IsoError *error) {
  *text = (IsoText){.path = path};
  FILE *file = fopen(path, "rb");
  if (!file) return IsoFail(error, named_at, "cannot open %.400s: %s", path, strerror(errno));
  bool too_large = fseek(file, 0, SEEK_END) == 0 && ftell(file) > (long)ISO_MAX_FILE_BYTES;
  (void)fseek(file, 0, SEEK_SET);
  if (too_large) (void)fgetc(file);  // a folder has a vast size too, but cannot be read
  if (!too_large) ReadStream(file, text);
  const int failure = ferror(file) ? errno : 0;
  (void)fclose(file);
  too_large = too_large || text->size > ISO_MAX_FILE_BYTES;
  if (!failure && !too_large) return true;
  IsoTextDestroy(text);
  if (failure) return IsoFail(error, named_at, "cannot read %.400s: %s", path, strerror(failure));
  return IsoFail(error, named_at, "%.400s is larger than the limit of %zu MiB", path, ISO_MAX_FILE_BYTES >> 20);
}

// By the byte-order mark, or else by the zero bytes of a first character from ASCII. NULL for a one-byte encoding.
static const char *WideEncoding(const IsoText *text) {
  if (text->size < 4) return NULL;
  const unsigned char *b = (const unsigned char *)text->data;
  const bool little_mark = b[0] == 0xff && b[1] == 0xfe, big_mark = b[0] == 0xfe && b[1] == 0xff;
  if (little_mark || (b[0] && !b[1])) return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
  if (big_mark || (!b[0] && b[1])) return "UTF-16BE";
  return !b[0] && !b[1] && b[3] ? "UTF-32BE" : NULL;
}

// Leaves the text as it was if it is not in that encoding.
static bool ConvertFrom(const char *encoding, IsoText *text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return false;
  size_t unread = text->size, room = 3 * text->size;
  char *converted = IsoAllocate(room + 1, 1), *in = text->data, *out = converted;
  const bool valid = iconv(converter, &in, &unread, &out, &room) != (size_t)-1;
  (void)iconv_close(converter);
  free(valid ? text->data : converted);
  if (valid) {
    text->data = converted;
    text->size = (size_t)(out - converted);
  }
  return valid;
}

static bool IsAscii(const IsoText *text) {
  unsigned char bits = 0;
  for (size_t i = 0; i < text->size; i++) bits |= (unsigned char)text->data[i];
  return bits < 0x80;
}

// Returns the number of bytes at `from` that stand for `*plain`, which is NUL if they stand for nothing.
static size_t PlainCharacter(const char *from, char *plain) {
  static const struct {
    const char *spelling;
    char plain;
  } replacements[] = {{"\r\r\n", '\n'},  {"\r\n", '\n'},  {"\r", '\n'},    {"\xef\xbb\xbf", 0}, {"\xe2\x80\x8b", 0},
                      {"\xc2\xa0", ' '}, {"\u202f", ' '}, {"\u2212", '-'}, {"\x1a", 0},         {"\f", ' '}};
  for (size_t i = 0; i < sizeof replacements / sizeof *replacements; i++) {
    const size_t length = strlen(replacements[i].spelling);
    if (strncmp(from, replacements[i].spelling, length) != 0) continue;
    *plain = replacements[i].plain;
    return length;
  }
  // Control codes from 0x80 to 0x9f come from a wrong code page, and YAML forbids them.
  const bool is_control = from[0] == '\xc2' && (unsigned char)from[1] < 0xa0;
  *plain = (char)(is_control ? '?' : *from);
  return is_control ? 2 : 1;
}

bool IsoTextDecode(IsoText *text, IsoError *error) {
  const char *wide = WideEncoding(text);
  // A wrong guess of the code page can alter titles and comments, but no number.
  const bool decoded =
      wide ? ConvertFrom(wide, text)
           : IsAscii(text) || ConvertFrom("UTF-8", text) || ConvertFrom("CP1252", text) || ConvertFrom("LATIN1", text);
  if (!decoded || memchr(text->data, 0, text->size)) {
    return IsoFail(error, (IsoSource){text->path, 0}, "this is binary data or damaged text; save it as UTF-8 text");
  }
  size_t size = 0;
  for (size_t i = 0; i < text->size;) {
    char plain = text->data[i];
    i += (plain >= ' ' && plain <= '~') || plain == '\n' ? 1 : PlainCharacter(text->data + i, &plain);
    if (plain) text->data[size++] = plain;
  }
  text->data[size] = '\0';
  text->size = size;
  return true;
}

bool IsoTextRead(const char *path, IsoSource named_at, IsoText *text, IsoError *error) {
  if (!IsoTextLoad(path, named_at, text, error)) return false;
  if (IsoTextDecode(text, error)) return true;
  IsoTextDestroy(text);
  return false;
}

void IsoTextDestroy(IsoText *text) {
  free(text->data);
  *text = (IsoText){0};
}

char *IsoTextNextLine(IsoText *text) {
  while (text->next < text->size) {
    char *line = text->data + text->next, *end = memchr(line, '\n', text->size - text->next);
    text->next = end ? (size_t)(end - text->data) + 1 : text->size;
    text->line++;
    if (end) *end = '\0';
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

char *IsoPathBeside(const char *file, const char *name) {
  const char *slash = strrchr(file, '/');
  const size_t folder = slash && name[0] != '/' ? (size_t)(slash - file) + 1 : 0, size = folder + strlen(name) + 1;
  char *path = IsoAllocate(size, 1);
  (void)snprintf(path, size, "%.*s%s", (int)folder, file, name);
  // A file from Windows parts its folders by backslashes.
  for (char *c = access(path, F_OK) == 0 ? NULL : strchr(path + folder, '\\'); c; c = strchr(c, '\\')) *c = '/';
  return path;
}
