// A structure is struts and the joints at their ends, described on demand.
//
// Any rank can ask for any strut or joint by its id and gets the same answer, so none has to hold them all. Where a
// graph is divided among the ranks, each first says what it is going to ask about: see `focus`. Ids lie below
// `num_*_ids` and may have gaps (of a modest share of the range).
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "base/search.h"
#include "element/strut_kind.h"
#include "geometry/seat.h"

typedef int64_t IsoId;
typedef struct IsoChunk IsoChunk;

// In a periodic structure, the joint whose three functions are the columns of the mean displacement gradient.
#define ISO_MACRO_JOINT_ID ((IsoId)-1)

// For ids, and for anything that starts with one.
static inline int IsoCompareIds(const void *first, const void *second) {
  return ISO_COMPARE(*(const IsoId *)first, *(const IsoId *)second);
}

#define ISO_MAX_PORTS 64

typedef enum {
  ISO_JOINT_FACE,     // no body: one free end, or two patches that share a section with the same (eta, zeta)
  ISO_JOINT_CUBE,     // a brick; the struts end on its faces
  ISO_JOINT_POINT,    // the struts run to the node and turn together
  ISO_JOINT_UNION,    // the union of the strut stubs between the node and the ports
  ISO_JOINT_CONTROL,  // a control point of a continuum: one function, and no ports
  ISO_JOINT_CHUNK,    // a length of a strut that runs into others, as a solid: see chunk/chunk.h
} IsoJointType;

// A strut's end face, seen from its joint. The face is position + center + eta directors[0] + zeta directors[1].
// The directors are those of the strut's end station, so with `axis` they are left-handed on side 1.
typedef struct {
  IsoId strut, neighbour;  // the strut, and the joint at its other end (which may be this one, when periodic)
  int side;                // 0 where the strut starts, 1 where it ends
  int kind;                // of the strut
  double center[3];
  double axis[3];  // unit, from the joint into the strut
  double directors[2][3];
} IsoPort;

typedef struct {
  IsoJointType type;
  double position[3];
  int material;
  int num_ports;
  IsoPort ports[ISO_MAX_PORTS];
  IsoSeat seat;  // only solid joints have one
  const IsoChunk *chunk;
} IsoJoint;

typedef struct {
  int kind;
  IsoId joints[2];
  int ports[2];   // which port of each joint
  int period[3];  // the end meets the image of joints[1] that lies this many `periods` away; the start meets joints[0]
} IsoStrut;

// One function of a joint.
typedef struct {
  IsoId joint;
  int function;
} IsoNodeId;

// Holds sum_a weights[row][a] u_a = 0 for each row, in x, y and z alike, by springs that are far stiffer than a piece
// of `material` of this `size`. If the reference positions satisfy the same, it holds under any rotation.
typedef struct {
  int num_nodes, num_rows;
  IsoNodeId *nodes;
  double *weights;
  double size;
  int material;
  bool is_seam;  // the springs stand for material, and are just as stiff as such a piece
} IsoBond;

typedef enum {
  ISO_PLACE_BEAM,      // `name` and `fraction` of its length: NAME.start, NAME.end, NAME@0.25
  ISO_PLACE_FACE,      // `face` 0 to 5: xmin, xmax, ymin, ymax, zmin, zmax
  ISO_PLACE_BOUNDARY,  // all six faces
  ISO_PLACE_NODE,      // the joint at `lower`
  ISO_PLACE_BOX,       // the joints from `lower` to `upper`
  ISO_PLACE_PATCHES,   // `faces` of the solid `name`, which only a continuum has
  ISO_PLACE_SET,       // the joints of a `set` in a lattice's file
} IsoPlaceType;

#define ISO_WHOLE_SOLID (-1)

typedef struct {
  int patch;  // the user's number; or ISO_WHOLE_SOLID, for the block that the patches form
  int face;   // 0 to 5: umin, umax, vmin, vmax, wmin, wmax
} IsoPatchFace;

