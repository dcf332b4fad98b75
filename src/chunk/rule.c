// Lines are traced through the chunk, so that nothing is meshed: along a line the ends of the material are exact.
#include "chunk/rule.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

// Lines along the axis, for the volume; and along each side of the grids that look for surfaces.
enum { RINGS = 10, SPOKES = 32, GRID = 14 };
#define PROBE 1e-6  // of the radius: a step that crosses a surface for sure

static void AddAlongAxis(const IsoChunk *chunk, const double foot[3], double area, int order, const double points[],
                         const double weights[], IsoChunkRule *rule) {
  const IsoStretches stretches = IsoChunkTrace(chunk, foot, chunk->frame[0]);
  for (int k = 0; k < stretches.num_ends; k += 2) {
    const double half = (stretches.ends[k + 1] - stretches.ends[k]) / 2;
    for (int q = 0; q < order; q++) {
      IsoChunkPoint point = {{foot[0], foot[1], foot[2]}, .weight = area * half * weights[q]};
      IsoAddScaled(stretches.ends[k] + half * (1 + points[q]), chunk->frame[0], point.position);
      ISO_APPEND(rule->points, rule->count) = point;
    }
  }
}

// Each ring is turned against the one before, so that no flat surface is missed by all of them in the same way.
static IsoChunkRule SampleVolume(const IsoChunk *chunk, int degree) {
  const int order = degree / 2 + 1;
  double radii[RINGS], ring_weights[RINGS], points[ISO_MAX_CHUNK_DEGREE + 1], weights[ISO_MAX_CHUNK_DEGREE + 1];
  IsoGaussRule(RINGS, radii, ring_weights);
  IsoGaussRule(order, points, weights);
  IsoChunkRule rule = {0};
  for (int ring = 0; ring < RINGS; ring++) {
    const double radius = chunk->girth * (1 + radii[ring]) / 2;
    const double area = M_PI * radius * chunk->girth * ring_weights[ring] / SPOKES;
    for (int spoke = 0; spoke < SPOKES; spoke++) {
      const double angle = 2 * M_PI * (spoke + (ring % 2 ? 0.25 : 0.75)) / SPOKES;
      double foot[3] = {0};
      IsoAddScaled(radius * cos(angle), chunk->frame[1], foot);
      IsoAddScaled(radius * sin(angle), chunk->frame[2], foot);
      AddAlongAxis(chunk, foot, area, order, points, weights, &rule);
    }
  }
  return rule;
}

double IsoChunkVolume(const IsoChunk *chunk) {
  const IsoChunkRule rule = SampleVolume(chunk, 0);
  double volume = 0;
  for (int q = 0; q < rule.count; q++) volume += rule.points[q].weight;
  free(rule.points);
  return volume;
}

// Caratheodory's reduction. Of `count` vectors of `size` entries, finds factors that are not negative, are zero for all
// but `size` of them, and keep their sum. `vectors` is [size][count], and has room for [count][count].
static void Recombine(int size, int count, double *vectors, double factors[]) {
  double *reflectors = IsoAllocate((size_t)size, sizeof *reflectors);
  LAPACKE_dgeqrf(LAPACK_COL_MAJOR, count, size, vectors, count, reflectors);
  memset(vectors + (size_t)size * count, 0, sizeof(double) * (count - size) * count);
  LAPACKE_dorgqr(LAPACK_COL_MAJOR, count, count, size, vectors, count, reflectors);
  for (int g = 0; g < count; g++) factors[g] = 1;

  // The last columns of Q are changes of the factors that keep the sum. Each is followed until a factor is zero.
  for (int c = size; c < count; c++) {
    const double *change = vectors + (size_t)c * count;
    int first = -1;
    for (int g = 0; g < count; g++) {
      if (change[g] != 0 && (first < 0 || factors[g] * fabs(change[first]) < factors[first] * fabs(change[g])))
        first = g;
    }
    cblas_daxpy(count, -factors[first] / change[first], change, 1, factors, 1);
    factors[first] = 0;
    for (double *later = vectors + (size_t)(c + 1) * count; later < vectors + (size_t)count * count; later += count) {
      cblas_daxpy(count, -later[first] / change[first], change, 1, later, 1);
      later[first] = 0;
    }
  }
  free(reflectors);
}

// Recombines groups of points, which halves their number. `values` is [point][size], and is kept in step.
static void Halve(int size, double *values, IsoChunkRule *rule) {
  const int groups = rule->count < 2 * size ? rule->count : 2 * size;
  double *sums = IsoAllocate((size_t)groups * (groups + 1), sizeof *sums), *factors = sums + (size_t)groups * groups;
  for (int q = 0; q < rule->count; q++) {
    cblas_daxpy(size, rule->points[q].weight, values + (size_t)q * size, 1, sums + q % groups, groups);
  }
  Recombine(size, groups, sums, factors);

  int kept = 0;
  for (int q = 0; q < rule->count; q++) {
    if (factors[q % groups] <= 0) continue;
    memmove(values + (size_t)kept * size, values + (size_t)q * size, sizeof(double) * size);
    rule->points[kept] = rule->points[q];
    rule->points[kept++].weight *= factors[q % groups];
  }
  rule->count = kept;
  free(sums);
}

IsoChunkRule IsoChunkVolumeRule(const IsoChunk *chunk, int degree) {
  const int size = IsoCountMonomials(degree);
  IsoChunkRule rule = SampleVolume(chunk, degree);
  double *values = IsoAllocate((size_t)rule.count * size, sizeof *values);
  for (int q = 0; q < rule.count; q++)
    IsoChunkFunctions(chunk, degree, rule.points[q].position, values + (size_t)q * size, NULL);
  while (rule.count > size) Halve(size, values, &rule);
  free(values);
  return rule;
}

static void AddCrossings(const IsoChunk *chunk, const double foot[3], const double direction[3], double area,
                         IsoChunkRule *rule) {
  const IsoStretches stretches = IsoChunkTrace(chunk, foot, direction);
  for (int k = 0; k < stretches.num_ends; k++) {
    IsoChunkPoint point = {{foot[0], foot[1], foot[2]}, .weight = area};
    IsoAddScaled(stretches.ends[k], direction, point.position);
    double beyond[3] = {point.position[0], point.position[1], point.position[2]};
    IsoAddScaled((k % 2 ? PROBE : -PROBE) * chunk->radius, direction, beyond);
    point.rival = IsoChunkFindOwner(chunk, beyond);
    if (point.rival >= 0) ISO_APPEND(rule->points, rule->count) = point;
  }
}

// Three grids of lines at right angles cross a surface 1 to sqrt(3) times for each mesh of its area.
IsoChunkRule IsoChunkSurfaceRule(const IsoChunk *chunk) {
  const double mean_crossings = 1.5, halves[3] = {IsoChunkReach(chunk), chunk->girth, chunk->girth};
  IsoChunkRule rule = {0};
  for (int d = 0; d < 3; d++) {
    const int across[2] = {(d + 1) % 3, (d + 2) % 3};
    const double area = 4 * halves[across[0]] * halves[across[1]] / (GRID * GRID * mean_crossings);
    for (int line = 0; line < GRID * GRID; line++) {
      const int index[2] = {line % GRID, line / GRID};
      double foot[3] = {0};
      for (int k = 0; k < 2; k++)
        IsoAddScaled(halves[across[k]] * ((2.0 * index[k] + 1) / GRID - 1), chunk->frame[across[k]], foot);
      AddCrossings(chunk, foot, chunk->frame[d], area, &rule);
    }
  }
  return rule;
}
