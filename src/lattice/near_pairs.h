// Finds the points of a cell that lie near each other, periodic images included, in time linear in their number.
#pragma once

#include "lattice/cell.h"

// What each item of a search starts with. The numbers of all ranks count from 0, without gaps.
typedef struct {
  int number;
  double at[3];  // in periods; it may lie outside the cell
} IsoNearPoint;

// The items in a rank's region of space, and within the radius of it, by ascending number.
typedef struct {
  const IsoCell *cell;
  double radius;
  size_t size;
  int count, total;
  void *items;  // release with free()
} IsoNearItems;

// The image of item `second` at `offset` lies at `separation` (Cartesian) from item `first`.
typedef struct {
  int first, second;  // indices into this rank's items
  int offset[3];
  double separation[3];
  int64_t order;  // pairs of equal order are visited by one rank, in a sequence that no other rank affects
} IsoNearPair;

typedef void IsoNearPairVisitor(const IsoNearPair *pair, void *context);

// Collective. Sends items to the ranks that need them. It takes over `items`.
IsoNearItems IsoNearItemsCreate(const IsoCell *cell, void *items, int count, size_t size, double radius);
// Each pair within the radius is visited once, by one of the ranks, with first <= second.
void IsoVisitNearPairs(const IsoNearItems *near, IsoNearPairVisitor *visit, void *context);
