// One rank's share of a structure, and the numbering of the unknowns.
//
// The skeleton is the unknowns of all joints. A rank's part of a vector of unknowns is its joints' unknowns, followed
// by the interior stations of its struts; rank 0 ends with the load parameter, which arc length solves for. The
// unknowns are total displacements. A node is one function of a joint: three unknowns, from 3 * node on in a ghosted
// skeleton array. A periodic model has one more joint, the macro joint, on rank 0: its three functions hold H = F - I.
// Each rigid coupling has one there too, its handle (see frames.h).
#pragma once

#include <petscvec.h>

#include "base/team.h"
#include "geometry/continuum.h"
#include "joint/union.h"
#include "load/conditions.h"
#include "mesh/compat.h"

// The handles' ids go on downwards from this.

// The end station of a strut, from `count` consecutive functions of a joint.
typedef struct {
  PetscInt joint;  // index into the mesh's joints
  int first, count;
  double *weights;  // [section functions][count]; NULL for the identity
} IsoTie;

typedef struct {
  IsoId id;
  int kind;
  IsoTie ties[2];
  int period[3];
  double shift[3];    // `period` as a vector: the mean of the last station is its tie plus H shift
  double *net;        // the reference shape
  PetscInt interior;  // where stations 1 to num_stations - 2 begin, in this rank's unknowns
  PetscInt history;   // where its points' history begins
} IsoMeshStrut;

typedef struct {
  IsoId id;
  int num_functions;
  PetscInt local;   // where its unknowns begin in a ghosted skeleton array; for an owned joint, in a vector too
  PetscInt global;  // the same in the distributed skeleton
  // The rest is set for owned joints only.
  IsoJointType type;
  int material;
  int pivot;         // the first function of its pivot (see frames.h); 0 without one
  PetscInt history;  // of its body, and then of the hexes that go with it
  double position[3];
  double *unit;        // [num_functions]: the coefficients of the constant 1
  double *offsets;     // [num_functions][3]: those of X - position
  double *mean;        // [num_functions]: weights that give the mean displacement
  double area;         // of its struts' sections together
  int kind, side;      // of port 0
  IsoJointBody *body;  // or NULL
} IsoMeshJoint;

typedef struct {
  int count;
  PetscInt *nodes;
} IsoNodes;

// An element of a continuum.
typedef struct {
  const IsoHex *hex;
  PetscInt anchor;  // the owned joint that it goes with
  PetscInt history;
  IsoNodes nodes;
} IsoMeshHex;

typedef struct {
  IsoBond bond;
  IsoNodes nodes;
  bool has_frame;  // the mesh has made it, between a joint and a frame, and `bond` has no ids
} IsoMeshBond;

typedef struct {
  MPI_Comm comm;
  IsoTeam team;
  const IsoStructure *structure;  // borrowed; its focus stays on the owned joints
  const IsoMaterial *materials;   // borrowed
  PetscInt num_struts;            // sorted by kind, then by id
  IsoMeshStrut *struts;
  int num_hexes, num_bonds;  // the hexes are sorted by anchor
  IsoMeshHex *hexes;
  IsoMeshBond *bonds;
  PetscInt num_owned_joints, num_joints;  // owned joints come first, ghosts after
  IsoMeshJoint *joints;
  PetscInt macro;         // index of the macro joint, on every rank; -1 without one
  PetscInt first_handle;  // likewise of the first handle
  int num_handles;
  PetscInt skeleton_size, ghosted_size;  // this rank's skeleton unknowns, without and with ghosts
  PetscInt num_unknowns, history_size;   // this rank's
  PetscInt load_slot;                    // where a vector of unknowns keeps the load; -1 on other ranks
  PetscSF ghosts;                        // roots: owned skeleton unknowns; leaves: a ghosted skeleton array
  IsoUnionJointCache *joint_cache;

  // Over all ranks. The patches of a continuum count as struts.
  int64_t total_struts, total_joints, total_unknowns, total_skeleton, total_history;
  int64_t total_fallbacks;  // joints that are not of the type asked for
  double material_volume;   // of the true union
  double box_volume;        // of a lattice, voids included
  double modulus;           // typical of the materials, for scales and tolerances
} IsoMesh;

// Collective. On bad input `*mesh` is NULL and `error` is set, on every rank.
PetscErrorCode IsoMeshCreate(MPI_Comm comm, const IsoStructure *structure, const IsoMaterial materials[],
                             const IsoConditions *conditions, IsoNotes *notes, IsoError *error, IsoMesh **mesh);
PetscErrorCode IsoMeshDestroy(IsoMesh **mesh);

static inline bool IsoMeshOwnsMacroJoint(const IsoMesh *mesh) {
  return mesh->macro >= 0 && mesh->macro < mesh->num_owned_joints;
}

// The index of the joint that stands for a place that is a coupling.
static inline PetscInt IsoMeshHandle(const IsoMesh *mesh, const IsoPlace *place) {
  return mesh->first_handle + place->coupling - 1;
}

// Where a ghosted skeleton array holds entry 3 i + j of H: as component i of the macro joint's function j.
static inline PetscInt IsoMeshMacroUnknown(const IsoMesh *mesh, int entry) {
  return mesh->joints[mesh->macro].local + 3 * (entry % 3) + entry / 3;
}

static inline const IsoStrutKind *IsoMeshStrutKind(const IsoMesh *mesh, const IsoMeshStrut *strut) {
  return &mesh->structure->kinds[strut->kind];
}

static inline int IsoInteriorSize(const IsoStrutKind *kind) { return IsoNetSize(kind) - 2 * IsoStationSize(kind); }

static inline bool IsoStrutWraps(const IsoMeshStrut *strut) {
  return strut->period[0] || strut->period[1] || strut->period[2];
}
