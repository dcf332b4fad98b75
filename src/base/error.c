#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"

bool IsoFail(IsoError *error, IsoSource source, const char *format, ...) {
  int used = 0;
  if (source.file && source.line > 0) {
    used = snprintf(error->message, sizeof error->message, "%.400s:%d: ", source.file, source.line);
  } else if (source.file) {
    used = snprintf(error->message, sizeof error->message, "%.400s: ", source.file);
  }
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message + used, sizeof error->message - (size_t)used, format, arguments);
  va_end(arguments);
  return false;
}

void IsoNote(IsoNotes *notes, const char *format, ...) {
  if (!notes) return;
  char line[1024];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  notes->lines = IsoResize(notes->lines, (size_t)notes->count + 1, sizeof(char *));
  notes->lines[notes->count++] = IsoCopyText(line);
}

void IsoNotesDestroy(IsoNotes *notes) {
  for (int i = 0; i < notes->count; i++) free(notes->lines[i]);
  free(notes->lines);
  *notes = (IsoNotes){0};
}
