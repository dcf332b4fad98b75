// Pads: the ends of a joint's ribs, and its footprints on the skins (geometry/seat.h).
#pragma once

#include "joint/union_rule.h"

// The pads of a joint are the ends of its ribs, and then its footprints. Their functions follow those of the ports.
static inline int IsoJointCountPads(const IsoJoint *joint) { return joint->seat.num_ribs + joint->seat.num_footprints; }
IsoPad IsoJointGetPad(const IsoJoint *joint, const IsoStrutKind kinds[], int index);
// The number of the joint's functions before those of a pad. With the number of pads as `index`, that is all.
int IsoJointFirstPadFunction(const IsoJoint *joint, const IsoStrutKind kinds[], int index);
// A port's face, as the pad at the end of a rib.
IsoPad IsoPortGetFrame(const IsoPort *port, const IsoStrutKind kinds[]);

// Sets the footprints of a seat from the rest of the joint. Those on a skin's face get `num_functions`. The first
// director follows the first stub as far as it can.
void IsoJointFindFootprints(IsoJoint *joint, const IsoStrutKind kinds[], int num_functions);
// Quadrature over a footprint, from the node. Free the points.
IsoStubCellPoints IsoJointSampleFootprint(const IsoJoint *joint, const IsoStrutKind kinds[], int index);
// The same for one plane of the stubs, and products of polynomials of `degree`. A point's `neighbour` is its own cell.
IsoStubCellPoints IsoStubsSampleFootprint(const IsoStubs *stubs, int plane, int degree);

// Returns [functions][points]: the weights that give the pad's coefficients from the values at the points.
double *IsoPadCreateFit(const IsoPad *pad, const IsoStubCellPoints *list);
// Returns [functions][functions]: the coefficients on `to` of each function of `from`, which lies in the same plane.
double *IsoPadCreateMixing(const IsoPad *from, const IsoPad *to);
// The pad under the map x -> scale * rotation x.
IsoPad IsoPadTransform(const IsoPad *pad, double scale, const double rotation[9]);
