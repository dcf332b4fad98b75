// A structure's joint as the mesh holds it: its functions, its body, and the ties of its struts.
#pragma once

#include "mesh/mesh.h"

int IsoJointCountFunctions(const IsoJoint *joint, const IsoStrutKind kinds[]);
// Fills in what only the owner keeps. Returns false with `error` set if the body cannot be made.
bool IsoJointSetUp(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned, IsoError *error);
// Sets all of the tie but its `joint`.
void IsoJointGetTie(const IsoMesh *mesh, const IsoJoint *joint, int port, IsoTie *tie);
void IsoJointDestroy(IsoMeshJoint *joint);
