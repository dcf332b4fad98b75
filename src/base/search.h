// Sorted arrays.
#pragma once

#include <stddef.h>

typedef int IsoComparison(const void *first, const void *second);

#define ISO_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

// For ints or doubles, and for anything that starts with one.
int IsoCompareInts(const void *first, const void *second);
int IsoCompareDoubles(const void *first, const void *second);

// qsort, but it takes an empty array that is NULL, and is quick on one that is in order.
void IsoSort(void *items, int count, size_t size, IsoComparison *compare);
// Sorts, and keeps one of each run of equal items. Returns how many are left.
int IsoSortUnique(void *items, int count, size_t size, IsoComparison *compare);
// The index of the first item that is not less than `key`; or `count`.
int IsoLowerBound(const void *key, const void *items, int count, size_t size, IsoComparison *compare);
// The index of the item that starts with the int `key`; or -1.
int IsoFindInt(int key, const void *items, int count, size_t size);
