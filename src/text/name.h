// A name from a file, of a fixed size so that it can be sent to another rank. Letter case does not count.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Two hashes of the whole name. All zero stands for no name.
typedef struct {
  uint64_t hashes[2];
} IsoNameKey;

typedef struct {
  IsoNameKey key;
  char text[88];  // for messages: cut short, if need be
} IsoName;

// `text` may be NULL.
IsoName IsoNameOf(const char *text);
bool IsoNameIs(const IsoName *name, const char *text);
int IsoNameKeyCompare(IsoNameKey first, IsoNameKey second);
static inline bool IsoNameKeyIsSet(IsoNameKey key) { return key.hashes[0] != 0; }
