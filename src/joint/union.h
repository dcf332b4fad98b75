// Solid joints: the true union of the strut stubs, resolved once per distinct shape and reduced to its ports.
//
// The functions are the section functions of port 0, then those of port 1, and so on: a strut's end station is simply
// its port's coefficients. On a skin, the functions of the pads follow (union_pad.h). doc/joints.md has the method, and
// says exactly what solid a node is.
#pragma once

#include "joint/body.h"

// Reduced shapes, shared between congruent joints. It must outlive the bodies made from it.
typedef struct IsoUnionJointCache IsoUnionJointCache;

#define ISO_MAX_JOINT_FIDELITY 7

// The fidelity that a joint gets if the case has `asked` for one, or else for 0. `is_hollow`: it has a tube.
int IsoJointFidelity(int asked, bool is_hollow);

// `fidelity` counts from 1; 0 asks for the default.
IsoUnionJointCache *IsoUnionJointCacheCreate(int fidelity);
void IsoUnionJointCacheDestroy(IsoUnionJointCache *cache);
int IsoUnionJointCacheCountShapes(const IsoUnionJointCache *cache);

// `kinds` is the structure's list, which the ports index; it must outlive the cache. The joint needs two ports, or a
// skin. Returns NULL if the shape cannot be reduced, with the cause in `error` as a phrase about the joint.
IsoJointBody *IsoUnionJointCreate(IsoUnionJointCache *cache, const IsoJoint *joint, const IsoStrutKind kinds[],
                                  const IsoMaterial *material, IsoError *error);

// The section's half-width along `direction`, times the length of that vector's part across the strut.
double IsoPortHalfWidth(const IsoPort *port, const IsoStrutKind kinds[], const double direction[3]);
bool IsoPortLiesIn(const IsoPort *port, const IsoSeatPlane *plane);
// Whether the strut lies in the face of a skin.
bool IsoPortIsRib(const IsoPort *port, const IsoSeat *seat);

// How far from the node each port belongs. Reads the ports' axes, directors and kinds, but not their centres.
// `least` is where the strut has left its neighbours and the skins, and `wanted` adds the stub over which the joint's
// stresses decay. Any distance from `least` up gives a valid joint.
void IsoUnionJointReach(const IsoJoint *joint, const IsoStrutKind kinds[], double least[], double wanted[]);
// The volume of the union of the stubs, from the node to the ports, less what skins cover.
double IsoUnionJointVolume(const IsoJoint *joint, const IsoStrutKind kinds[]);
