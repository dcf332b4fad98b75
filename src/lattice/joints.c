// A lattice's joints: their type, and how far along each strut they reach.
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/union.h"
#include "lattice/model.h"
#include "lattice/pruning.h"

enum { MEMO_SLOTS = 32749 };  // a prime, above the joints in three layers of a large lattice

// The shares of a strut that its two solid joints may take: by choice, and if they must.
static const double USUAL_ROOM = 0.9, UTMOST_ROOM = 0.99;

typedef enum { LEAST, WANTED, SETBACK, NUM_DISTANCES } Distance;

typedef struct {
  IsoId key;  // from 1, so that a zeroed slot is empty
  bool has_setbacks, has_volume, falls_back;
  double volume;
} Slot;

// A solid joint's setbacks depend on the reach of all its neighbours, so recent results are kept, in a table of fixed
// size. In a regular lattice, joints with the same surroundings share a slot.
struct IsoJointMemo {
  bool is_regular;
  int max_ports;
  Slot *slots;
  double *distances;  // [MEMO_SLOTS][NUM_DISTANCES][max_ports]
};

// The struts at a joint.
typedef struct {
  IsoStrutEnd ends[ISO_MAX_PORTS];
  double lengths[ISO_MAX_PORTS];
} Star;

void IsoLatticeDestroyJoints(IsoLatticeModel *model) {
  if (!model->memo) return;
  free(model->memo->slots);
  free(model->memo->distances);
  free(model->memo);
  model->memo = NULL;
}

void IsoLatticeResetJoints(IsoLatticeModel *model) {
  IsoLatticeDestroyJoints(model);
  if (model->options.joints != ISO_JOINT_UNION) return;
  const IsoImperfections *flaws = &model->options.imperfections;
  IsoJointMemo *memo = model->memo = IsoAllocate(1, sizeof *memo);
  memo->is_regular = flaws->node_shift == 0 && flaws->radius_scatter == 0 && flaws->missing == 0;
  for (int k = 0; k < 3; k++) memo->is_regular &= model->options.grading[k] == 1;
  memo->max_ports = model->tiling.max_valence;
  memo->slots = IsoAllocate(MEMO_SLOTS, sizeof(Slot));
  memo->distances = IsoAllocate((size_t)MEMO_SLOTS * NUM_DISTANCES * memo->max_ports, sizeof(double));
}

static IsoId MemoKey(const IsoLatticeModel *model, const IsoSite *site) {
  const IsoTiling *tiling = &model->tiling;
  if (!model->memo->is_regular) return 1 + IsoTilingJointId(tiling, site);
  // A joint feels the struts of its neighbours, and those may be cut loose by a face one more cell away.
  const IsoId cell = tiling->is_periodic ? 0 : IsoTilingShrunkCell(tiling, site->cell, 3 * tiling->span + 1);
  return 1 + cell * tiling->num_points + tiling->window.point_ids[site->point];
}

static double *Distances(const IsoJointMemo *memo, const Slot *slot, Distance which) {
  return memo->distances + ((slot - memo->slots) * NUM_DISTANCES + which) * memo->max_ports;
}

static void SetPort(const IsoLatticeModel *model, const IsoStrutEnd *end, const IsoStrutShape *shape, IsoPort *port) {
  *port = (IsoPort){.strut = end->strut.id,
                    .neighbour = IsoTilingJointId(&model->tiling, &end->strut.ends[1 - end->side]),
                    .side = end->side,
                    .kind = shape->kind};
  const double radius = IsoLatticeStrutRadius(model, shape, end->side);
  for (int i = 0; i < 3; i++) {
    port->axis[i] = end->side ? -shape->axis[i] : shape->axis[i];
    for (int d = 0; d < 2; d++) port->directors[d][i] = radius * model->aspect[d] * shape->frame[d][i];
  }
}

// The joint is of the material that has the largest area of struts there; of the lowest index, in a tie.
static int ChooseMaterial(const IsoLatticeModel *model, const IsoJoint *joint) {
  const IsoStrutKind *kinds = model->structure.kinds;
  int best = kinds[joint->ports[0].kind].material;
  double best_area = 0;
  for (int p = 0; p < joint->num_ports; p++) {
    const int material = kinds[joint->ports[p].kind].material;
    if (material == best && p > 0) continue;
    double area = 0;
    for (const IsoPort *port = joint->ports; port < joint->ports + joint->num_ports; port++) {
      if (kinds[port->kind].material == material) area += IsoDot(port->directors[0], port->directors[0]);
    }
    if (area > best_area * (material < best ? 1 - 1e-9 : 1 + 1e-9)) {
      best = material;
      best_area = area;
    }
  }
  return best;
}

