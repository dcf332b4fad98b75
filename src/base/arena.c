#include "base/arena.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { BLOCK_SIZE = 1 << 16, ALIGNMENT = 8 };

void *IsoArenaAdopt(IsoArena *arena, void *block) { return ISO_APPEND(arena->blocks, arena->num_blocks) = block; }

void *IsoArenaAllocate(IsoArena *arena, size_t count, size_t size) {
  if (count > BLOCK_SIZE / 8 / size) return IsoArenaAdopt(arena, IsoAllocate(count, size));
  const size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
  if (bytes > arena->spare_size) {
    arena->spare = IsoArenaAdopt(arena, IsoAllocate(BLOCK_SIZE, 1));
    arena->spare_size = BLOCK_SIZE;
  }
  arena->spare += bytes;
  arena->spare_size -= bytes;
  return arena->spare - bytes;
}

char *IsoArenaCopyText(IsoArena *arena, const char *text) {
  const size_t size = strlen(text) + 1;
  return memcpy(IsoArenaAllocate(arena, size, 1), text, size);
}

void IsoArenaDestroy(IsoArena *arena) {
  for (int i = 0; i < arena->num_blocks; i++) free(arena->blocks[i]);
  free(arena->blocks);
  *arena = (IsoArena){0};
}
