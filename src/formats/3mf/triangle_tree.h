// Triangles in a tree of boxes, which finds those near a segment in logarithmic time.
#pragma once

typedef struct {
  double corners[3][3];
} IsoTriangle;

typedef struct {
  double lower[3], upper[3];
  int first, count;  // of its triangles
  int after;         // the next box that is not inside this one
} IsoTreeBox;

// Append the triangles to a zero tree, and then build it.
typedef struct {
  int num_triangles, num_boxes;
  IsoTriangle *triangles;
  IsoTreeBox *boxes;  // each before those inside it, so that the first holds all
} IsoTriangleTree;

// Set the first four members to start.
typedef struct {
  const IsoTriangleTree *tree;
  const double *from, *to;  // which may be one point
  double margin;
  int box, next, end;
} IsoTreeSearch;

// Reorders the triangles, of which there must be some.
void IsoTriangleTreeBuild(IsoTriangleTree *tree);
void IsoTriangleTreeDestroy(IsoTriangleTree *tree);
// Gives each triangle within the margin of the segment, and some others, once. Then NULL.
const IsoTriangle *IsoTreeSearchNext(IsoTreeSearch *search);
