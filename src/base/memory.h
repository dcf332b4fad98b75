// Allocation that never returns NULL: out of memory ends the process with a message. Release with free().
#pragma once

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

// Zero-filled.
void *IsoAllocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
// Zero-filled and aligned for the widest vector registers.
void *IsoAllocateAligned(size_t bytes) __attribute__((returns_nonnull, malloc));
// New entries are not initialised.
void *IsoResize(void *array, size_t count, size_t size) __attribute__((returns_nonnull));
void *IsoCopy(const void *array, size_t count, size_t size) __attribute__((returns_nonnull));
char *IsoCopyText(const char *text) __attribute__((returns_nonnull));
// printf and vprintf into a new string.
char *IsoFormat(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
char *IsoFormatList(const char *format, va_list arguments) __attribute__((format(printf, 1, 0), returns_nonnull));

// Makes room at the end of a growing array, and gives the new entry. The capacity is the next power of two.
#define ISO_APPEND(array, count) (*((array) = IsoGrow(array, count, sizeof *(array)), &(array)[(count)++]))
void *IsoGrow(void *array, int64_t count, size_t size) __attribute__((returns_nonnull));

// free() for each of several pointers.
#define ISO_FREE_EACH(...) IsoFreeEach((void *[]){__VA_ARGS__}, sizeof((void *[]){__VA_ARGS__}) / sizeof(void *))
static inline void IsoFreeEach(void *const pointers[], size_t count) {
  for (size_t i = 0; i < count; i++) free(pointers[i]);
}
