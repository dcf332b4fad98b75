// Everything about a kind of strut that does not depend on its shape: basis values, quadrature, matrix layout.
// Equation numbers are those of doc/theory.md.
#pragma once

#include <stddef.h>

#include "element/strut_kind.h"

// The directions of the convective basis. The last is xi again, as the transverse shears see it: there the mean of the
// section is scaled by the root of the shear factor.
enum { ISO_XI, ISO_ETA, ISO_ZETA, ISO_XI_SHEAR, ISO_NUM_DIRECTIONS };

// The axis basis at one site, with its derivative by the element's coordinate on [-1, 1].
typedef struct {
  double value[ISO_MAX_DEGREE + 1], slope[ISO_MAX_DEGREE + 1];
} IsoAxialBasis;

typedef struct {
  const IsoSectionSpace *section;  // borrowed
  int degree, num_elements, num_stations;
  int station_size, size;  // unknowns of a station, and of the strut

  // An element's sites along the axis are its Gauss points, then its tying points. Without ANS the two coincide.
  int num_gauss, num_tying, num_sites;
  int *first_station;    // [num_elements]
  IsoAxialBasis *axial;  // [num_elements][num_sites]
  double gauss_weights[ISO_MAX_DEGREE + 1];
  double tying[ISO_MAX_DEGREE + 1][ISO_MAX_DEGREE + 1];  // [Gauss][tying point]: P_j of eq. (3)
  double shear_factor;                                   // eq. (5): the section's with ANS, else 1
  double *across;                                        // [section point][direction][section function]

  const IsoEnhancedModes *modes;                        // the section's
  int num_modes, num_enhanced;                          // per section cell: in the plane, and in the whole element
  double enhanced[ISO_MAX_DEGREE + 1][ISO_MAX_DEGREE];  // [Gauss][function]: L_k of eq. (8)

  // Peaks are sought on the rim of as many evenly spaced sections as an element has Gauss points, with both its ends.
  double spaced[ISO_MAX_DEGREE + 1][ISO_MAX_DEGREE + 1];  // [section][Gauss]: the Lagrange polynomials of those points
  int num_rim;
  double *rim;  // [num_rim][section function]: its value over the integral of its square

  // The strut's symmetric matrix keeps entry (i, j), i >= j, at column_start[j] + i, for i < column_end[j]. The columns
  // of station 0 have full height, to take the fill of eliminating the interior; the others are a band.
  int *column_start, *column_end;
  size_t matrix_size;
} IsoStrutTables;

// The enhanced strain that suits a strut with this Poisson's ratio and this reference net.
IsoEnhancement IsoStrutChooseEnhancement(double poisson, const double *net);

IsoStrutTables *IsoStrutTablesCreate(const IsoStrutKind *kind, bool ans, IsoEnhancement enhancement);
void IsoStrutTablesDestroy(IsoStrutTables *tables);

// The volume integral of every function N_i phi_a, [num_stations][num_functions], over the reference shape `net`.
// Returns false if the shape is inverted anywhere.
bool IsoStrutIntegrateFunctions(const IsoStrutTables *tables, const double *net, double *integrals);
