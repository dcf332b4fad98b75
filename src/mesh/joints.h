// A structure's joint as the mesh holds it: its functions, its body, and the ties of its struts.
#pragma once

#include "mesh/mesh.h"

int IsoJointCountFunctions(const IsoJoint *joint, const IsoStrutKind kinds[]);
// Gives a joint its arrays, as zeros.
void IsoJointAllocate(IsoMeshJoint *joint);
// Fills in what only the owner keeps. Returns false with `error` set if the body cannot be made.
bool IsoJointSetUp(const IsoMesh *mesh, const IsoJoint *joint, IsoMeshJoint *owned, IsoError *error);
void IsoJointDestroy(IsoMeshJoint *joint);
// `index` is the joint's in the mesh.
IsoTie IsoJointCreateTie(const IsoMesh *mesh, const IsoJoint *joint, PetscInt index, int port);

// Of its body; or, for a control point, the integral of its function.
double IsoJointVolume(const IsoMesh *mesh, const IsoMeshJoint *owned);
// The mean displacement, from this rank's unknowns or a ghosted skeleton array.
void IsoJointMean(const IsoMeshJoint *owned, const double *unknowns, double mean[3]);
// A function's coefficient in the field X - origin.
void IsoJointLocateFunction(const IsoMeshJoint *owned, int function, const double origin[3], double position[3]);
