#include "skin/seated.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/search.h"
#include "joint/union_pad.h"

// More functions would spread a joint's stiffness over whole elements of the skin, and fewer would let a thin skin bend
// beneath it, so they go with the refinement. Ribs give a node a wide footprint, and that of a piece is narrow: it
// leaves out the highest power across it.
static int CountFootprintFunctions(const IsoJoint *joint, double refinement) {
  enum { USUAL_DEGREE = 2, WIDE_DEGREE = 3 };
  const bool is_piece = joint->seat.num_ribs == 2 && joint->ports[0].strut == joint->ports[1].strut;
  const bool is_wide = joint->seat.num_ribs > 0 && !is_piece;
  const int degree = (int)fmin(ISO_MAX_PAD_DEGREE, fmax(1, round(refinement * (is_wide ? WIDE_DEGREE : USUAL_DEGREE))));
  return (degree + 1) * (degree + 2) / 2 - (is_piece && degree > 1);
}

void IsoSeatedListAdd(IsoSeatedList *list, IsoId id, IsoJoint *joint, const IsoStrutKind kinds[], int layer,
                      const int stations[]) {
  IsoJointFindFootprints(joint, kinds, CountFootprintFunctions(joint, list->refinement));

  IsoSeatedJoint seated = {.id = id, .material = joint->material, .num_ports = joint->num_ports, .seat = joint->seat};
  memcpy(seated.position, joint->position, sizeof seated.position);
  ISO_APPEND(list->joints, list->num_joints) = seated;
  for (int p = 0; p < IsoJointCountStubs(joint); p++) {
    ISO_APPEND(list->ports, list->num_ports) = (IsoSeatedPort){joint->ports[p], layer, stations[p]};
  }
}

// Takes over `own`, and returns the items of each rank in turn.
typedef struct {
  IsoSeatedPort *port;
  IsoId joint;
} RibEnd;

static int CompareEnds(const void *first, const void *second) {
  const IsoSeatedPort *a = ((const RibEnd *)first)->port, *b = ((const RibEnd *)second)->port;
  if (a->port.strut != b->port.strut) return ISO_COMPARE(a->port.strut, b->port.strut);
  return a->layer != b->layer ? a->layer - b->layer : a->station - b->station;
}

static void LinkRibs(IsoSeatedList *list) {
  RibEnd *ends = NULL;
  int count = 0;
  for (const IsoSeatedJoint *joint = list->joints; joint < list->joints + list->num_joints; joint++) {
    for (int r = 0; r < joint->seat.num_ribs; r++) {
      IsoSeatedPort *port = &list->ports[joint->first_port + joint->num_ports + r];
      port->port.neighbour = joint->id;
      ISO_APPEND(ends, count) = (RibEnd){port, joint->id};
    }
  }

  IsoSort(ends, count, sizeof *ends, CompareEnds);
  for (int e = 1; e < count; e++) {
    if (CompareEnds(&ends[e - 1], &ends[e]) != 0) continue;
    ends[e - 1].port->port.neighbour = ends[e].joint;
    ends[e].port->port.neighbour = ends[e - 1].joint;
  }
  free(ends);
}

static int CompareIds(const void *first, const void *second) {
  return ISO_COMPARE(((const IsoSeatedJoint *)first)->id, ((const IsoSeatedJoint *)second)->id);
}

IsoId IsoSeatedListShare(IsoSeatedList *list, const IsoTeam *team, IsoId first_id) {
  list->joints = IsoTeamGatherLists(team, list->joints, &list->num_joints, sizeof *list->joints);
  list->ports = IsoTeamGatherLists(team, list->ports, &list->num_ports, sizeof *list->ports);

  int first_port = 0;
  for (IsoSeatedJoint *joint = list->joints; joint < list->joints + list->num_joints; joint++) {
    if (joint->id < 0) joint->id = first_id++;
    joint->first_port = first_port;
    first_port += joint->num_ports + joint->seat.num_ribs;
  }
  IsoSort(list->joints, list->num_joints, sizeof *list->joints, CompareIds);
  LinkRibs(list);
  return first_id;
}

void IsoSeatedListDestroy(IsoSeatedList *list) {
  free(list->joints);
  free(list->ports);
}

const IsoSeatedJoint *IsoSeatedListFind(const IsoSeatedList *list, IsoId id) {
  return bsearch(&(IsoSeatedJoint){.id = id}, list->joints, (size_t)list->num_joints, sizeof *list->joints, CompareIds);
}

void IsoSeatedListGet(const IsoSeatedList *list, const IsoSeatedJoint *seated, IsoJoint *joint) {
  joint->type = ISO_JOINT_UNION;
  joint->material = seated->material;
  joint->num_ports = seated->num_ports;
  joint->seat = seated->seat;
  memcpy(joint->position, seated->position, sizeof joint->position);
  for (int p = 0; p < IsoJointCountStubs(joint); p++) joint->ports[p] = list->ports[seated->first_port + p].port;
}

int IsoSeatedListFindPort(const IsoSeatedList *list, const IsoSeatedJoint *seated, IsoId strut, int side) {
  for (int p = 0; p < seated->num_ports + seated->seat.num_ribs; p++) {
    const IsoPort *port = &list->ports[seated->first_port + p].port;
    if (port->strut == strut && port->side == side) return p;
  }
  return -1;
}
