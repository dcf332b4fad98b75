// Messages for the user. An error refuses an input. A note says what was repaired or assumed. A warning is a note that
// says that a result may be wrong, by about how much, and what to do.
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
  bool *is_warning;  // of each line
} IsoNotes;

// Sets the message to "file:line: cause" and returns false, so that a check reads `return IsoFail(...)`.
bool IsoFail(IsoError *error, IsoSource source, const char *format, ...) __attribute__((format(printf, 3, 4)));

// These append a line. `notes` may be NULL.
void IsoNote(IsoNotes *notes, const char *format, ...) __attribute__((format(printf, 2, 3)));
void IsoWarn(IsoNotes *notes, const char *format, ...) __attribute__((format(printf, 2, 3)));
void IsoNotesAdd(IsoNotes *notes, const char *line, bool is_warning);

int IsoCountWarnings(const IsoNotes *notes);
void IsoNotesDestroy(IsoNotes *notes);
