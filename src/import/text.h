// Text files as people save them, and the numbers in them. Every reader of user files starts here.
#pragma once

#include <stddef.h>

#include "base/error.h"

// No input file, packed or unpacked, may be larger.
#define ISO_MAX_FILE_BYTES ((size_t)1 << 30)

typedef struct {
  const char *path;  // borrowed, for messages
  char *data;        // owned; a NUL follows the last byte
  size_t size;
  size_t next;  // where IsoTextNextLine goes on
  int line;     // of the line that it returned last, from 1
} IsoText;

// The bytes of a file, as they are. `named_at` is where the file was asked for. On failure there is nothing to destroy.
bool IsoTextLoad(const char *path, IsoSource named_at, IsoText *text, IsoError *error);
// Turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with no byte-order mark, with '\n' for every kind of line end
// and with plain spaces and minus signs for the typographic ones. Refuses binary data.
bool IsoTextDecode(IsoText *text, IsoError *error);
// Both of the above. On failure there is nothing to destroy.
bool IsoTextRead(const char *path, IsoSource named_at, IsoText *text, IsoError *error);
void IsoTextDestroy(IsoText *text);

// The next line that is not blank, trimmed, or NULL at the end. Lines are cut in place and live as long as the text.
char *IsoTextNextLine(IsoText *text);
static inline IsoSource IsoTextSource(const IsoText *text) { return (IsoSource){text->path, text->line}; }

// Cuts the white space off both ends, in place.
char *IsoTrim(char *text);
// Cuts the next word off `*rest` at white space and advances `*rest`. Returns NULL when there is none.
char *IsoNextWord(char **rest);
// These two ignore letter case.
bool IsoSameWord(const char *a, const char *b);
bool IsoStartsWith(const char *text, const char *prefix);

// True if the whole of `word` is one finite decimal number, in any locale. Fortran's 1.0D+7 is one; 1,5 is not.
bool IsoParseNumber(const char *word, double *value);
// The same, with an error that names the cause.
bool IsoRequireNumber(const char *word, IsoSource source, double *value, IsoError *error);
// A whole number that fits an int; 8.0 is one.
bool IsoRequireInteger(const char *word, IsoSource source, int *value, IsoError *error);
// Why `word` is no number, as a static phrase to append to a message. It may be empty.
const char *IsoNumberHint(const char *word);

// The path of a file that `file` names: relative to its folder, unless it is absolute. Release with free().
char *IsoPathBeside(const char *file, const char *name);
