// Frames: affine fields of four functions, 1 and (X - position) / size, that bonds tie to joints.
//
// The handle of a rigid coupling is a frame that hardly deforms, and that all joints of its place follow. It is a joint
// of its own, which rank 0 owns and every rank sees. A pivot is a frame that follows one solid joint, as the last of
// that joint's functions, so that a hinge can hold the node and leave the joint free to turn and deform.
#pragma once

#include "load/conditions.h"
#include "mesh/mesh.h"

enum { ISO_FRAME_FUNCTIONS = 4 };

// Gives a pivot to the owned joint that was added last, if it is a solid one that a support hinges.
void IsoAddPivotIfHinged(IsoMesh *mesh, const IsoConditions *conditions, const IsoJoint *described);
// Collective. Sets up a handle, and binds this rank's joints in the coupling's place to it. Refuses a place that is
// empty, or that is a point or a line.
bool IsoBindHandle(IsoMesh *mesh, const IsoCoupling *coupling, IsoMeshJoint *handle, IsoError *error);

// The length of a frame's directors.
static inline double IsoFrameSize(const IsoMeshJoint *handle) { return handle->offsets[3]; }
