// What struts must have in common to share a batch.
//
// A field on a strut is sum_i sum_a N_i(xi) phi_a(eta, zeta) c_ia, with N the axis basis and phi the section functions.
// Its "net" is the array c, [num_stations][num_functions][3]. The reference shape and the displacement are both nets.
// (xi, eta, zeta) is right-handed.
#pragma once

#include <math.h>

#include "element/section.h"
#include "spline/axis.h"

typedef struct {
  int degree;  // along the strut; 0 leaves the choice to the geometry
  int section_degree, section_elements;
  bool ans, eas, mip;
  double refinement;    // multiplies the number of elements that the geometry or the case chose; 0 counts as 1
  bool has_first_mesh;  // of a run that version 0.1.0 began: slender struts get no more elements than others
} IsoElementOptions;

// Rounds up, but not for a rounding error of the product.
static inline int IsoRefineCount(const IsoElementOptions *element, int count) {
  return (int)ceil(fmax(1, element->refinement) * count - 1e-9);
}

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
