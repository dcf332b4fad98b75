// The data of a structure of patches, as its joints (patch_structure.c) and its places (frame_places.c) share it.
#pragma once

#include "geometry/patch.h"

typedef struct {
  IsoJointType type;
  double position[3];
  bool is_mark;
  int num_ends;
  int ends[ISO_MAX_PORTS];  // 2 * patch + side
} IsoFrameNode;

typedef struct {
  IsoPatchList list;
  IsoStrut *struts;
  int num_nodes;
  IsoFrameNode *nodes;
  double tolerance;
  double bounds[2][3];  // of the nodes that are not marks, and of the centrelines of lines and arcs
} IsoFrame;

void IsoFrameSetBounds(IsoFrame *frame);
bool IsoFrameIsInPlace(const IsoFrame *frame, const IsoPlace *place, IsoId node);
