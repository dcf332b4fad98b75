#include "element/strut_tables.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

// They miss the extreme fibre of a bent round strut by 1 - cos(pi / 16), or 2%, at most.
enum { ROUND_RIM_POINTS = 16 };

// The modes that change a section's shape lose their stiffness once the hydrostatic tension reaches the shear modulus.
// Above this Poisson's ratio, a clamp causes that at a stretch of less than 28%.
static const double NEARLY_INCOMPRESSIBLE = 0.4;
// A flatter section needs those modes all the same: they make it as stiff as a plate where it cannot curl. The number
// is not round, so that rounding decides for no usual section.
static const double PLATE_ASPECT = 3.1;

static void TabulateAxis(IsoStrutTables *tables, const IsoAxis *axis) {
  double sites[2 * ISO_MAX_DEGREE + 2], reduced[ISO_MAX_DEGREE], unused[ISO_MAX_DEGREE + 1];
  IsoGaussRule(tables->num_gauss, sites, tables->gauss_weights);
  IsoGaussRule(tables->num_tying, sites + tables->num_gauss, unused);
  IsoGaussRule(tables->degree, reduced, unused);
  for (int g = 0; g < tables->num_gauss; g++) {
    IsoLagrange(tables->num_tying, sites + tables->num_gauss, sites[g], tables->tying[g]);
    IsoLagrange(tables->degree, reduced, sites[g], tables->enhanced[g]);
    IsoLagrange(tables->num_gauss, sites, 2.0 * g / tables->degree - 1, tables->spaced[g]);
  }

  tables->first_station = IsoAllocate((size_t)tables->num_elements, sizeof(int));
  tables->axial = IsoAllocate((size_t)tables->num_elements * tables->num_sites, sizeof(IsoAxialBasis));
  for (int e = 0; e < tables->num_elements; e++) {
    double span[2];
    const int first = tables->first_station[e] = IsoAxisGetElement(axis, e, span);
    const double half = (span[1] - span[0]) / 2;
    for (int s = 0; s < tables->num_sites; s++) {
      IsoAxialBasis *basis = &tables->axial[e * tables->num_sites + s];
      IsoAxisEvaluate(axis, first, span[0] + half * (sites[s] + 1), basis->value, basis->slope);
      for (int i = 0; i <= tables->degree; i++) basis->slope[i] *= half;
    }
  }
}

static void TabulateSection(IsoStrutTables *tables) {
  const IsoSectionSpace *section = tables->section;
  const size_t n = (size_t)section->num_functions;
  tables->across = IsoAllocate(ISO_NUM_DIRECTIONS * n * section->num_points, sizeof(double));
  for (int q = 0; q < section->num_points; q++) {
    double *across = tables->across + ISO_NUM_DIRECTIONS * n * q;
    memcpy(across, section->values + 3 * n * q, 3 * n * sizeof(double));
    memcpy(across + ISO_XI_SHEAR * n, across, n * sizeof(double));
    across[ISO_XI_SHEAR * n] *= sqrt(tables->shear_factor);  // eq. (5) of doc/theory.md
  }
}

// A square has its points evenly along its sides, from a corner on. A bilinear cell needs only its corners.
static void TabulateRim(IsoStrutTables *tables) {
  const IsoSectionSpace *section = tables->section;
  const int n = section->num_functions, per_side = section->elements * (section->degree > 1 ? 2 * section->degree : 1);
  const bool is_square = section->shape == ISO_RECTANGLE;
  tables->num_rim = is_square ? 4 * per_side : ROUND_RIM_POINTS * section->degree;
  tables->rim = IsoAllocate((size_t)(tables->num_rim + 2) * n, sizeof(double));  // with room for the last derivatives

  for (int r = 0; r < tables->num_rim; r++) {
    const double angle = 2 * M_PI * r / tables->num_rim, along = 2.0 * (r % per_side) / per_side - 1;
    const double sides[4][2] = {{along, -1}, {1, along}, {-along, 1}, {-1, -along}};
    const double *at = is_square ? sides[r / per_side] : (double[]){cos(angle), sin(angle)};
    double *values = tables->rim + (size_t)r * n;
    IsoSectionSpaceEvaluate(section, at[0], at[1], values);
    for (int a = 0; a < n; a++) values[a] /= section->norms[a] * IsoUnitShapeArea(section->shape, section->bore);
  }
}

