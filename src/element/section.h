// Cross-sections, and the functions that carry the displacement across them.
//
// A section is the image of a unit shape in (eta, zeta): the square [-1, 1]^2, or the unit disc, perhaps with a bore.
// Its functions are orthogonal over that shape and begin with 1, eta, zeta. So the first coefficient of a field is its
// mean, and the next two are its directors. Unlike corner values, these keep their digits on very slender struts.
#pragma once

#include <stdbool.h>

#include "spline/axis.h"

typedef enum { ISO_RECTANGLE, ISO_CIRCLE, ISO_ELLIPSE, ISO_TUBE } IsoShape;

typedef struct {
  IsoShape shape;
  double half_width, half_height;  // along eta and zeta; both are the outer radius of a circle or tube
  double bore;                     // a tube's inner radius over its outer one; else 0
} IsoSection;

#define ISO_MAX_ENHANCED_MODES 5

// What the enhanced strain may change of a section: its whole shape, or only its area. The second stays stable under
// any pressure. It is all that a circle or a tube needs, so they take it for both.
typedef enum { ISO_ENHANCE_NOTHING, ISO_ENHANCE_SHAPE, ISO_ENHANCE_AREA, ISO_NUM_ENHANCEMENTS } IsoEnhancement;

// M_a of eq. (8) in doc/theory.md, for each cell of a section.
typedef struct {
  int count;       // 0 above degree 1, which needs none
  double *shapes;  // [section point][count][3]: eta eta, zeta zeta, 2 eta zeta
  bool is_area;    // each component is still to be multiplied by that of the section's metric
} IsoEnhancedModes;

// Degree 1 has the functions 1, eta, zeta, eta zeta. Circles and tubes do not warp and leave out the last, which makes
// them exactly isotropic about their axis. Higher degrees and more elements span the tensor-product B-splines.
typedef struct {
  IsoShape shape;
  double bore;
  int degree, elements;
  int num_functions;
  int num_cells, cell_points;  // quadrature: point q lies in cell q / cell_points
  int num_points;              // num_cells * cell_points
  double *points;              // [num_points][2]
  double *weights;             // [num_points]; they sum to the area of the unit shape
  double *values;              // [num_points][3][num_functions]: value, d/d eta, d/d zeta
  double *centers;             // [num_cells][3][num_functions]: the same at each cell's centre
  double *norms;               // [num_functions]: the mean square of each function
  double shear_factor;         // Timoshenko's factor where the functions cannot warp under shear; else 1
  double *mixing;              // [num_functions][num_functions]: from the raw functions to the orthogonal ones
  IsoEnhancedModes modes[ISO_NUM_ENHANCEMENTS];
  // Of a NURBS solid: its own bases on [0, 1] along eta and zeta, and whether each closes on itself, as around a tube.
  // Otherwise these have no stations.
  IsoAxis lines[2];
  bool closed[2];
} IsoSectionSpace;

// Only rectangles take more than one element.
IsoSectionSpace *IsoSectionSpaceCreate(IsoShape shape, double bore, int degree, int elements);
// The span of the products of two rational bases of one degree, on [0, 1], with up to ISO_MAX_SOLID_LINE_FUNCTIONS
// stations each. The shape is the square, and `elements` is the larger count. Only function 0 is sure to be as above:
// the first coefficient of a field is its mean over the square, which is not that over the true section.
IsoSectionSpace *IsoSectionSpaceCreateFromAxes(const IsoAxis lines[2], const bool closed[2]);
void IsoSectionSpaceDestroy(IsoSectionSpace *space);
// `values` is [3][num_functions], as in the tables.
void IsoSectionSpaceEvaluate(const IsoSectionSpace *space, double eta, double zeta, double *values);
// Whether two spaces have the same functions on the same unit shape.
bool IsoSectionSpacesMatch(const IsoSectionSpace *a, const IsoSectionSpace *b);

// At section point q of a station, [num_functions][3]: the position less its first coefficient, g_eta and g_zeta.
// `normal` is g_eta x g_zeta times the point's weight. Returns its length, the area that the point stands for.
double IsoFaceEvaluate(const IsoSectionSpace *space, const double *station, int q, double frame[3][3],
                       double normal[3]);
// The true area of the section that a station, [num_functions][3], describes. `mean`, [num_functions], may be NULL; it
// receives the mean of each function over that area, and so the weights that give the mean of a field.
double IsoFaceArea(const IsoSectionSpace *space, const double *station, double *mean);
double IsoUnitShapeArea(IsoShape shape, double bore);

#define ISO_MAX_LINE_FUNCTIONS 16
#define ISO_MAX_SOLID_LINE_FUNCTIONS 64

// 1, x, and the inner B-splines on [-1, 1]: degree + elements functions, at most ISO_MAX_LINE_FUNCTIONS.
void IsoLineFunctions(int degree, int elements, double x, double values[], double derivatives[]);
