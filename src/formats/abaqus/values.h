// The named values of a deck: *Parameter assigns them in Python's notation, and <name> stands for one.
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "text/name_table.h"

typedef struct IsoDeckValue IsoDeckValue;

// Zero-initialise to start.
typedef struct {
  IsoArena texts;
  IsoNameTable names;
  int count;
  IsoDeckValue *values;
  char *line;  // the latest that was filled in
} IsoDeckValues;

// Takes a data line of *Parameter, and cuts it up. A value that we cannot work out is refused only where it is used.
bool IsoDeckValuesAssign(IsoDeckValues *values, char *line, IsoSource source, IsoError *error);
// Returns the line with each <name> replaced, which lasts until the next call; or NULL.
char *IsoDeckValuesFillIn(IsoDeckValues *values, char *line, IsoSource source, IsoError *error);
void IsoDeckValuesDestroy(IsoDeckValues *values);