static void LayOutMatrix(IsoStrutTables *tables) {
  tables->column_start = IsoAllocate((size_t)tables->size, sizeof(int));
  tables->column_end = IsoAllocate((size_t)tables->size, sizeof(int));
  for (int j = 0; j < tables->size; j++) {
    const int station = j / tables->station_size, reach = (station + tables->degree + 1) * tables->station_size;
    tables->column_end[j] = station == 0 || reach > tables->size ? tables->size : reach;
    tables->column_start[j] = (int)tables->matrix_size - j;
    tables->matrix_size += (size_t)(tables->column_end[j] - j);
  }
}

IsoEnhancement IsoStrutChooseEnhancement(double poisson, const double *net) {
  const double width = IsoNorm(net + 3), height = IsoNorm(net + 6);
  const bool is_plate = fmax(width, height) > PLATE_ASPECT * fmin(width, height);
  return poisson > NEARLY_INCOMPRESSIBLE && !is_plate ? ISO_ENHANCE_AREA : ISO_ENHANCE_SHAPE;
}

IsoStrutTables *IsoStrutTablesCreate(const IsoStrutKind *kind, bool ans, IsoEnhancement enhancement) {
  IsoStrutTables *tables = IsoAllocate(1, sizeof *tables);
  tables->section = kind->section;
  tables->degree = kind->axis.degree;
  tables->num_elements = IsoAxisCountElements(&kind->axis);
  tables->num_stations = kind->axis.num_stations;
  tables->station_size = IsoStationSize(kind);
  tables->size = IsoNetSize(kind);

  tables->num_gauss = tables->degree + 1;
  tables->num_tying = ans ? tables->degree : tables->num_gauss;
  tables->num_sites = tables->num_gauss + tables->num_tying;
  tables->shear_factor = ans ? kind->section->shear_factor : 1;
  tables->modes = &kind->section->modes[enhancement];
  tables->num_modes = tables->modes->count;
  tables->num_enhanced = tables->num_modes * tables->degree;

  TabulateAxis(tables, &kind->axis);
  TabulateSection(tables);
  TabulateRim(tables);
  LayOutMatrix(tables);
  return tables;
}

void IsoStrutTablesDestroy(IsoStrutTables *tables) {
  if (!tables) return;
  free(tables->first_station);
  free(tables->axial);
  free(tables->across);
  free(tables->rim);
  free(tables->column_start);
  free(tables->column_end);
  free(tables);
}

// det J, with J = sum over the element's nodes of grad (N_i phi_a) (x) X_ia.
static double JacobianDeterminant(const IsoStrutTables *tables, const IsoAxialBasis *basis, const double *across,
                                  const double *nodes) {
  const int n = tables->section->num_functions;
  double jacobian[9] = {0};
  for (int i = 0; i <= tables->degree; i++) {
    for (int a = 0; a < n; a++, nodes += 3) {
      const double value = basis->value[i], slope = basis->slope[i];
      IsoAddOuter(1, (double[]){slope * across[a], value * across[n + a], value * across[2 * n + a]}, nodes, jacobian);
    }
  }
  return IsoDeterminant(jacobian);
}

bool IsoStrutIntegrateFunctions(const IsoStrutTables *tables, const double *net, double *integrals) {
  const IsoSectionSpace *section = tables->section;
  const ptrdiff_t n = section->num_functions;
  memset(integrals, 0, sizeof(double) * (size_t)tables->size / 3);
  for (int e = 0; e < tables->num_elements; e++) {
    const ptrdiff_t first = tables->first_station[e] * n;
    for (int point = 0; point < tables->num_gauss * section->num_points; point++) {
      const int g = point / section->num_points, q = point % section->num_points;
      const IsoAxialBasis *basis = &tables->axial[e * tables->num_sites + g];
      const double *across = section->values + 3 * n * q;
      const double volume =
          tables->gauss_weights[g] * section->weights[q] * JacobianDeterminant(tables, basis, across, net + 3 * first);
      if (!(volume > 0)) return false;

      for (int i = 0; i <= tables->degree; i++) {
        for (int a = 0; a < n; a++) integrals[first + i * n + a] += volume * basis->value[i] * across[a];
      }
    }
  }
  return true;
}
