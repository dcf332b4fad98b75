#include "mixed/strand.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "geometry/patch.h"

void IsoStationPoint(const IsoSectionSpace *section, const double *station, const double at[2], double *values,
                     double point[3]) {
  IsoSectionSpaceEvaluate(section, at[0], at[1], values);
  point[0] = point[1] = point[2] = 0;
  for (size_t a = 0; a < (size_t)section->num_functions; a++) IsoAddScaled(values[a], station + 3 * a, point);
}

// Returns the station, and after it its slope. Release with free().
static double *Evaluate(const IsoStrand *strand, double parameter) {
  const size_t size = (size_t)IsoStationSize(&strand->kind);
  const double within = fmax(0, fmin(1, parameter));
  double *station = IsoAllocate(2 * size, sizeof *station);
  IsoPatchEvaluate(&(IsoPatch){.kind = strand->kind, .net = strand->net},
                   IsoAxisFindElement(&strand->kind.axis, within), within, station, station + size);

  const int side = parameter > 1;
  if (parameter != within && strand->nodes[side] != within) {
    IsoAddScaled(-(parameter - within) / (strand->nodes[side] - within), strand->stubs[side], station);
  }
  return station;
}

static void FindRim(const IsoSectionSpace *section, const double *station, double rim[ISO_RIM_POINTS][3]) {
  double *values = IsoAllocate(3 * (size_t)section->num_functions, sizeof *values);
  for (int k = 0; k < ISO_RIM_POINTS; k++) {
    const double eta = cos(2 * M_PI * k / ISO_RIM_POINTS), zeta = sin(2 * M_PI * k / ISO_RIM_POINTS);
    const double reach = section->shape == ISO_RECTANGLE ? fmax(fabs(eta), fabs(zeta)) : 1;
    IsoStationPoint(section, station, (double[]){eta / reach, zeta / reach}, values, rim[k]);
  }
  free(values);
}

IsoSlice IsoStrandSlice(const IsoStrand *strand, double parameter) {
  IsoSlice slice;
  double *station = Evaluate(strand, parameter);
  memcpy(slice.center, station, sizeof slice.center);
  memcpy(slice.axis, station + IsoStationSize(&strand->kind), sizeof slice.axis);
  IsoNormalize(slice.axis);
  FindRim(strand->kind.section, station, slice.rim);
  free(station);
  return slice;
}

void IsoStrandCenter(const IsoStrand *strand, double parameter, double center[3]) {
  double *station = Evaluate(strand, parameter);
  memcpy(center, station, sizeof(double[3]));
  free(station);
}

static void Measure(IsoStrand *strand) {
  const size_t size = (size_t)IsoStationSize(&strand->kind);
  for (size_t s = 0; s < (size_t)strand->kind.axis.num_stations; s++) {
    const double *station = strand->net + s * size;
    double rim[ISO_RIM_POINTS][3];
    FindRim(strand->kind.section, station, rim);
    for (int k = 0; k < ISO_RIM_POINTS; k++) strand->radius = fmax(strand->radius, IsoDistance(rim[k], station));
    if (s > 0) strand->length += IsoDistance(station - size, station);
  }
}

bool IsoStrandCreate(const IsoStructure *structure, IsoId id, IsoStrand *strand) {
  *strand = (IsoStrand){.id = id};
  if (!structure->get_strut(structure, id, &strand->strut)) return false;
  strand->kind = structure->kinds[strand->strut.kind];
  strand->net = IsoAllocate((size_t)IsoNetSize(&strand->kind), sizeof(double));
  structure->get_net(structure, id, strand->net);
  Measure(strand);

  for (int side = 0; side < 2; side++) {
    IsoJoint joint;
    structure->get_joint(structure, strand->strut.joints[side], &joint);
    if (joint.type == ISO_JOINT_CUBE || joint.type == ISO_JOINT_UNION) {
      memcpy(strand->stubs[side], joint.ports[strand->strut.ports[side]].center, sizeof strand->stubs[side]);
    }
    strand->nodes[side] = side + (side ? 1 : -1) * IsoNorm(strand->stubs[side]) / strand->length;
  }
  return true;
}

void IsoStrandDestroy(IsoStrand *strand) { free(strand->net); }

IsoBox IsoStrandBound(const IsoStrand *strand) {
  IsoBox box = ISO_EMPTY_BOX;
  for (size_t s = 0; s < (size_t)strand->kind.axis.num_stations; s++) {
    IsoBoxInclude(&box, strand->net + s * IsoStationSize(&strand->kind), 2 * strand->radius);
  }
  for (int side = 0; side < 2; side++) {
    double node[3];
    IsoStrandCenter(strand, strand->nodes[side], node);
    IsoBoxInclude(&box, node, 2 * strand->radius);
  }
  return box;
}

// Between the points of interpolation.
static double MeasureMisfit(const IsoStrand *strand, const double range[2], const IsoAxis *axis, double *net) {
  const size_t size = (size_t)IsoStationSize(&strand->kind);
  const IsoPatch piece = {.kind = {.axis = *axis, .section = strand->kind.section}, .net = net};
  double misfit = 0, *station = IsoAllocate(2 * size, sizeof *station);
  for (int s = 1; s < axis->num_stations; s++) {
    const double at = (IsoAxisGreville(axis, s - 1) + IsoAxisGreville(axis, s)) / 2;
    double center[3];
    IsoStrandCenter(strand, range[0] + at * (range[1] - range[0]), center);
    IsoPatchEvaluate(&piece, IsoAxisFindElement(axis, at), at, station, station + size);
    misfit = fmax(misfit, IsoDistance(center, station));
  }
  free(station);
  return misfit;
}

// Interpolation at the Greville points, whose matrix is banded.
double *IsoStrandCut(const IsoStrand *strand, const double range[2], const IsoAxis *axis, double *misfit) {
  const int count = axis->num_stations, degree = axis->degree, size = IsoStationSize(&strand->kind);
  double *band = IsoAllocate((3 * (size_t)degree + 1) * count, sizeof *band);
  double *net = IsoAllocate((size_t)count * size, sizeof *net);
  for (int s = 0; s < count; s++) {
    const double at = IsoAxisGreville(axis, s);
    const int first = IsoAxisFindElement(axis, at);
    double values[ISO_MAX_DEGREE + 1], slopes[ISO_MAX_DEGREE + 1];
    double *station = Evaluate(strand, (1 - at) * range[0] + at * range[1]);
    memcpy(net + (size_t)s * size, station, (size_t)size * sizeof *net);
    free(station);
    IsoAxisEvaluate(axis, first, at, values, slopes);
    for (int i = 0; i <= degree; i++) band[(size_t)(2 * degree + s - first - i) * count + first + i] = values[i];
  }

  lapack_int *pivots = IsoAllocate((size_t)count, sizeof *pivots);
  LAPACKE_dgbsv(LAPACK_ROW_MAJOR, count, degree, degree, size, band, count, pivots, net, size);
  free(pivots);
  free(band);
  *misfit = MeasureMisfit(strand, range, axis, net);
  return net;
}
