#include "chunk/chunk.h"

#include <string.h>

#include "base/tensor.h"
#include "spline/quadrature.h"

// Relative to the radius: closer surfaces coincide, and shorter stretches are rounding.
#define COINCIDENT 1e-9

double IsoChunkScale(const IsoChunk *chunk, int direction) {
  return direction == 0 ? IsoChunkReach(chunk) : chunk->girth;
}

double IsoChunkReach(const IsoChunk *chunk) {
  const double cosine = fmin(IsoDot(chunk->inward[0], chunk->frame[0]), -IsoDot(chunk->inward[1], chunk->frame[0]));
  return chunk->half_length + chunk->girth * sqrt(fmax(0, 1 - cosine * cosine)) / cosine;
}

void IsoChunkFunctions(const IsoChunk *chunk, int degree, const double point[3], double values[], double gradients[]) {
  double factors[3][2 * ISO_MAX_CHUNK_DEGREE], slopes[3][2 * ISO_MAX_CHUNK_DEGREE], scales[3];
  for (int d = 0; d < 3; d++) {
    scales[d] = IsoChunkScale(chunk, d);
    IsoLegendreUpTo(degree, IsoDot(chunk->frame[d], point) / scales[d], factors[d], slopes[d]);
  }

  const int count = IsoCountMonomials(degree);
  for (int total = 0, a = 0; total <= degree; total++) {
    for (int i = total; i >= 0; i--) {
      for (int j = total - i, k = 0; j >= 0; j--, k++, a++) {
        values[a] = factors[0][i] * factors[1][j] * factors[2][k];
        if (!gradients) continue;
        const double local[3] = {slopes[0][i] * factors[1][j] * factors[2][k] / scales[0],
                                 factors[0][i] * slopes[1][j] * factors[2][k] / scales[1],
                                 factors[0][i] * factors[1][j] * slopes[2][k] / scales[2]};
        double gradient[3];
        IsoMultiplyTransposed((const double *)chunk->frame, local, gradient);
        for (int x = 0; x < 3; x++) gradients[x * count + a] = gradient[x];
      }
    }
  }
}

// c[0] + 2 c[1] s + c[2] s^2.
typedef struct {
  double c[3];
} Quadratic;

typedef struct {
  double from, to;
} Range;

static Quadratic SquaredGauge(const IsoChunk *chunk, const double point[3], const double direction[3]) {
  Quadratic gauge = {0};
  for (int d = 1; d < 3; d++) {
    const double start = IsoDot(chunk->frame[d], point) / chunk->radius,
                 rate = IsoDot(chunk->frame[d], direction) / chunk->radius;
    IsoAddScaled(1, (double[]){start * start, start * rate, rate * rate}, gauge.c);
  }
  return gauge;
}

// Narrows a range of the line to where it lies between the chunk's ends.
static Range ClipByEnds(const IsoChunk *chunk, const double point[3], const double direction[3], Range range) {
  for (int side = 0; side < 2; side++) {
    const double *normal = chunk->inward[side], slope = IsoDot(normal, direction);
    const double height = IsoDot(normal, point) + chunk->half_length * fabs(IsoDot(normal, chunk->frame[0]));
    if (fabs(slope) < COINCIDENT && height < 0) range.to = range.from;
    if (slope >= COINCIDENT) range.from = fmax(range.from, -height / slope);
    if (slope <= -COINCIDENT) range.to = fmin(range.to, -height / slope);
  }
  return range;
}

// Splits a range at the quadratic's roots, and lists the parts where that is negative. Returns their number.
static int FindNegative(Quadratic q, Range range, Range negative[3]) {
  const double root = sqrt(q.c[1] * q.c[1] - q.c[0] * q.c[2]), far = -(q.c[1] + copysign(root, q.c[1]));
  const double roots[2] = {fmin(far / q.c[2], q.c[0] / far), fmax(far / q.c[2], q.c[0] / far)};
  int count = 0;
  for (int k = 0; k < 3 && range.from < range.to; k++) {
    if (k < 2 && !(roots[k] > range.from && roots[k] < range.to)) continue;
    const double to = k < 2 ? roots[k] : range.to, middle = (range.from + to) / 2;
    if (q.c[0] + middle * (2 * q.c[1] + middle * q.c[2]) < 0) negative[count++] = (Range){range.from, to};
    range.from = to;
  }
  return count;
}

