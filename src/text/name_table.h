// Numbers that are looked up by name, in constant time.
#pragma once

#include "text/name.h"

typedef struct {
  IsoNameKey key;
  int number;
} IsoNameSlot;

// Zero-initialise to start.
typedef struct {
  int count, capacity;
  IsoNameSlot *slots;
} IsoNameTable;

void IsoNameTableSet(IsoNameTable *table, IsoNameKey key, int number);
// Returns -1 for a name that was never set.
int IsoNameTableFind(const IsoNameTable *table, IsoNameKey key);
void IsoNameTableDestroy(IsoNameTable *table);