// The end of a single strut is a bare face, unless it sits on a skin.
static bool HasBody(const IsoLatticeModel *model, const IsoSite *site, int num_ports) {
  return num_ports > 1 || IsoLatticeIsSeated(model, site);
}

// Leaves the ports' centres at the node. Ribs are ports like any other here.
static bool GetStar(const IsoLatticeModel *model, const IsoSite *site, Star *star, IsoJoint *joint) {
  joint->num_ports = IsoTilingGetPorts(&model->tiling, site, star->ends);
  if (joint->num_ports < 1) return false;
  for (int p = 0; p < joint->num_ports; p++) {
    const IsoStrutShape shape = IsoLatticeStrutShape(model, &star->ends[p].strut);
    star->lengths[p] = shape.length;
    SetPort(model, &star->ends[p], &shape, &joint->ports[p]);
  }
  joint->type = HasBody(model, site, joint->num_ports) ? model->options.joints : ISO_JOINT_FACE;
  joint->seat = IsoLatticeGetSeat(model, site);
  joint->material = ChooseMaterial(model, joint);
  IsoLatticePosition(model, site, joint->position);
  return true;
}

static void PlacePort(IsoPort *port, double setback) {
  for (int i = 0; i < 3; i++) port->center[i] = setback * port->axis[i];
}

// Returns the port, and gives the number of ports.
static int FindPort(const IsoLatticeModel *model, const IsoTiledStrut *strut, int side, int *num_ports) {
  IsoStrutEnd ends[ISO_MAX_PORTS];
  *num_ports = IsoTilingGetPorts(&model->tiling, &strut->ends[side], ends);
  int port = 0;
  while (port < *num_ports - 1 && (ends[port].strut.edge != strut->edge || ends[port].side != side)) port++;
  return port;
}

int IsoLatticeFindPort(const IsoLatticeModel *model, const IsoTiledStrut *strut, int side) {
  return FindPort(model, strut, side, &(int){0});
}

// The slot of a joint that has a body, with its reach. It is valid until the next call.
static Slot *RecallReach(const IsoLatticeModel *model, const IsoSite *site) {
  const IsoJointMemo *memo = model->memo;
  const IsoId key = MemoKey(model, site);
  Slot *slot = &memo->slots[key % MEMO_SLOTS];
  if (slot->key == key) return slot;
  Star star;
  IsoJoint joint;
  GetStar(model, site, &star, &joint);
  *slot = (Slot){.key = key};
  IsoUnionJointReach(&joint, model->structure.kinds, Distances(memo, slot, LEAST), Distances(memo, slot, WANTED));
  return slot;
}

// The least and the wanted setback at one end of a strut.
static void GetReach(const IsoLatticeModel *model, const IsoTiledStrut *strut, int side, double reach[2]) {
  int num_ports;
  const int port = FindPort(model, strut, side, &num_ports);
  reach[LEAST] = reach[WANTED] = 0;
  if (!HasBody(model, &strut->ends[side], num_ports)) return;
  const Slot *slot = RecallReach(model, &strut->ends[side]);
  reach[LEAST] = Distances(model->memo, slot, LEAST)[port];
  reach[WANTED] = Distances(model->memo, slot, WANTED)[port];
}

// Shares a strut between its two joints. Returns the setback of the near one, or -1 if that has to fall back.
static double ShareStrut(double length, const double near[2], const double far[2]) {
  const double least = near[LEAST] + far[LEAST], wanted = near[WANTED] + far[WANTED];
  if (wanted <= USUAL_ROOM * length) return near[WANTED];
  if (least < USUAL_ROOM * length) {
    return near[LEAST] + (near[WANTED] - near[LEAST]) * (USUAL_ROOM * length - least) / (wanted - least);
  }
  return least <= UTMOST_ROOM * length || near[LEAST] <= UTMOST_ROOM * length / 2 ? near[LEAST] : -1;
}

