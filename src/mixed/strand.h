// A strand is a strut from node to node, with the stubs that its joints take: something to cut pieces from.
//
// Its parameter is the strut's own from port to port, 0 to 1, and goes on beyond both to the nodes.
#pragma once

#include "base/box_tree.h"
#include "geometry/structure.h"

typedef struct {
  IsoId id;
  IsoStrut strut;
  IsoStrutKind kind;  // borrowed
  double *net;
  double stubs[2][3];  // from each node to its port
  double nodes[2];     // their parameters
  double length;       // from port to port
  double radius;       // the furthest that a section's rim lies from its centre
} IsoStrand;

// The structure must have the strut in focus. Returns false for an id that is not in use.
bool IsoStrandCreate(const IsoStructure *structure, IsoId id, IsoStrand *strand);
void IsoStrandDestroy(IsoStrand *strand);

enum { ISO_RIM_POINTS = 8 };

typedef struct {
  double center[3], axis[3];
  double rim[ISO_RIM_POINTS][3];
} IsoSlice;

IsoSlice IsoStrandSlice(const IsoStrand *strand, double parameter);
void IsoStrandCenter(const IsoStrand *strand, double parameter, double center[3]);
// Around all of it, and a radius more.
IsoBox IsoStrandBound(const IsoStrand *strand);
// The parameter `index` of `count` equal steps from node to node.
static inline double IsoStrandStep(const IsoStrand *strand, double index, int count) {
  return strand->nodes[0] + (strand->nodes[1] - strand->nodes[0]) * index / count;
}
// The net of the stretch between two parameters, on a B-spline axis of [0, 1]. It is exact at the ends, and on a
// straight strut. `*misfit` is how far it strays in between.
double *IsoStrandCut(const IsoStrand *strand, const double range[2], const IsoAxis *axis, double *misfit);

// The point (eta, zeta) of a station. `values` gets the section's functions there: [3][num_functions].
void IsoStationPoint(const IsoSectionSpace *section, const double *station, const double at[2], double *values,
                     double point[3]);
// Whether the section is that of a NURBS solid, and not a centre with two directors.
static inline bool IsoSectionIsGeneral(const IsoSectionSpace *section) { return section->lines[0].num_stations > 0; }
