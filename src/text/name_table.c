#include "text/name_table.h"

#include <stdlib.h>

#include "base/memory.h"

enum { FIRST_CAPACITY = 16 };

// The key's own slot, or the empty one where it belongs. At least half of the slots are empty.
static IsoNameSlot *FindSlot(const IsoNameTable *table, IsoNameKey key) {
  for (uint64_t hash = key.hashes[1];; hash++) {
    IsoNameSlot *slot = &table->slots[hash % (uint64_t)table->capacity];
    if (!IsoNameKeyIsSet(slot->key) || IsoNameKeyCompare(slot->key, key) == 0) return slot;
  }
}

static void Grow(IsoNameTable *table) {
  const IsoNameTable old = *table;
  table->capacity = old.capacity ? 2 * old.capacity : FIRST_CAPACITY;
  table->slots = IsoAllocate((size_t)table->capacity, sizeof *table->slots);

  for (int s = 0; s < old.capacity; s++) {
    if (IsoNameKeyIsSet(old.slots[s].key)) *FindSlot(table, old.slots[s].key) = old.slots[s];
  }
  free(old.slots);
}

void IsoNameTableSet(IsoNameTable *table, IsoNameKey key, int number) {
  if (2 * table->count >= table->capacity) Grow(table);

  IsoNameSlot *slot = FindSlot(table, key);
  table->count += !IsoNameKeyIsSet(slot->key);
  *slot = (IsoNameSlot){key, number};
}

int IsoNameTableFind(const IsoNameTable *table, IsoNameKey key) {
  const IsoNameSlot *slot = table->capacity ? FindSlot(table, key) : NULL;
  return slot && IsoNameKeyIsSet(slot->key) ? slot->number : -1;
}

void IsoNameTableDestroy(IsoNameTable *table) {
  free(table->slots);
  *table = (IsoNameTable){0};
}
