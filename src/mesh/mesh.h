// One rank's share of a structure, and the numbering of the unknowns.
//
// The skeleton is the unknowns of all joints. A rank's part of a state vector is its joints' unknowns, followed by the
// interior stations of its struts; rank 0 ends with the load parameter. The unknowns are total displacements. A
// periodic model has one more joint, the macro joint, on rank 0: its three functions hold H = F - I, with H_ij as
// component i of function j.
#pragma once

#include <petscvec.h>

#include "case/case.h"
#include "geometry/continuum.h"
#include "joint/union.h"
#include "mesh/compat.h"

#define ISO_MACRO_JOINT_ID ((IsoId)-1)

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
  PetscInt interior;  // where stations 1 to num_stations - 2 begin, in this rank's part of a state
} IsoMeshStrut;

typedef struct {
  IsoId id;
  IsoJointType type;
  int num_functions;
  PetscInt local;   // where its unknowns begin in a ghosted skeleton array; for an owned joint, in a state too
  PetscInt global;  // the same in the distributed skeleton
  // The rest is set for owned joints only.
  double position[3];
  double *unit;        // [num_functions]: the coefficients of the constant 1
  double *offsets;     // [num_functions][3]: those of X - position
  double *mean;        // [num_functions]: weights that give the mean displacement
  double area;         // of its struts' sections together
  int kind, side;      // of port 0
  double volume;       // of its body, where the case has a body force
  IsoJointBody *body;  // NULL for a face
} IsoMeshJoint;

// An element of a continuum. Its joints have one function each, so joint j has the unknowns from 3 j on.
typedef struct {
  const IsoHex *hex;
  PetscInt anchor;  // the owned joint that it goes with
  int count;
  PetscInt *nodes;  // indices into the mesh's joints
} IsoMeshHex;

typedef struct {
  MPI_Comm comm;
  const IsoCase *input;           // borrowed
  const IsoStructure *structure;  // borrowed; its focus stays on the owned joints
  PetscInt num_struts;            // sorted by kind, then by id
  IsoMeshStrut *struts;
  PetscInt num_hexes;  // sorted by anchor
  IsoMeshHex *hexes;
  PetscInt num_owned_joints, num_joints;  // owned joints come first, ghosts after
  IsoMeshJoint *joints;
  PetscInt macro;                        // index of the macro joint, on every rank; -1 without one
  PetscInt skeleton_size, ghosted_size;  // this rank's skeleton unknowns, without and with ghosts
  PetscInt state_size;                   // this rank's part of a state
  PetscInt load_slot;                    // where a state keeps the load; -1 on other ranks
  PetscSF ghosts;                        // roots: owned skeleton unknowns; leaves: a ghosted skeleton array
  IsoUnionJointCache *joint_cache;
  // Over all ranks. The patches of a continuum count as its struts.
  int64_t total_struts, total_joints, total_unknowns, total_skeleton;
  int64_t total_fallbacks;  // joints that are not of the type asked for
  double material_volume;   // of the true union
  double box_volume;        // of a lattice, voids included
} IsoMesh;

// Collective. On bad input `*mesh` is NULL and `error` is set, on every rank.
PetscErrorCode IsoMeshCreate(MPI_Comm comm, const IsoCase *input, const IsoStructure *structure, IsoNotes *notes,
                             IsoError *error, IsoMesh **mesh);
PetscErrorCode IsoMeshDestroy(IsoMesh **mesh);
// Collective. A zero state.
PetscErrorCode IsoMeshCreateState(const IsoMesh *mesh, Vec *state);

// Collective. Fills `ghosted`, [ghosted_size], from this rank's part of a state or of a skeleton vector.
PetscErrorCode IsoMeshGather(const IsoMesh *mesh, const double *owned, double *ghosted);
// Collective. The transpose: adds `ghosted` to the owners' entries.
PetscErrorCode IsoMeshScatterAdd(const IsoMesh *mesh, const double *ghosted, double *owned);

// Collective. Labels each of this rank's joints with the least `global` in its connected piece.
PetscErrorCode IsoMeshLabelPieces(const IsoMesh *mesh, PetscInt labels[]);
// The mean displacement of an owned joint, from a state or a ghosted skeleton array.
void IsoMeshJointMean(const IsoMeshJoint *joint, const double *state, double mean[3]);
// Whether an owned joint lies in a place.
bool IsoMeshJointIsIn(const IsoMesh *mesh, const IsoMeshJoint *joint, const IsoPlace *place);

// Collective. If any rank has failed, gives all of them the message of the first, and clears `*ok`.
PetscErrorCode IsoAgree(MPI_Comm comm, bool *ok, IsoError *error);
