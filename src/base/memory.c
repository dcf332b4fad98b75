#define _GNU_SOURCE  // for vasprintf
#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *Require(void *block, size_t count, size_t size) {
  if (block) return block;
  (void)fprintf(stderr, "isobeam: out of memory asking for %.3g bytes\n", (double)count * (double)size);
  exit(1);
}

void *IsoAllocate(size_t count, size_t size) { return Require(calloc(count ? count : 1, size), count, size); }

void *IsoAllocateAligned(size_t bytes) {
  const size_t alignment = 64, padded = (bytes / alignment + 1) * alignment;
  return memset(Require(aligned_alloc(alignment, padded), padded, 1), 0, padded);
}

void *IsoResize(void *array, size_t count, size_t size) {
  return Require(count > SIZE_MAX / size ? NULL : realloc(array, count ? count * size : 1), count, size);
}

void *IsoCopy(const void *array, size_t count, size_t size) {
  void *copy = IsoAllocate(count, size);
  return count ? memcpy(copy, array, count * size) : copy;
}

char *IsoCopyText(const char *text) { return IsoCopy(text, strlen(text) + 1, 1); }

char *IsoFormatList(const char *format, va_list arguments) {
  char *text = NULL;
  return Require(vasprintf(&text, format, arguments) < 0 ? NULL : text, strlen(format), 1);
}

char *IsoFormat(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = IsoFormatList(format, arguments);
  va_end(arguments);
  return text;
}

void *IsoGrow(void *array, int64_t count, size_t size) {
  return count & (count - 1) ? array : IsoResize(array, count ? 2 * (size_t)count : 1, size);
}
