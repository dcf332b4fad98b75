// A pass over all joints of a structure, shared among a team.
#pragma once

#include "base/team.h"
#include "geometry/structure.h"

typedef void IsoJointVisitor(const IsoStructure *structure, IsoId id, const IsoJoint *joint, void *context);

// Collective. Each rank visits one slice of the ids, in order. It moves the structure's focus.
void IsoVisitJoints(const IsoStructure *structure, const IsoTeam *team, IsoJointVisitor *visit, void *context);