static void Remove(Range cover, double least, IsoStretches *stretches) {
  const IsoStretches before = *stretches;
  stretches->num_ends = 0;
  for (int k = 0; k < before.num_ends; k += 2) {
    const Range rests[2] = {{before.ends[k], fmin(before.ends[k + 1], cover.from)},
                            {fmax(before.ends[k], cover.to), before.ends[k + 1]}};
    for (int r = 0; r < 2 && stretches->num_ends < 2 * ISO_MAX_STRETCHES; r++) {
      if (rests[r].to - rests[r].from <= least) continue;
      stretches->ends[stretches->num_ends++] = rests[r].from;
      stretches->ends[stretches->num_ends++] = rests[r].to;
    }
  }
}

void IsoChunkSeeFromRival(const IsoChunk *chunk, const IsoRival *rival, const double point[3], double seen[3]) {
  for (int x = 0; x < 3; x++) seen[x] = point[x] + (chunk->center[x] - rival->chunk->center[x] - rival->shift[x]);
}

IsoStretches IsoChunkTrace(const IsoChunk *chunk, const double point[3], const double direction[3]) {
  const double least = COINCIDENT * chunk->radius, far = IsoNorm(point) + IsoChunkReach(chunk) + chunk->radius;
  const Quadratic own = SquaredGauge(chunk, point, direction);
  Range parts[3];
  if (!FindNegative((Quadratic){{own.c[0] - 1, own.c[1], own.c[2]}},
                    ClipByEnds(chunk, point, direction, (Range){-far, far}), parts)) {
    return (IsoStretches){0};
  }

  const Range whole = parts[0];
  IsoStretches stretches = {2, {whole.from, whole.to}};
  for (const IsoRival *rival = chunk->rivals; stretches.num_ends && rival < chunk->rivals + chunk->num_rivals;
       rival++) {
    double seen[3];
    IsoChunkSeeFromRival(chunk, rival, point, seen);
    const Range shared = ClipByEnds(rival->chunk, seen, direction, whole);
    if (shared.to - shared.from <= least) continue;

    // Of two chunks on one axis, the first takes what both have.
    Quadratic lead = SquaredGauge(rival->chunk, seen, direction);
    IsoAddScaled(-1, own.c, lead.c);
    lead.c[0] += rival->chunk->id < chunk->id ? -COINCIDENT : COINCIDENT;
    for (int k = FindNegative(lead, shared, parts) - 1; k >= 0; k--) Remove(parts[k], least, &stretches);
  }
  return stretches;
}

// Lines across the axis sample it, so it gets a margin.
double IsoChunkMeasureGirth(const IsoChunk *chunk) {
  const int stations = 12, lines = 12;
  const double margin = 1.3;
  double girth = 0;
  for (int k = 0; k < 2 * stations * lines && girth < chunk->radius; k++) {
    const int station = k / lines;
    const double half = station < stations ? chunk->half_length : IsoChunkReach(chunk),
                 angle = M_PI * (k % lines + 0.5) / lines;
    double foot[3] = {0}, direction[3] = {0};
    IsoAddScaled(half * ((2.0 * (station % stations) + 1) / stations - 1), chunk->frame[0], foot);
    IsoAddScaled(cos(angle), chunk->frame[1], direction);
    IsoAddScaled(sin(angle), chunk->frame[2], direction);
    const IsoStretches line = IsoChunkTrace(chunk, foot, direction);
    if (line.num_ends) girth = fmax(girth, margin * fmax(-line.ends[0], line.ends[line.num_ends - 1]));
  }
  return girth > 0 ? fmin(girth, chunk->radius) : chunk->radius;
}

int IsoChunkFindOwner(const IsoChunk *chunk, const double point[3]) {
  const double still[3] = {0};
  double least = 1;
  int owner = -1;
  for (int r = 0; r < chunk->num_rivals; r++) {
    double seen[3];
    IsoChunkSeeFromRival(chunk, &chunk->rivals[r], point, seen);
    const double gauge = SquaredGauge(chunk->rivals[r].chunk, seen, still).c[0];
    if (gauge >= least || ClipByEnds(chunk->rivals[r].chunk, seen, still, (Range){0, 1}).to == 0) continue;
    least = gauge;
    owner = r;
  }
  return owner;
}
