#include "linear/fixed_columns.h"

#include "base/memory.h"
#include "base/tensor.h"

static void AddColumn(IsoFixedColumns *self, IsoBlock block, size_t index, PetscInt unknown) {
  const size_t count = (size_t)block.nodes.count;
  if (self->count + count > self->capacity) {
    self->capacity = 2 * (self->count + count);
    self->entries = IsoResize(self->entries, self->capacity, sizeof *self->entries);
  }
  for (size_t a = 0; a < count; a++) {
    const PetscInt row = 3 * block.nodes.nodes[a];
    if (!self->with_reactions && !memchr(self->fixed + row, false, 3)) continue;
    IsoColumnEntry *entry = &self->entries[self->count++];
    *entry = (IsoColumnEntry){.column = unknown, .row = row};
    for (size_t x = 0; x < 3; x++) entry->values[x] = block.values[(3 * a + x) * 3 * count + index];
  }
}

void IsoFixedColumnsAdd(IsoFixedColumns *self, IsoBlock block) {
  for (size_t b = 0; b < (size_t)block.nodes.count; b++) {
    for (PetscInt x = 0, first = 3 * block.nodes.nodes[b]; x < 3; x++) {
      if (self->fixed[first + x]) AddColumn(self, block, 3 * b + x, first + x);
    }
  }
}

void IsoFixedColumnsMultiply(const IsoFixedColumns *self, const double *displacement, double *force) {
  for (size_t e = 0; e < self->count; e++) {
    const IsoColumnEntry *entry = &self->entries[e];
    for (int x = 0; x < 3; x++) force[entry->row + x] += entry->values[x] * displacement[entry->column];
  }
}

void IsoFixedColumnsReact(const IsoFixedColumns *self, const double *displacement, double *force) {
  for (size_t e = 0; e < self->count; e++) {
    const IsoColumnEntry *entry = &self->entries[e];
    force[entry->column] += IsoDot(entry->values, displacement + entry->row);
  }
}
