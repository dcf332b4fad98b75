// Memory that is released all at once, so that a reader can give up anywhere.
#pragma once

#include <stddef.h>

// Zero-initialise to start.
typedef struct {
  void **blocks;
  int num_blocks;
  char *spare;
  size_t spare_size;
} IsoArena;

// Zero-filled.
void *IsoArenaAllocate(IsoArena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
char *IsoArenaCopyText(IsoArena *arena, const char *text) __attribute__((returns_nonnull));
// Takes over a block from malloc, and returns it.
void *IsoArenaAdopt(IsoArena *arena, void *block);
void IsoArenaDestroy(IsoArena *arena);
