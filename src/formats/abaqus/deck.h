// The lines of an Abaqus input deck, with comments skipped, included files spliced in and named values filled in.
#pragma once

#include "formats/abaqus/keywords.h"
#include "formats/abaqus/values.h"
#include "text/words.h"

#define ISO_MAX_INCLUDE_DEPTH 8

typedef struct {
  IsoArena *arena;  // for the paths of included files
  IsoArena words;   // of the latest keyword
  IsoError *error;
  bool failed;
  int depth, num_included;
  size_t included_size;
  IsoText files[ISO_MAX_INCLUDE_DEPTH + 1];  // the first is the caller's to open and close
  IsoDeckValues values;

  // The current line. A keyword has no star, and neither it nor its parameters' names have spaces.
  bool is_keyword, ends_in_comma;
  IsoKeyword keyword;  // the latest
  IsoWords fields;
  IsoSource source;
} IsoDeck;

// Goes to the next keyword, or data line of a keyword that is read. Returns false at the end, or on failure.
bool IsoDeckAdvance(IsoDeck *deck);
// The value of the current keyword's parameter: empty for a flag, and NULL if it is absent. `name` is in full.
const char *IsoDeckParameter(const IsoDeck *deck, const char *name);
void IsoDeckDestroy(IsoDeck *deck);
