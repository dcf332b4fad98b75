// Boxes in a tree, which finds those that meet another box in logarithmic time.
#pragma once

#include <math.h>

typedef struct {
  double lower[3], upper[3];
} IsoBox;

#define ISO_EMPTY_BOX ((IsoBox){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

// Enlarges a box to hold all within `margin` of a point.
void IsoBoxInclude(IsoBox *box, const double point[3], double margin);
IsoBox IsoBoxAround(const double point[3], double margin);

typedef struct {
  IsoBox box;
  int item;   // -1 if it holds other nodes, which follow it
  int after;  // the next node that is not inside this one
} IsoBoxNode;

typedef struct {
  int num_nodes;
  IsoBoxNode *nodes;  // release with free()
} IsoBoxTree;

IsoBoxTree IsoBoxTreeCreate(int count, const IsoBox boxes[]);
// The index of the next box that meets `query`; or -1. `*cursor` starts at 0. The query may shrink between calls.
int IsoBoxTreeNext(const IsoBoxTree *tree, IsoBox query, int *cursor);

// For the boxes within a margin of a segment.
typedef struct {
  const IsoBoxTree *tree;
  const double *from, *to;  // which may be one point
  double margin;
  int cursor;  // starts at 0
} IsoBoxSearch;

// The index of the next such box; or -1.
int IsoBoxSearchNext(IsoBoxSearch *search);
