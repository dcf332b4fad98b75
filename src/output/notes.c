#include "output/notes.h"

#include <string.h>

#include "base/memory.h"

enum { NOTE = 'N', WARNING = 'W' };

char *IsoNotesPack(const IsoNotes *notes, size_t *size) {
  *size = 0;
  for (int n = 0; n < notes->count; n++) *size += strlen(notes->lines[n]) + 2;

  char *bytes = IsoAllocate(*size, 1), *next = bytes;
  for (int n = 0; n < notes->count; n++) {
    *next++ = notes->is_warning[n] ? WARNING : NOTE;
    next = stpcpy(next, notes->lines[n]) + 1;
  }
  return bytes;
}

bool IsoNotesUnpack(IsoNotes *notes, size_t size, const char *bytes) {
  if (size > 0 && bytes[size - 1] != '\0') return false;
  for (const char *next = bytes; next < bytes + size; next += strlen(next) + 1) {
    if (*next != NOTE && *next != WARNING) return false;
    IsoNotesAdd(notes, next + 1, *next == WARNING);
  }
  return true;
}

void IsoNotesMerge(IsoNotes *notes, const IsoNotes *other) {
  const int count = notes->count;
  for (int k = 0; k < other->count; k++) {
    int n = 0;
    while (n < count && strcmp(notes->lines[n], other->lines[k]) != 0) n++;
    if (n == count) IsoNotesAdd(notes, other->lines[k], other->is_warning[k]);
  }
}