static Slot *RecallSetbacks(const IsoLatticeModel *model, const IsoSite *site) {
  Slot *slot = RecallReach(model, site);
  if (slot->has_setbacks) return slot;
  IsoStrutEnd ends[ISO_MAX_PORTS];
  double far[ISO_MAX_PORTS][2];
  const int count = IsoTilingGetPorts(&model->tiling, site, ends);
  for (int p = 0; p < count; p++) GetReach(model, &ends[p].strut, 1 - ends[p].side, far[p]);
  slot = RecallReach(model, site);  // a neighbour may have taken the slot
  double *setbacks = Distances(model->memo, slot, SETBACK);
  for (int p = 0; p < count; p++) {
    const double near[2] = {Distances(model->memo, slot, LEAST)[p], Distances(model->memo, slot, WANTED)[p]};
    const double length = IsoLatticeStrutShape(model, &ends[p].strut).length;
    setbacks[p] = ShareStrut(length, near, far[p]);
    // No point joint can sit on a skin, so a joint there takes what room the other leaves.
    if (setbacks[p] < 0 && IsoLatticeIsSeated(model, site)) {
      setbacks[p] = fmax(UTMOST_ROOM * length / 2, UTMOST_ROOM * length - far[p][LEAST]);
    }
    slot->falls_back |= setbacks[p] < 0;
  }
  for (int p = 0; p < count && slot->falls_back; p++) setbacks[p] = 0;
  slot->has_setbacks = true;
  return slot;
}

static void PlacePorts(const IsoLatticeModel *model, const IsoSite *site, IsoJoint *joint) {
  if (joint->type == ISO_JOINT_CUBE) {
    for (int p = 0; p < joint->num_ports; p++) PlacePort(&joint->ports[p], IsoNorm(joint->ports[p].directors[0]));
  } else if (joint->type == ISO_JOINT_UNION) {
    const Slot *slot = RecallSetbacks(model, site);
    for (int p = 0; p < joint->num_ports; p++) PlacePort(&joint->ports[p], Distances(model->memo, slot, SETBACK)[p]);
    if (slot->falls_back) joint->type = ISO_JOINT_POINT;
  }
}

bool IsoLatticeGetJoint(const IsoLatticeModel *model, const IsoSite *site, IsoJoint *joint) {
  Star star;
  if (!GetStar(model, site, &star, joint)) return false;
  PlacePorts(model, site, joint);
  return true;
}

void IsoLatticeGetSetbacks(const IsoLatticeModel *model, const IsoTiledStrut *strut, double setbacks[2]) {
  setbacks[0] = setbacks[1] = 0;
  for (int side = 0; side < 2 && model->options.joints != ISO_JOINT_POINT; side++) {
    int num_ports;
    const int port = FindPort(model, strut, side, &num_ports);
    if (!HasBody(model, &strut->ends[side], num_ports)) continue;
    setbacks[side] = model->options.joints == ISO_JOINT_CUBE
                         ? IsoLatticeStrutShape(model, strut).radii[side]
                         : Distances(model->memo, RecallSetbacks(model, &strut->ends[side]), SETBACK)[port];
  }
}

// The struts of a joint that fell back run to the node, so its own volume is minus their overlap, which is counted
// up to the middle of each strut.
static double UnionVolume(const IsoLatticeModel *model, const IsoSite *site, const Star *star, IsoJoint *joint) {
  Slot *slot = RecallSetbacks(model, site);
  if (slot->has_volume) return slot->volume;
  const double unit_area = IsoUnitShapeArea(model->options.section.shape, model->options.section.bore);
  double stubs = 0;
  for (int p = 0; p < joint->num_ports && slot->falls_back; p++) {
    IsoPort *port = &joint->ports[p];
    const double length = fmin(Distances(model->memo, slot, LEAST)[p], star->lengths[p] / 2);
    PlacePort(port, length);
    stubs += unit_area * IsoNorm(port->directors[0]) * IsoNorm(port->directors[1]) * length;
  }
  slot->has_volume = true;
  slot->volume = IsoUnionJointVolume(joint, model->structure.kinds) - stubs;
  return slot->volume;
}

double IsoLatticeJointVolume(const IsoLatticeModel *model, const IsoSite *site) {
  Star star;
  IsoJoint joint;
  if (!GetStar(model, site, &star, &joint)) return 0;
  const IsoJointType type = joint.type;
  PlacePorts(model, site, &joint);
  double volume = 0, setbacks[2];
  if (type == ISO_JOINT_CUBE) volume = pow(2 * IsoNorm(joint.ports[0].center), 3);
  if (type == ISO_JOINT_UNION) volume = UnionVolume(model, site, &star, &joint);
  for (const IsoStrutEnd *end = star.ends; end < star.ends + joint.num_ports; end++) {
    if (end->side == 1 || IsoPortIsRib(&joint.ports[end - star.ends], &joint.seat)) continue;
    IsoLatticeGetSetbacks(model, &end->strut, setbacks);
    volume += IsoLatticeStrutVolume(model, &end->strut, setbacks);
  }
  return volume;
}
