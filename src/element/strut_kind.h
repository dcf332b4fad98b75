// What struts must have in common to share a batch.
//
// A field on a strut is sum_i sum_a N_i(xi) phi_a(eta, zeta) c_ia, with N the axis basis and phi the section functions.
// Its "net" is the array c, [num_stations][num_functions][3]. The reference shape and the displacement are both nets.
// (xi, eta, zeta) is right-handed.
#pragma once

#include "element/section.h"
#include "spline/axis.h"

typedef struct {
  int degree;  // along the strut; 0 leaves the choice to the geometry
  int section_degree, section_elements;
  bool ans, eas, mip;
} IsoElementOptions;

typedef struct {
  IsoAxis axis;
  IsoSectionSpace *section;
  int material;  // index into the case's materials
} IsoStrutKind;

static inline int IsoStationSize(const IsoStrutKind *kind) { return 3 * kind->section->num_functions; }
static inline int IsoNetSize(const IsoStrutKind *kind) { return kind->axis.num_stations * IsoStationSize(kind); }
// Of quadrature: [element][degree + 1 Gauss points][section point].
static inline int IsoStrutCountPoints(const IsoStrutKind *kind) {
  return IsoAxisCountElements(&kind->axis) * (kind->axis.degree + 1) * kind->section->num_points;
}
