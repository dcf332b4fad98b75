// A point of a cell is s (foot + t axis), with foot + t axis on the bare mantle and s from the bore to 1. The rules are
// Gauss rules in the angle of the foot, in s and in t. Cells meet on the cones from the node over the mantles' edges.
#include "joint/union_rule.h"

#include "base/memory.h"
#include "base/tensor.h"
#include "spline/quadrature.h"

enum { MAX_ORDER = ISO_MAX_CELL_DEGREE + 8 };

// Arcs are found to within TOLERANCE. Those below SLIVER arise where surfaces touch, and are left out.
static const double TOLERANCE = 1e-11, SLIVER = 1e-7;

typedef struct {
  int count;
  double points[MAX_ORDER], weights[MAX_ORDER];
} Gauss;

typedef struct {
  const IsoStubs *stubs;
  const IsoStub *stub;
  int index, degree;
  Gauss radial, axial;
  IsoStubCellRule rule;
} Builder;

static Gauss CreateGauss(int count) {
  Gauss gauss = {.count = count};
  IsoGaussRule(count, gauss.points, gauss.weights);
  return gauss;
}

// Point q of a rule moved to [from, to]. Multiplies `weight` by its weight.
static double GaussPoint(const Gauss *gauss, int q, double from, double to, double *weight) {
  *weight *= gauss->weights[q] * (to - from) / 2;
  return from + (to - from) * (1 + gauss->points[q]) / 2;
}

static void AddVolumePoints(Builder *builder, const IsoMantleLine *line, double angle_weight) {
  const IsoStub *stub = builder->stub;
  const double swept = angle_weight * fabs(stub->jacobian) * IsoUnitShapeArea(stub->shape, 0) / M_PI;
  for (int k = 0; k < line->num_ends; k += 2) {
    const double reach = IsoMantleEndReach(stub, &line->ends[k]);
    for (int r = 0; reach > stub->bore && r < builder->radial.count; r++) {
      double ring = swept;
      const double s = GaussPoint(&builder->radial, r, stub->bore, reach, &ring);
      const double to = k + 1 == IsoMantleCountEdges(line) ? stub->length : s * line->ends[k + 1].t;
      for (int q = 0; q < builder->axial.count; q++) {
        IsoStubCellPoint point = {.weight = s * ring};
        const double t = GaussPoint(&builder->axial, q, s * line->ends[k].t, to, &point.weight);
        for (int d = 0; d < 3; d++) point.position[d] = s * line->foot[d] + t * stub->axis[d];
        ISO_APPEND(builder->rule.volume.points, builder->rule.volume.count) = point;
      }
    }
  }
}

// The sliver of surface from the node to `edge`, as far as both cells have material. `area` is edge x d edge, outward.
static void AddSurfacePoints(Builder *builder, const double edge[3], const double area[3], int neighbour, double to) {
  if (neighbour == ISO_NO_CELL) return;
  double from = builder->stub->bore;
  if (neighbour != ISO_SKIN) {
    const IsoStub *other = &builder->stubs->stubs[neighbour];
    const double gauge = IsoStubGauge(other, edge);
    if (other->bore > 0) from = fmax(from, other->bore / gauge);
    if (gauge > 1) to = 1 / gauge;
  }

  for (int r = 0; from < to && r < builder->radial.count; r++) {
    IsoStubCellPoint point = {.normal = {area[0], area[1], area[2]}, .neighbour = neighbour};
    point.weight = IsoNormalize(point.normal);
    const double s = GaussPoint(&builder->radial, r, from, to, &point.weight);
    point.weight *= s;
    for (int d = 0; d < 3; d++) point.position[d] = s * edge[d];
    ISO_APPEND(builder->rule.surface.points, builder->rule.surface.count) = point;
  }
}

