#include "output/sampler.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

enum { SIDES = 16 };  // of the polygon that stands for a circle

typedef double Sample[2];  // eta, zeta

static void AddQuad(IsoSampler *sampler, int a, int b, int c, int d) {
  memcpy(sampler->quads[sampler->num_quads++], (int[]){a, b, c, d}, sizeof *sampler->quads);
}

static Sample *MeshSquare(IsoSampler *sampler) {
  const int cells = sampler->kind->section->degree * sampler->kind->section->elements, side = cells + 1;
  sampler->ring_size = side * side;
  sampler->quads = IsoAllocate((size_t)cells * cells, sizeof *sampler->quads);
  Sample *samples = IsoAllocate((size_t)sampler->ring_size, sizeof *samples);
  for (int s = 0; s < sampler->ring_size; s++) {
    const int i = s % side, j = s / side;
    samples[s][0] = 2.0 * i / cells - 1;
    samples[s][1] = 2.0 * j / cells - 1;
    if (i < cells && j < cells) AddQuad(sampler, s, s + 1, s + 1 + side, s + side);
  }
  return samples;
}

// Concentric circles. Without a bore, kites join the innermost to the centre, which is the last point.
static Sample *MeshDisc(IsoSampler *sampler) {
  const double bore = sampler->kind->section->bore;
  const int layers = sampler->kind->section->degree, has_center = bore == 0, circles = layers + 1 - has_center;
  sampler->ring_size = circles * SIDES + has_center;
  sampler->quads = IsoAllocate((size_t)layers * SIDES, sizeof *sampler->quads);
  Sample *samples = IsoAllocate((size_t)sampler->ring_size, sizeof *samples);
  for (int s = 0; s < circles * SIDES; s++) {
    const int circle = s / SIDES, spoke = s % SIDES, next = circle * SIDES + (spoke + 1) % SIDES;
    const double radius = bore + (1 - bore) * (circle + has_center) / layers;
    samples[s][0] = radius * cos(2 * M_PI * spoke / SIDES);
    samples[s][1] = radius * sin(2 * M_PI * spoke / SIDES);
    if (circle + 1 < circles) AddQuad(sampler, s, s + SIDES, next + SIDES, next);
    if (has_center && circle == 0 && spoke % 2 == 0) AddQuad(sampler, circles * SIDES, s, next, (s + 2) % SIDES);
  }
  return samples;
}

static void TabulateSection(IsoSampler *sampler) {
  const IsoSectionSpace *space = sampler->kind->section;
  Sample *samples = space->shape == ISO_RECTANGLE ? MeshSquare(sampler) : MeshDisc(sampler);
  const size_t n = (size_t)space->num_functions, num_points = (size_t)space->num_points;
  const double area = IsoUnitShapeArea(space->shape, space->bore);
  sampler->shapes = IsoAllocate(sampler->ring_size * n, sizeof(double));
  sampler->recovery = IsoAllocate(sampler->ring_size * num_points, sizeof(double));
  double *values = IsoAllocate(3 * n, sizeof(double));
  for (int s = 0; s < sampler->ring_size; s++) {
    IsoSectionSpaceEvaluate(space, samples[s][0], samples[s][1], values);
    memcpy(sampler->shapes + s * n, values, n * sizeof(double));
    // The functions are orthogonal, so the least-squares fit needs no solve.
    for (size_t q = 0; q < num_points; q++) {
      for (size_t a = 0; a < n; a++) {
        sampler->recovery[s * num_points + q] +=
            values[a] * space->values[3 * n * q + a] * space->weights[q] / (area * space->norms[a]);
      }
    }
  }
  free(values);
  free(samples);
}

static void TabulateAxis(IsoSampler *sampler) {
  const IsoAxis *axis = &sampler->kind->axis;
  const size_t order = (size_t)axis->degree + 1;
  double gauss[ISO_MAX_DEGREE + 1], unused[ISO_MAX_DEGREE + 1];
  IsoGaussRule((int)order, gauss, unused);
  sampler->extrapolation = IsoAllocate((sampler->divisions + 1) * order, sizeof(double));
  for (int i = 0; i <= sampler->divisions; i++) {
    IsoLagrange((int)order, gauss, 2.0 * i / sampler->divisions - 1, sampler->extrapolation + i * order);
  }
  sampler->first_stations = IsoAllocate((size_t)sampler->num_rings, sizeof(int));
  sampler->axis_values = IsoAllocate(sampler->num_rings * order, sizeof(double));
  for (int element = 0; element < sampler->num_elements; element++) {
    double interval[2];
    const int first = IsoAxisGetElement(axis, element, interval);
    for (int i = 0; i <= sampler->divisions; i++) {
      const int ring = element * sampler->divisions + i;
      const double parameter = interval[0] + (interval[1] - interval[0]) * i / sampler->divisions;
      sampler->first_stations[ring] = first;
      IsoAxisEvaluate(axis, first, parameter, sampler->axis_values + ring * order, unused);
    }
  }
}

