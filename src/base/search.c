#include "base/search.h"

#include <stdlib.h>
#include <string.h>

int IsoCompareInts(const void *first, const void *second) {
  return ISO_COMPARE(*(const int *)first, *(const int *)second);
}

static const void *Item(const void *items, int index, size_t size) { return (const char *)items + index * size; }

int IsoCompareDoubles(const void *first, const void *second) {
  return ISO_COMPARE(*(const double *)first, *(const double *)second);
}

void IsoSort(void *items, int count, size_t size, IsoComparison *compare) {
  int ordered = 1;
  while (ordered < count && compare(Item(items, ordered - 1, size), Item(items, ordered, size)) <= 0) ordered++;
  if (ordered < count) qsort(items, (size_t)count, size, compare);
}

int IsoSortUnique(void *items, int count, size_t size, IsoComparison *compare) {
  int kept = 0;
  IsoSort(items, count, size, compare);
  for (int i = 0; i < count; i++) {
    if (kept > 0 && compare(Item(items, kept - 1, size), Item(items, i, size)) == 0) continue;
    memmove((char *)items + kept++ * size, Item(items, i, size), size);
  }
  return kept;
}

int IsoLowerBound(const void *key, const void *items, int count, size_t size, IsoComparison *compare) {
  int low = 0;
  while (low < count) {
    const int middle = low + (count - low) / 2;
    if (compare(Item(items, middle, size), key) < 0) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

int IsoFindInt(int key, const void *items, int count, size_t size) {
  if (key >= 0 && key < count && *(const int *)Item(items, key, size) == key) return key;
  const int index = IsoLowerBound(&key, items, count, size, IsoCompareInts);
  return index < count && *(const int *)Item(items, index, size) == key ? index : -1;
}