static void AddEnds(Builder *builder, const IsoMantleLine *line, double angle_weight) {
  const IsoStub *stub = builder->stub;
  for (int k = 0; k < IsoMantleCountEdges(line); k++) {
    const IsoMantleEnd *end = &line->ends[k];
    const double slope = -IsoDot(end->normal, line->tangent) / IsoDot(end->normal, stub->axis);
    const double factor = copysign(angle_weight, k % 2 ? stub->jacobian : -stub->jacobian);
    double edge[3], step[3], area[3];
    for (int d = 0; d < 3; d++) {
      edge[d] = line->foot[d] + end->t * stub->axis[d];
      step[d] = factor * (line->tangent[d] + slope * stub->axis[d]);
    }
    IsoCross(edge, step, area);
    AddSurfacePoints(builder, edge, area, end->neighbour, IsoMantleEndReach(stub, end));
  }
}

static bool IsBare(const IsoMantleLine *line, double t) {
  int passed = 0;
  while (passed < line->num_ends && line->ends[passed].t < t) passed++;
  return passed % 2;
}

static double NextEnd(const IsoMantleLine *line, double t) {
  for (int k = 0; k < line->num_ends; k++) {
    if (line->ends[k].t > t) return line->ends[k].t;
  }
  return INFINITY;
}

// An edge of the bare mantle that runs along `line`. The mantle is bare at lower angles if `sense` is 1, else -1.
static void AddStraightEdge(Builder *builder, const IsoMantleLine *line, double from, double to, double sense) {
  const IsoStub *stub = builder->stub;
  for (int q = 0; q < builder->radial.count; q++) {
    double weight = stub->jacobian > 0 ? -sense : sense, edge[3], beyond[3], area[3];
    const double t = GaussPoint(&builder->radial, q, from, to, &weight);
    IsoCross(line->foot, stub->axis, area);
    for (int d = 0; d < 3; d++) {
      area[d] *= weight;
      edge[d] = line->foot[d] + t * stub->axis[d];
      beyond[d] = edge[d] + 10 * SLIVER * sense * line->tangent[d];
    }
    AddSurfacePoints(builder, edge, area, IsoStubsFindOwner(builder->stubs, builder->index, beyond), 1);
  }
}

// Where a rib's mantle enters the skin, the cone over the port touches the skin too: from the port's radius to the
// node.
static void AddPortEdge(Builder *builder, const IsoMantleLine *line, double sense) {
  const IsoStub *stub = builder->stub;
  for (int r = 0; r < builder->radial.count; r++) {
    double strip = 1;
    const double s = GaussPoint(&builder->radial, r, stub->bore, 1, &strip);
    for (int q = 0; q < builder->radial.count; q++) {
      IsoStubCellPoint point = {.neighbour = ISO_SKIN};
      IsoCross(line->foot, stub->axis, point.normal);
      point.weight = strip * IsoNormalize(point.normal);
      const double t = GaussPoint(&builder->radial, q, s * stub->length, stub->length, &point.weight);
      for (int d = 0; d < 3; d++) {
        point.position[d] = s * line->foot[d] + t * stub->axis[d];
        point.normal[d] *= stub->jacobian > 0 ? -sense : sense;
      }
      ISO_APPEND(builder->rule.surface.points, builder->rule.surface.count) = point;
    }
  }
}

// The ends jump from one arc to the next where a flat face of another stub is parallel to this one's axis.
static void AddJumps(Builder *builder, const IsoMantleLine *before, const IsoMantleLine *after) {
  double from = fmin(before->ends[0].t, after->ends[0].t);
  while (from < builder->stub->length) {
    const double to = fmin(NextEnd(before, from), NextEnd(after, from));
    const bool was_bare = IsBare(before, (from + to) / 2);
    if (to - from > sqrt(SLIVER) && was_bare != IsBare(after, (from + to) / 2)) {
      AddStraightEdge(builder, was_bare ? before : after, from, to, was_bare ? 1 : -1);
    }
    from = to;
  }
  if (before->is_buried != after->is_buried) AddPortEdge(builder, before, after->is_buried ? 1 : -1);
}

