// Lists of notes that outlive their run: in a checkpoint, or on the way to a sweep's log.
#pragma once

#include <stddef.h>

#include "base/error.h"

// Each line behind a letter for its kind, and with its closing NUL. The caller frees the bytes.
char *IsoNotesPack(const IsoNotes *notes, size_t *size);
// Appends the lines. Returns false if the bytes are not such a list.
bool IsoNotesUnpack(IsoNotes *notes, size_t size, const char *bytes);

// Appends the lines of `other` that `notes` lacks.
void IsoNotesMerge(IsoNotes *notes, const IsoNotes *other);