IsoSampler *IsoSamplerCreate(const IsoStrutKind *kind, int least_segments) {
  IsoSampler *sampler = IsoAllocate(1, sizeof *sampler);
  sampler->kind = kind;
  sampler->num_elements = IsoAxisCountElements(&kind->axis);
  sampler->divisions = (least_segments + sampler->num_elements - 1) / sampler->num_elements;
  sampler->divisions += sampler->divisions * sampler->num_elements % 2;
  sampler->num_rings = sampler->num_elements * sampler->divisions + 1;
  TabulateSection(sampler);
  TabulateAxis(sampler);
  sampler->rings = IsoAllocate((size_t)sampler->num_rings, sizeof *sampler->rings);
  sampler->points = IsoAllocate((size_t)sampler->num_rings * sampler->ring_size, sizeof *sampler->points);
  sampler->station = IsoAllocate(2 * (size_t)IsoStationSize(kind), sizeof(double));
  sampler->slice = IsoAllocate((size_t)kind->section->num_points, sizeof *sampler->slice);
  return sampler;
}

void IsoSamplerDestroy(IsoSampler *sampler) {
  if (!sampler) return;
  ISO_FREE_EACH(sampler->quads, sampler->rings, sampler->points, sampler->shapes, sampler->recovery,
                sampler->extrapolation, sampler->first_stations, sampler->axis_values, sampler->station,
                sampler->slice);
  free(sampler);
}

// sum[i] = sum_k weights[k] rows[k][i]
static inline void Combine(int count, const double *weights, int width, const double *rows, double *sum) {
  for (int i = 0; i < width; i++) sum[i] = 0;
  for (int k = 0; k < count; k++) {
    for (int i = 0; i < width; i++) sum[i] += weights[k] * rows[(size_t)k * width + i];
  }
}

void IsoSampleRings(IsoSampler *sampler, const double *net, const double *displacement, bool with_points) {
  const IsoSectionSpace *space = sampler->kind->section;
  const int order = sampler->kind->axis.degree + 1, size = IsoStationSize(sampler->kind), n = space->num_functions;
  const double outline = IsoUnitShapeArea(space->shape, 0);
  double *shape = sampler->station, *motion = shape + size;
  for (size_t r = 0; r < (size_t)sampler->num_rings; r++) {
    const size_t start = (size_t)sampler->first_stations[r] * size;
    Combine(order, sampler->axis_values + r * order, size, net + start, shape);
    Combine(order, sampler->axis_values + r * order, size, displacement + start, motion);
    IsoRing *ring = &sampler->rings[r];
    memcpy(ring->position, shape, sizeof ring->position);
    memcpy(ring->displacement, motion, sizeof ring->displacement);
    double normal[3];
    IsoCross(shape + 3, shape + 6, normal);
    ring->radius = sqrt(outline * IsoNorm(normal) / M_PI);
    for (size_t s = 0; with_points && s < (size_t)sampler->ring_size; s++) {
      IsoDrawingPoint *point = &sampler->points[r * sampler->ring_size + s];
      Combine(n, sampler->shapes + s * n, 3, shape, point->position);
      Combine(n, sampler->shapes + s * n, 3, motion, point->displacement);
    }
  }
}

static inline void AddState(IsoPointState *restrict sum, double weight, const IsoPointState *restrict state) {
  for (int c = 0; c < 6; c++) sum->strain[c] += weight * state->strain[c];
  for (int c = 0; c < 6; c++) sum->cauchy[c] += weight * state->cauchy[c];
}

// Adds `share` of an element's values to one of its rings.
static void AddToRing(IsoSampler *sampler, const IsoPointState *states, int division, double share,
                      IsoDrawingPoint *ring) {
  const size_t order = (size_t)sampler->kind->axis.degree + 1, num_points = (size_t)sampler->kind->section->num_points;
  memset(sampler->slice, 0, num_points * sizeof *sampler->slice);
  for (size_t g = 0; g < order; g++) {
    const double weight = share * sampler->extrapolation[division * order + g];
    for (size_t q = 0; q < num_points; q++) AddState(&sampler->slice[q], weight, &states[g * num_points + q]);
  }
  for (int s = 0; s < sampler->ring_size; s++) {
    for (size_t q = 0; q < num_points; q++) {
      AddState(&ring[s].state, sampler->recovery[s * num_points + q], &sampler->slice[q]);
    }
  }
}

void IsoSampleStates(IsoSampler *sampler, const IsoPointState *states) {
  const size_t element_size = (size_t)(sampler->kind->axis.degree + 1) * sampler->kind->section->num_points;
  for (int i = 0; i < sampler->num_rings * sampler->ring_size; i++) sampler->points[i].state = (IsoPointState){0};
  for (int element = 0; element < sampler->num_elements; element++) {
    for (int i = 0; i <= sampler->divisions; i++) {
      const int ring = element * sampler->divisions + i;
      const bool is_shared = i % sampler->divisions == 0 && ring > 0 && ring < sampler->num_rings - 1;
      AddToRing(sampler, states + element * element_size, i, is_shared ? 0.5 : 1,
                sampler->points + (size_t)ring * sampler->ring_size);
    }
  }
}
