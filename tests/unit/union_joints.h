// Joints to test with.
#pragma once

#include "base/random.h"
#include "base/tensor.h"
#include "joint/union.h"
#include "near.h"

enum { CIRCLE, RECTANGLE, ELLIPSE, TUBE, RICH_RECTANGLE, NUM_KINDS };

static const double BORE = 0.6;
static IsoStrutKind kinds[NUM_KINDS];

static inline int CreateKinds(void **state) {
  (void)state;
  kinds[CIRCLE].section = IsoSectionSpaceCreate(ISO_CIRCLE, 0, 1, 1);
  kinds[RECTANGLE].section = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 1, 1);
  kinds[ELLIPSE].section = IsoSectionSpaceCreate(ISO_ELLIPSE, 0, 1, 1);
  kinds[TUBE].section = IsoSectionSpaceCreate(ISO_TUBE, BORE, 1, 1);
  kinds[RICH_RECTANGLE].section = IsoSectionSpaceCreate(ISO_RECTANGLE, 0, 3, 2);
  return 0;
}

static inline int DestroyKinds(void **state) {
  (void)state;
  for (int k = 0; k < NUM_KINDS; k++) IsoSectionSpaceDestroy(kinds[k].section);
  return 0;
}

static inline double Random(int seed, int draw) { return 2 * IsoUniform(7, (uint64_t)seed, (uint64_t)draw) - 1; }

// The port lies at (x, y, z). Its height leans towards z, or lies along y on a stub along z.
static inline void AddPort(IsoJoint *joint, int kind, double x, double y, double z, double width, double height) {
  IsoPort *port = &joint->ports[joint->num_ports++];
  *port = (IsoPort){.kind = kind, .center = {x, y, z}, .axis = {x, y, z}};
  IsoNormalize(port->axis);
  const bool is_upright = x == 0 && y == 0;
  IsoCross((double[3]){0, is_upright, !is_upright}, port->axis, port->directors[0]);
  IsoNormalize(port->directors[0]);
  IsoCross(port->axis, port->directors[0], port->directors[1]);
  for (int d = 0; d < 3; d++) {
    port->directors[0][d] *= width;
    port->directors[1][d] *= height;
  }
}

static inline void MovePortsToReach(IsoJoint *joint, bool is_least) {
  double least[ISO_MAX_PORTS], wanted[ISO_MAX_PORTS];
  IsoUnionJointReach(joint, kinds, least, wanted);
  for (int i = 0; i < joint->num_ports; i++) {
    for (int d = 0; d < 3; d++) joint->ports[i].center[d] = (is_least ? least : wanted)[i] * joint->ports[i].axis[d];
  }
}

// Both ways along the first `num_axes` axes, with sections of half-width 1.
static inline IsoJoint Cross(int kind, int num_axes, double length) {
  IsoJoint joint = {0};
  for (int i = 0; i < 2 * num_axes; i++) {
    const double at = i % 2 ? length : -length;
    AddPort(&joint, kind, i / 2 == 0 ? at : 0, i / 2 == 1 ? at : 0, i / 2 == 2 ? at : 0, 1, 1);
  }
  return joint;
}

// Any directions and sizes. Port i is of the kind `first_kind + i % num_kinds`.
static inline IsoJoint RandomJoint(int seed, int num_ports, int first_kind, int num_kinds) {
  IsoJoint joint = {0};
  for (int i = 0; i < num_ports; i++) {
    const int kind = first_kind + i % num_kinds;
    const double width = 1 + 0.3 * Random(seed, 5 * i + 3);
    AddPort(&joint, kind, Random(seed, 5 * i), Random(seed, 5 * i + 1), Random(seed, 5 * i + 2), width,
            kind == CIRCLE || kind == TUBE ? width : 1 + 0.3 * Random(seed, 5 * i + 4));
  }
  MovePortsToReach(&joint, false);
  return joint;
}
