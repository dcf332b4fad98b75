// The lines of an Abaqus input deck, with comments skipped and included files spliced in.
#pragma once

#include "base/arena.h"
#include "import/fields.h"

#define ISO_MAX_INCLUDE_DEPTH 8

typedef struct {
  IsoArena *arena;   // for the paths of included files
  IsoArena keyword;  // the words of the latest one
  IsoError *error;
  bool failed;
  int depth, num_included;
  size_t included_size;
  IsoText files[ISO_MAX_INCLUDE_DEPTH + 1];  // the first is the caller's to open and close
  // The current line. A keyword has no star, and neither it nor its parameters' names have spaces.
  bool is_keyword;
  IsoFields fields;
  IsoSource source;
} IsoDeck;

// Returns false at the end, or on failure.
bool IsoDeckAdvance(IsoDeck *deck);
// The value of the current keyword's parameter, until the next keyword: empty for a flag, and NULL if it is absent.
const char *IsoDeckParameter(const IsoDeck *deck, const char *name);
void IsoDeckDestroy(IsoDeck *deck);
