// How a solid joint sits on the skins of a block.
//
// The skins lie beyond the block's faces and end at those that have none. What they cover is no part of the joint.
#pragma once

#include <stdbool.h>

#define ISO_MAX_SEAT_PLANES 3
#define ISO_MAX_PAD_DEGREE 6
#define ISO_MAX_PAD_FUNCTIONS ((ISO_MAX_PAD_DEGREE + 1) * (ISO_MAX_PAD_DEGREE + 2) / 2)

// A face of the block that passes through the node.
typedef struct {
  int face;          // 0 to 5
  double normal[3];  // unit, into the block
  bool has_skin;
} IsoSeatPlane;

// A flat piece of a joint's surface that is bonded to something else. Its coefficients are the least-squares fit of the
// first of 1, a, b, a^2, a b, b^2, a^3, ... to a field there, at the points center + a directors[0] + b directors[1].
typedef struct {
  int num_functions;
  double center[3];  // from the node
  double directors[2][3];
  double area;
} IsoPad;

// Where a joint touches a skin. The mean squares of a and b over it are 1.
typedef struct {
  int plane;
  IsoPad pad;
} IsoFootprint;

// All zero for a joint that is on no skin.
typedef struct {
  int num_planes;
  IsoSeatPlane planes[ISO_MAX_SEAT_PLANES];
  // A rib is a strut that lies in a skin's face, partly buried. Its ports follow the joint's `num_ports` others, and
  // lead to no strut, but to the next joint of a chain.
  int num_ribs;
  bool is_cap;  // it is what comes out of ribs on the far side of a skin, whose surface is its plane
  int num_footprints;
  IsoFootprint footprints[ISO_MAX_SEAT_PLANES];
} IsoSeat;
