// Nodes and struts as a user or a file gives them, before any repair. In a team each rank has a slice of the nodes and
// one of the struts (see base/spread.h).
#pragma once

#include <stdint.h>

#include "base/error.h"

typedef struct {
  int nodes[2];      // from 0, through all slices
  double radius[2];  // at each end; 0 takes the lattice's section
  int material;      // index into the case's materials; -1 takes the lattice's
  int line;          // in the source file; 0 if unknown
} IsoGraphStrut;

#define ISO_MAX_PLACE_SETS 64

// Which of the sets that places name have a node.
typedef struct {
  uint64_t sets;  // a bit for each
  bool stays;     // even if it only divides a straight strut
} IsoNodeMark;

typedef struct {
  bool has_vectors;  // without them the cell is the nodes' bounding box
  double vectors[3][3];
  int num_nodes, num_struts;
  double (*nodes)[3];     // Cartesian, owned
  IsoGraphStrut *struts;  // owned
  IsoSource source;

  // Of a graph from a file, if places name its sets. These are borrowed.
  int num_sets;
  const char **set_names;  // by bit
  IsoNodeMark *marks;      // by node
} IsoGraph;

// What the rest of a case needs to know of its graph. All zero without one.
typedef struct {
  int num_struts, num_with_radius, num_with_material;
} IsoGraphDigest;

void IsoGraphDestroy(IsoGraph *graph);
