// The columns of a tangent at its fixed unknowns, which the skeleton's matrix lacks. Nothing here communicates.
#pragma once

#include "model/part.h"

typedef struct {
  PetscInt column, row;  // unknowns in a ghosted skeleton array; `row` is the first of a node
  double values[3];
} IsoColumnEntry;

// Set the first two, and zero the rest. To start on another tangent, zero `count`. Release `entries` with free().
typedef struct {
  const bool *fixed;  // ghosted; borrowed
  bool with_reactions;
  size_t count, capacity;
  IsoColumnEntry *entries;
} IsoFixedColumns;

void IsoFixedColumnsAdd(IsoFixedColumns *columns, IsoBlock block);

// Both work on ghosted skeleton arrays, and add to their last.
// The force at the free unknowns, of a `displacement` of the fixed ones.
void IsoFixedColumnsMultiply(const IsoFixedColumns *columns, const double *displacement, double *force);
// The force at the fixed unknowns, of any displacement. It needs `with_reactions`, and a symmetric tangent.
void IsoFixedColumnsReact(const IsoFixedColumns *columns, const double *displacement, double *force);
