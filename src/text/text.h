// Text files as people save them, and the numbers in them. Every reader of user files starts here.
#pragma once

#include "text/feed.h"

// A window on a file, which moves on as it is read: pointers into `data` last until the next call that reads. Without
// a feed, `data` is all of the text.
typedef struct {
  const char *path;  // borrowed, for messages
  char *data;        // owned; a NUL follows the last byte
  size_t size;
  size_t next;  // where reading goes on
  int line;     // of the line that IsoTextNextLine returned last, from 1
  IsoFeed *feed;
  size_t capacity, passed;  // the latter counts the bytes before `data`
} IsoText;

// These two give the bytes as they are. `named_at` is where the file was asked for.
IsoText IsoTextFromBytes(const char *path, IsoBytes bytes);
bool IsoTextOpen(const char *path, IsoSource named_at, IsoText *text, IsoError *error);
// Starts again, and from now on turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with no byte-order mark, with
// '\n' for every kind of line end and with plain spaces and minus signs for the typographic ones. Refuses binary data.
bool IsoTextDecode(IsoText *text, IsoError *error);
void IsoTextRestart(IsoText *text);
// Widens the window to the end.
bool IsoTextReadRest(IsoText *text, IsoError *error);
// Opens, decodes and reads a whole file. On failure there is nothing to destroy.
bool IsoTextRead(const char *path, IsoSource named_at, IsoText *text, IsoError *error);
void IsoTextDestroy(IsoText *text);
// A failure to read looks like the end of the text, so every text that is not read whole ends here. Destroys it, and
// returns the verdict `ok` of its reader unless there was such a failure.
bool IsoTextClose(IsoText *text, bool ok, IsoError *error);

// Reads until the window has `wanted` bytes from `next` on, or the text ends. Returns how many it has.
size_t IsoTextFill(IsoText *text, size_t wanted);
// Passes white space, and returns the character after it: NUL at the end.
char IsoTextSkipSpace(IsoText *text);
// The next line that is not blank, which is left to be read. It ends in '\n' or NUL.
const char *IsoTextPeekLine(IsoText *text);
// The next line that is not blank, trimmed and cut in place, or NULL at the end.
char *IsoTextNextLine(IsoText *text);
static inline IsoSource IsoTextSource(const IsoText *text) { return (IsoSource){text->path, text->line}; }

// Cuts the white space off both ends, in place.
char *IsoTrim(char *text);
// Cuts the next word off `*rest` at white space and advances `*rest`. Returns NULL when there is none.
char *IsoNextWord(char **rest);
// These two ignore letter case.
bool IsoSameWord(const char *a, const char *b);
bool IsoStartsWith(const char *text, const char *prefix);

// A list of words that ends in NULL.
#define ISO_WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
// The index of a word in such a list, in any letter case; or -1.
int IsoFindWord(const char *word, const char *const words[]);
static inline bool IsoIsOneOf(const char *word, const char *const words[]) { return IsoFindWord(word, words) >= 0; }

// True if the whole of `word` is one finite decimal number, in any locale. Fortran's 1.0D+7 is one; 1,5 is not.
bool IsoParseNumber(const char *word, double *value);
// The same, with an error that names the cause.
bool IsoRequireNumber(const char *word, IsoSource source, double *value, IsoError *error);
// A whole number that fits an int; 8.0 is one.
bool IsoRequireInteger(const char *word, IsoSource source, int *value, IsoError *error);
// Why `word` is no number, as a static phrase to append to a message. It may be empty.
const char *IsoNumberHint(const char *word);
// In metres; 0 for an unknown name.
double IsoLengthUnit(const char *name);

// The path of a file that `file` names: relative to its folder, unless it is absolute. Release with free().
char *IsoPathBeside(const char *file, const char *name);
