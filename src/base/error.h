// Messages for the user: the one error that refuses an input, and notes on what was repaired or assumed.
#pragma once

#include <stdbool.h>

// Where a value was written. `file` is borrowed and may be NULL; `line` counts from 1, and 0 means unknown.
typedef struct {
  const char *file;
  int line;
} IsoSource;

typedef struct {
  char message[1024];
} IsoError;

// Zero-initialise to start an empty list.
typedef struct {
  int count;
  char **lines;
} IsoNotes;

// Sets the message to "file:line: cause" and returns false, so that a check reads `return IsoFail(...)`.
bool IsoFail(IsoError *error, IsoSource source, const char *format, ...) __attribute__((format(printf, 3, 4)));

// Appends a line. `notes` may be NULL.
void IsoNote(IsoNotes *notes, const char *format, ...) __attribute__((format(printf, 2, 3)));
void IsoNotesDestroy(IsoNotes *notes);