typedef struct {
  IsoPlaceType type;
  char *name;
  double fraction;
  int face;
  bool is_of_period;  // the face is named umin to wmax, which says nothing of its direction
  double lower[3], upper[3];
  int set;  // among those that the case names
  int num_faces;
  IsoPatchFace *faces;
  bool is_held;  // by a support
  int coupling;  // if not 0, the number of the rigid coupling of this place, which is meant as one point
  IsoSource source;
} IsoPlace;

typedef enum {
  ISO_FOCUS_NEIGHBOURS,  // `get_neighbours` of these joints, and nothing else
  ISO_FOCUS_JOINTS,      // these joints, their struts, and `get_joint` of their neighbours
  ISO_FOCUS_STRUTS,      // these struts, and `get_joint` of their joints
} IsoFocus;

typedef struct IsoStructure IsoStructure;
typedef struct IsoContinuum IsoContinuum;

struct IsoStructure {
  IsoId num_joint_ids, num_strut_ids;
  int num_kinds;
  IsoStrutKind *kinds;
  bool is_lattice, is_periodic;
  double origin[3], periods[3][3];  // the lattice's whole box, every repeat included; periods[k] is an edge
  double extent;                    // a length typical of the whole structure
  double volume_beside;             // what other parts add to a lattice's own volume, less what they take from it
  int joint_fidelity;               // of solid joints; 0 is the default
  IsoSource source;
  // Or NULL. Its control points are the last joints, and for them regions (geometry/region.h) stand in for
  // `is_in_place`.
  IsoContinuum *continuum;
  // If this one has chunks: the same as whole struts between nodes, and how many more of those it has.
  const IsoStructure *unresolved;
  IsoId hidden_struts, hidden_joints;

  // Collective; NULL where every rank can answer everything. Until the next call, this rank may ask only about `ids`.
  void (*focus)(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]);
  // The `neighbour` of each port of a joint, without the work on its shape. Returns their number. It may be NULL.
  int (*get_neighbours)(const IsoStructure *structure, IsoId id, IsoId neighbours[ISO_MAX_PORTS]);
  // These two return false for an id that is not in use.
  bool (*get_joint)(const IsoStructure *structure, IsoId id, IsoJoint *joint);
  bool (*get_strut)(const IsoStructure *structure, IsoId id, IsoStrut *strut);
  // The reference shape from port to port, as a net (see strut_kind.h). It starts at joints[0] itself, not an image.
  void (*get_net)(const IsoStructure *structure, IsoId id, double *net);
  bool (*is_in_place)(const IsoStructure *structure, const IsoPlace *place, IsoId id, const IsoJoint *joint);
  // The volume of the true union that a joint accounts for: its own, and that of the struts that start at it.
  double (*get_volume)(const IsoStructure *structure, IsoId id, const IsoJoint *joint);
  // Why a joint is not of the type asked for, as a static phrase; or NULL. The function may be NULL too.
  const char *(*get_fallback)(const IsoStructure *structure, IsoId id, const IsoJoint *joint);
  // Returns the number of the bonds that go with a joint, and may name any other. The caller frees the list, and the
  // two arrays of each bond. The function may be NULL.
  int (*get_bonds)(const IsoStructure *structure, IsoId id, const IsoJoint *joint, IsoBond **bonds);
  void (*destroy)(IsoStructure *structure);
  void *data;
};

// Returns 0 for an id that is not in use.
static inline int IsoStructureGetNeighbours(const IsoStructure *structure, IsoId id, IsoId neighbours[ISO_MAX_PORTS]) {
  IsoJoint joint;
  if (structure->get_neighbours) return structure->get_neighbours(structure, id, neighbours);
  if (!structure->get_joint(structure, id, &joint)) return 0;
  for (int p = 0; p < joint.num_ports; p++) neighbours[p] = joint.ports[p].neighbour;
  return joint.num_ports;
}

static inline void IsoStructureFocus(const IsoStructure *structure, IsoFocus focus, int count, const IsoId ids[]) {
  if (structure->focus) structure->focus(structure, focus, count, ids);
}
