#include "formats/3mf/triangle_tree.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"

// Below the greatest depth a box is halved by count, whatever its shape, which bounds the recursion.
enum { LEAF_SIZE = 4, GREATEST_DEPTH = 48 };

static double Centre(const IsoTriangle *triangle, int axis) {
  return (triangle->corners[0][axis] + triangle->corners[1][axis] + triangle->corners[2][axis]) / 3;
}

static void Include(IsoTreeBox *box, int axis, double value) {
  if (value < box->lower[axis]) box->lower[axis] = value;
  if (value > box->upper[axis]) box->upper[axis] = value;
}

static const IsoTreeBox EMPTY = {.lower = {INFINITY, INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY, -INFINITY}};

// Parts the triangles at the middle of the longest side of their centres' box. Returns how many come first.
static int Part(IsoTriangle triangles[], int count) {
  IsoTreeBox centres = EMPTY;
  int axis = 0;
  for (int i = 0; i < 3; i++) {
    for (int t = 0; t < count; t++) Include(&centres, i, Centre(&triangles[t], i));
    if (centres.upper[i] - centres.lower[i] > centres.upper[axis] - centres.lower[axis]) axis = i;
  }

  const double middle = (centres.lower[axis] + centres.upper[axis]) / 2;
  int num_below = 0;
  for (int t = 0; t < count; t++) {
    const IsoTriangle triangle = triangles[t];
    if (Centre(&triangle, axis) >= middle) continue;
    triangles[t] = triangles[num_below];
    triangles[num_below++] = triangle;
  }
  return num_below > 0 && num_below < count ? num_below : count / 2;
}

static void AddBox(IsoTriangleTree *tree, int first, int count, int depth) {
  IsoTreeBox box = EMPTY;
  for (const IsoTriangle *triangle = tree->triangles + first; triangle < tree->triangles + first + count; triangle++) {
    for (int c = 0; c < 3; c++) {
      for (int i = 0; i < 3; i++) Include(&box, i, triangle->corners[c][i]);
    }
  }
  box.first = first;
  box.count = count;
  const int index = tree->num_boxes;
  ISO_APPEND(tree->boxes, tree->num_boxes) = box;

  if (count > LEAF_SIZE) {
    const int half = depth < GREATEST_DEPTH ? Part(tree->triangles + first, count) : count / 2;
    AddBox(tree, first, half, depth + 1);
    AddBox(tree, first + half, count - half, depth + 1);
  }
  tree->boxes[index].after = tree->num_boxes;
}

void IsoTriangleTreeBuild(IsoTriangleTree *tree) { AddBox(tree, 0, tree->num_triangles, 0); }

void IsoTriangleTreeDestroy(IsoTriangleTree *tree) {
  free(tree->triangles);
  free(tree->boxes);
  *tree = (IsoTriangleTree){0};
}

// Narrows the segment to the part between each pair of the widened box's faces.
static bool Meets(const IsoTreeSearch *search, const IsoTreeBox *box) {
  double enters = 0, leaves = 1;
  for (int i = 0; i < 3; i++) {
    const double step = search->to[i] - search->from[i];
    const double below = box->lower[i] - search->margin - search->from[i];
    const double above = box->upper[i] + search->margin - search->from[i];
    if (step == 0 && (below > 0 || above < 0)) return false;
    if (step == 0) continue;
    const double near = (step > 0 ? below : above) / step, far = (step > 0 ? above : below) / step;
    if (near > enters) enters = near;
    if (far < leaves) leaves = far;
  }
  return enters <= leaves;
}

const IsoTriangle *IsoTreeSearchNext(IsoTreeSearch *search) {
  const IsoTriangleTree *tree = search->tree;
  while (search->next == search->end) {
    if (search->box == tree->num_boxes) return NULL;
    const IsoTreeBox *box = &tree->boxes[search->box];
    const bool meets = Meets(search, box);
    search->box = meets ? search->box + 1 : box->after;
    if (!meets || box->count > LEAF_SIZE) continue;
    search->next = box->first;
    search->end = box->first + box->count;
  }
  return &tree->triangles[search->next++];
}
