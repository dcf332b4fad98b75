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

void IsoNotesAdd(IsoNotes *notes, const char *line, bool is_warning) {
  if (!notes) return;
  notes->is_warning = IsoGrow(notes->is_warning, notes->count, sizeof(bool));
  notes->is_warning[notes->count] = is_warning;
  ISO_APPEND(notes->lines, notes->count) = IsoCopyText(line);
}

__attribute__((format(printf, 3, 0))) static void AddFormatted(IsoNotes *notes, bool is_warning, const char *format,
                                                               va_list arguments) {
  char line[1024];
  (void)vsnprintf(line, sizeof line, format, arguments);
  IsoNotesAdd(notes, line, is_warning);
}

void IsoNote(IsoNotes *notes, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  AddFormatted(notes, false, format, arguments);
  va_end(arguments);
}

void IsoWarn(IsoNotes *notes, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  AddFormatted(notes, true, format, arguments);
  va_end(arguments);
}

int IsoCountWarnings(const IsoNotes *notes) {
  int count = 0;
  for (int n = 0; n < notes->count; n++) count += notes->is_warning[n];
  return count;
}

void IsoNotesDestroy(IsoNotes *notes) {
  for (int i = 0; i < notes->count; i++) free(notes->lines[i]);
  free(notes->lines);
  free(notes->is_warning);
  *notes = (IsoNotes){0};
}
