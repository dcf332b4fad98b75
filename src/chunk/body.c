#include "chunk/body.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "chunk/rule.h"
#include "element/plain_element.h"
#include "spline/quadrature.h"

// Points of a drawing, each way; and of the rule on a port.
enum { DRAWN = 5, PORT_RINGS = 6, PORT_SPOKES = 16 };

typedef struct {
  IsoJointBody body;
  const IsoChunk *chunk;
  IsoChunkRule rule;
} Body;

// The gradients take thirty times the memory of the points, and a small share of the time.
static bool Evaluate(const IsoJointBody *body, const IsoBodyJob *job) {
  const Body *self = (const Body *)body;
  const size_t count = (size_t)self->rule.count, size = 3 * (size_t)body->num_functions;
  double *volumes = IsoAllocate(count * (1 + size), sizeof *volumes), *gradients = volumes + count;
  double values[ISO_MAX_CHUNK_FUNCTIONS];
  for (size_t q = 0; q < count; q++) {
    volumes[q] = self->rule.points[q].weight;
    IsoChunkFunctions(self->chunk, self->chunk->degree, self->rule.points[q].position, values, gradients + q * size);
  }

  const IsoPlainElement element = {&body->material, body->num_functions, (int)count, gradients, volumes, false};
  const bool valid = IsoPlainElementEvaluate(&element, job);
  free(volumes);
  return valid;
}

// A line along the axis through a point of the square, mapped to the disc. Where rivals have all of it, it moves
// towards the axis until they do not.
static IsoStretches FindLine(const IsoChunk *chunk, double u, double v, double foot[3]) {
  const double shrinkage = 0.9, least_share = 1e-3;
  IsoStretches line = {0};
  for (double share = 1 - 1e-6; !line.num_ends && share > least_share; share *= shrinkage) {
    memset(foot, 0, sizeof(double[3]));
    IsoAddScaled(share * chunk->girth * u * sqrt(1 - v * v / 2), chunk->frame[1], foot);
    IsoAddScaled(share * chunk->girth * v * sqrt(1 - u * u / 2), chunk->frame[2], foot);
    line = IsoChunkTrace(chunk, foot, chunk->frame[0]);
  }
  return line;
}

static IsoDrawingPoint Sample(const Body *self, const double point[3], const double *displacement) {
  double values[ISO_MAX_CHUNK_FUNCTIONS], gradients[3 * ISO_MAX_CHUNK_FUNCTIONS];
  IsoChunkFunctions(self->chunk, self->chunk->degree, point, values, gradients);
  const IsoPlainElement element = {&self->body.material, self->body.num_functions, 1, gradients, NULL, false};
  IsoDrawingPoint sample = {.state = IsoPlainElementGetState(&element, displacement)};
  for (int x = 0; x < 3; x++) sample.position[x] = self->chunk->center[x] + point[x];
  for (size_t a = 0; a < (size_t)element.num_functions; a++)
    IsoAddScaled(values[a], displacement + 3 * a, sample.displacement);
  return sample;
}

static void Draw(const IsoJointBody *body, const double position[3], const double *displacement, IsoDrawing *drawing) {
  const Body *self = (const Body *)body;
  (void)position;
  for (int k = 0; k < DRAWN; k++) {
    for (int j = 0; j < DRAWN; j++) {
      double foot[3];
      const IsoStretches line = FindLine(self->chunk, 2.0 * j / (DRAWN - 1) - 1, 2.0 * k / (DRAWN - 1) - 1, foot);
      const double from = line.num_ends ? line.ends[0] : 0, to = line.num_ends ? line.ends[line.num_ends - 1] : 0;
      for (int i = 0; i < DRAWN; i++) {
        double point[3] = {foot[0], foot[1], foot[2]};
        IsoAddScaled(from + (to - from) * i / (DRAWN - 1), self->chunk->frame[0], point);
        const IsoDrawingPoint sample = Sample(self, point, displacement);
        IsoDrawingAddPoint(drawing, &sample);
        if (i && j && k) IsoDrawingAddGridCell(drawing, DRAWN);
      }
    }
  }
}

static void Destroy(IsoJointBody *body) {
  free(((Body *)body)->rule.points);
  free(body);
}

IsoJointBody *IsoChunkBodyCreate(const IsoChunk *chunk, const IsoMaterial *material, double means[]) {
  static const IsoJointMethods methods = {.evaluate = Evaluate, .draw = Draw, .destroy = Destroy};
  const int count = IsoCountMonomials(chunk->degree);
  Body body = {{&methods, *material, .num_functions = count}, chunk, IsoChunkVolumeRule(chunk, 2 * chunk->degree - 2)};
  body.rule.points = IsoResize(body.rule.points, (size_t)body.rule.count, sizeof(IsoChunkPoint));
  body.body.history_size = body.rule.count * material->law->num_history;

  double values[ISO_MAX_CHUNK_FUNCTIONS];
  memset(means, 0, sizeof(double) * count);
  for (const IsoChunkPoint *point = body.rule.points; point < body.rule.points + body.rule.count; point++) {
    IsoChunkFunctions(chunk, chunk->degree, point->position, values, NULL);
    for (int a = 0; a < count; a++) means[a] += point->weight * values[a];
  }
  for (int a = count - 1; a >= 0; a--) means[a] /= means[0];
  return IsoCopy(&body, 1, sizeof body);
}

void IsoChunkGetOffsets(const IsoChunk *chunk, const double position[3], double *offsets) {
  for (int x = 0; x < 3; x++) {
    offsets[x] = chunk->center[x] - position[x];
    for (int d = 0; d < 3; d++) offsets[3 * (1 + d) + x] = IsoChunkScale(chunk, d) * chunk->frame[d][x];
  }
}

void IsoChunkGetTie(const IsoJoint *joint, const IsoPort *port, const IsoSectionSpace *section, double *weights) {
  const IsoChunk *chunk = joint->chunk;
  const int count = IsoCountMonomials(chunk->degree);
  double squares[PORT_RINGS], shares[PORT_RINGS], values[ISO_MAX_CHUNK_FUNCTIONS];
  double *across = IsoAllocate(3 * (size_t)section->num_functions, sizeof *across);
  IsoGaussRule(PORT_RINGS, squares, shares);
  for (int q = 0; q < PORT_RINGS * PORT_SPOKES; q++) {
    const double radius = sqrt((1 + squares[q % PORT_RINGS]) / 2),
                 angle = 2 * M_PI * (q - q % PORT_RINGS) / (PORT_RINGS * PORT_SPOKES);
    const double eta = radius * cos(angle), zeta = radius * sin(angle),
                 share = shares[q % PORT_RINGS] / (2 * PORT_SPOKES);
    double point[3];
    for (int x = 0; x < 3; x++) {
      point[x] = joint->position[x] - chunk->center[x] + port->center[x] + eta * port->directors[0][x] +
                 zeta * port->directors[1][x];
    }
    IsoChunkFunctions(chunk, chunk->degree, point, values, NULL);
    IsoSectionSpaceEvaluate(section, eta, zeta, across);
    for (int s = 0; s < section->num_functions; s++) {
      for (int a = 0; a < count; a++) weights[s * count + a] += share * across[s] * values[a] / section->norms[s];
    }
  }
  free(across);
}
