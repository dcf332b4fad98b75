// The struts, hexes and bonds that go with a rank's joints, and the nodes that they touch.
#pragma once

#include "mesh/mesh.h"

// A growing list of joint ids.
typedef struct {
  int count;
  int *ids;
} IsoIdList;

// These add the members that go with one joint, or with a run of control points whose first is the owned joint
// `first_joint`. The ids of all joints that they touch are appended to `touched`.
void IsoCollectStruts(IsoMesh *mesh, const IsoJoint *joint, IsoIdList *touched);
void IsoCollectBonds(IsoMesh *mesh, IsoId id, const IsoJoint *joint, IsoIdList *touched);
void IsoCollectHexes(IsoMesh *mesh, PetscInt first_joint, int first_node, int num_nodes, IsoIdList *touched);

// Once all joints, ghosts too, are in the mesh: gives every member its nodes, and a strut its shape.
void IsoLinkMembers(IsoMesh *mesh);
void IsoDestroyMembers(IsoMesh *mesh);
