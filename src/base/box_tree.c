#include "base/box_tree.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/search.h"

void IsoBoxInclude(IsoBox *box, const double point[3], double margin) {
  for (int x = 0; x < 3; x++) {
    box->lower[x] = fmin(box->lower[x], point[x] - margin);
    box->upper[x] = fmax(box->upper[x], point[x] + margin);
  }
}

IsoBox IsoBoxAround(const double point[3], double margin) {
  IsoBox box = ISO_EMPTY_BOX;
  IsoBoxInclude(&box, point, margin);
  return box;
}

typedef struct {
  double key;
  int item;
} Entry;

static int CompareEntries(const void *first, const void *second) {
  const Entry *a = first, *b = second;
  return a->key != b->key ? ISO_COMPARE(a->key, b->key) : a->item - b->item;
}

// Gives the box around some entries, and sorts them along its longest side.
static IsoBox Arrange(const IsoBox boxes[], int count, Entry entries[]) {
  IsoBox all = ISO_EMPTY_BOX;
  for (int e = 0; e < count; e++) {
    IsoBoxInclude(&all, boxes[entries[e].item].lower, 0);
    IsoBoxInclude(&all, boxes[entries[e].item].upper, 0);
  }

  int axis = 0;
  for (int x = 1; x < 3; x++) {
    if (all.upper[x] - all.lower[x] > all.upper[axis] - all.lower[axis]) axis = x;
  }
  for (int e = 0; e < count; e++)
    entries[e].key = boxes[entries[e].item].lower[axis] + boxes[entries[e].item].upper[axis];
  IsoSort(entries, count, sizeof *entries, CompareEntries);
  return all;
}

// A node over n boxes takes 2 n - 1 places, so each can tell its two halves where they end.
IsoBoxTree IsoBoxTreeCreate(int count, const IsoBox boxes[]) {
  if (count == 0) return (IsoBoxTree){0};
  const IsoBoxTree tree = {2 * count - 1, IsoAllocate(2 * (size_t)count, sizeof(IsoBoxNode))};
  Entry *entries = IsoAllocate((size_t)count, sizeof *entries), *next = entries;
  for (int e = 0; e < count; e++) entries[e].item = e;

  tree.nodes[0].after = tree.num_nodes;
  for (int n = 0; n < tree.num_nodes; n++) {
    IsoBoxNode *node = &tree.nodes[n];
    const int size = (node->after - n + 1) / 2, second = n + 2 * (size / 2);
    node->box = Arrange(boxes, size, next);
    node->item = size == 1 ? next++->item : -1;
    if (size == 1) continue;
    tree.nodes[n + 1].after = second;
    tree.nodes[second].after = node->after;
  }
  free(entries);
  return tree;
}

static bool Meet(const IsoBox *a, const IsoBox *b) {
  for (int x = 0; x < 3; x++) {
    if (a->lower[x] > b->upper[x] || b->lower[x] > a->upper[x]) return false;
  }
  return true;
}

int IsoBoxTreeNext(const IsoBoxTree *tree, IsoBox query, int *cursor) {
  while (*cursor < tree->num_nodes) {
    const IsoBoxNode *node = &tree->nodes[*cursor];
    const bool meets = Meet(&node->box, &query);
    *cursor = meets ? *cursor + 1 : node->after;
    if (meets && node->item >= 0) return node->item;
  }
  return -1;
}

// Narrows the segment to the part between each pair of the widened box's faces.
static bool Passes(const IsoBoxSearch *search, const IsoBox *box) {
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

int IsoBoxSearchNext(IsoBoxSearch *search) {
  while (search->cursor < search->tree->num_nodes) {
    const IsoBoxNode *node = &search->tree->nodes[search->cursor];
    const bool passes = Passes(search, &node->box);
    search->cursor = passes ? search->cursor + 1 : node->after;
    if (passes && node->item >= 0) return node->item;
  }
  return -1;
}