// `travel` is how far the ends move along the arc, over the stub's length. Long arcs are cut into parts. The constants
// are chosen so that no symmetric joint sits where the number of points changes.
static void AddArc(Builder *builder, IsoMantleArc arc, double travel) {
  const double extent = arc.to - arc.from + travel;
  const int parts = 1 + (int)(extent / 2.3);
  const Gauss gauss = CreateGauss(4 + (int)(0.43 * (builder->degree + 4) * extent / parts));
  const double step = (arc.to - arc.from) / parts;
  for (int part = 0; part < parts; part++) {
    const IsoMantleArc piece = {arc.from + part * step, arc.from + (part + 1) * step};
    for (int q = 0; q < gauss.count; q++) {
      IsoMantleLine line;
      double weight = gauss.weights[q];
      IsoStubsTraceLine(builder->stubs, builder->index, IsoMantleArcAngle(piece, gauss.points[q], &weight), &line);
      builder->rule.overrun = fmax(builder->rule.overrun, line.overrun);
      AddVolumePoints(builder, &line, weight);
      AddEnds(builder, &line, weight);
    }
  }
}

static double Travel(const IsoMantleLine *first, const IsoMantleLine *last, double length) {
  double travel = 0;
  for (int k = 0; k < first->num_ends && k < last->num_ends; k++) {
    travel = fmax(travel, fabs(fmin(last->ends[k].t, length) - fmin(first->ends[k].t, length)));
  }
  return travel / length;
}

IsoStubCellRule IsoStubCellRuleCreate(const IsoStubs *stubs, int index, int degree) {
  Builder builder = {.stubs = stubs, .stub = &stubs->stubs[index], .index = index, .degree = degree};
  builder.radial = CreateGauss(degree + 1);
  builder.axial = CreateGauss(degree);
  IsoMantleArc arcs[ISO_MAX_ARCS];
  const int found = IsoStubsFindArcs(stubs, index, TOLERANCE, arcs);
  int count = 0;
  for (int a = 0; a < found; a++) {
    if (arcs[a].to - arcs[a].from > SLIVER) arcs[count++] = arcs[a];
  }
  IsoMantleLine first, last;
  for (int a = 0; a < count; a++) {
    if (a == 0) IsoStubsTraceLine(stubs, index, arcs[count - 1].to - TOLERANCE, &last);
    IsoStubsTraceLine(stubs, index, arcs[a].from + TOLERANCE, &first);
    AddJumps(&builder, &last, &first);
    IsoStubsTraceLine(stubs, index, arcs[a].to - TOLERANCE, &last);
    AddArc(&builder, arcs[a], Travel(&first, &last, builder.stub->length));
  }
  return builder.rule;
}

IsoStubCellPoints IsoStubSamplePort(const IsoStubs *stubs, int index, int degree) {
  const IsoStub *stub = &stubs->stubs[index];
  const Gauss radial = CreateGauss(degree + 1), around = CreateGauss(MAX_ORDER);
  const double swept = fabs(stub->jacobian) * IsoUnitShapeArea(stub->shape, 0) / M_PI;
  IsoMantleArc arcs[ISO_MAX_ARCS];
  IsoStubCellPoints list = {0};
  const int num_arcs = IsoStubsFindArcs(stubs, index, TOLERANCE, arcs);
  for (int q = 0; q < num_arcs * around.count; q++) {
    const IsoMantleArc arc = arcs[q / around.count];
    IsoMantleLine line;
    double sector = swept;
    IsoStubsTraceLine(stubs, index, GaussPoint(&around, q % around.count, arc.from, arc.to, &sector), &line);

    for (int r = 0; !line.is_buried && r < radial.count; r++) {
      IsoStubCellPoint point = {.weight = sector};
      const double s = GaussPoint(&radial, r, stub->bore, 1, &point.weight);
      point.weight *= s;
      for (int d = 0; d < 3; d++) point.position[d] = s * line.foot[d] + stub->length * stub->axis[d];
      ISO_APPEND(list.points, list.count) = point;
    }
  }
  return list;
}
