// Draws each stub's cell as slices from its axis, or its bore, to its bare mantle.
#include <cblas.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "joint/union_body.h"
#include "joint/union_cell.h"
#include "material/law.h"

enum { LAYERS = 2 };

static const double WIDEST_SLICE = 0.5, TOLERANCE = 1e-7;

typedef struct {
  const IsoUnionBody *body;
  const double *position;
  IsoAffineFit fit;
  double inverse[9];  // of F
  int index;          // of the stub, in the shape
  const IsoStub *stub;
  double *field;  // of its cell
  IsoDrawing *drawing;
} Painter;

// v and the Green-Lagrange strain, as a matrix, in the joint's own axes.
static void EvaluateField(const Painter *painter, const double point[3], double pseudo[3], double strain[9]) {
  const IsoShapePlacement *placement = &painter->body->placement;
  const int degree = placement->shape->degree, count = IsoCountCellFunctions(degree);
  double values[ISO_MAX_CELL_FUNCTIONS], own[3], voigt[6];
  IsoStubCellFunctions(painter->stub, degree, point, values, NULL);
  cblas_dgemv(CblasRowMajor, CblasTrans, count, 3, placement->scale, painter->field, 3, values, 1, 0, own, 1);
  cblas_dgemv(CblasRowMajor, CblasTrans, IsoCountCellFunctions(degree - 1), 6, 1, painter->field + 3 * (size_t)count, 6,
              values, 1, 0, voigt, 1);
  IsoMultiplyVector(placement->rotation, own, pseudo);
  for (int entry = 0; entry < 9; entry++) {
    const double *left = placement->rotation + (entry - entry % 3),
                 *right = placement->rotation + 3 * (size_t)(entry % 3);
    strain[entry] = 0;
    for (int v = 0; v < 6; v++) {
      const int k = ISO_VOIGT_PAIR[v][0], l = ISO_VOIGT_PAIR[v][1];
      strain[entry] += voigt[v] * (left[k] * right[l] + left[l] * right[k]) / 2;
    }
  }
}

static IsoPointState CreateState(const Painter *painter, const double tensor[9]) {
  double strain[6], stress[6], tangent[36], energy, gradient[9] = {0};
  for (int v = 0; v < 6; v++) strain[v] = (v < 3 ? 1 : 2) * tensor[3 * ISO_VOIGT_PAIR[v][0] + ISO_VOIGT_PAIR[v][1]];
  const IsoMaterial *material = &painter->body->base.material;
  const IsoMaterialPoints points = {
      .count = 1, .strain = strain, .energy = &energy, .stress = stress, .tangent = tangent};
  // The strain in a sharp crotch has no bound, and may leave the law's domain where no sample does.
  if (!material->law->evaluate(material, &points)) ISO_SVK.evaluate(material, &points);
  // F + grad(w), without the small turn against the rest of the joint.
  for (int entry = 0; entry < 9; entry++) {
    const int i = entry / 3, j = entry % 3;
    for (int k = 0; k < 3; k++) {
      gradient[entry] += painter->inverse[3 * k + i] * ((k == j) + painter->fit.strain[3 * k + j] + tensor[3 * k + j]);
    }
  }
  return IsoPointStateCreate(strain, stress, gradient);
}

// At s foot + t axis. The displacement is mean + H X + w, with w = F^-T (v - E X).
static int64_t AddPoint(const Painter *painter, const double foot[3], double s, double t) {
  const IsoUnionBody *body = painter->body;
  double point[3], arm[3], pseudo[3], strain[9], affine[3];
  for (int d = 0; d < 3; d++) point[d] = s * foot[d] + t * painter->stub->axis[d];
  EvaluateField(painter, point, pseudo, strain);
  IsoDrawingPoint drawn = {.state = CreateState(painter, strain)};
  IsoMultiplyVector(body->placement.rotation, point, arm);
  for (int d = 0; d < 3; d++) {
    drawn.position[d] = painter->position[d] + body->placement.scale * arm[d];
    arm[d] = body->placement.scale * arm[d] - body->centroid[d];
  }
  IsoMultiplyVector(painter->fit.strain, arm, affine);
  for (int d = 0; d < 3; d++) pseudo[d] -= affine[d];
  IsoMultiplyTransposed(painter->inverse, pseudo, drawn.displacement);
  IsoMultiplyVector(painter->fit.gradient, arm, affine);
  for (int d = 0; d < 3; d++) drawn.displacement[d] += painter->fit.mean[d] + affine[d];
  return IsoDrawingAddPoint(painter->drawing, &drawn);
}

// The drawing's points on one bare stretch of a mantle line, and on its image at the bore.
typedef struct {
  int64_t inner[LAYERS + 1], outer[LAYERS + 1];
} Spoke;

// Without a bore, all spokes of a stretch share the inner points of `before`.
static Spoke AddSpoke(const Painter *painter, const IsoMantleLine *line, int end, const Spoke *before) {
  const double reach = IsoMantleEndReach(painter->stub, &line->ends[end]), bore = fmin(painter->stub->bore, reach);
  const double from = line->ends[end].t, to = line->ends[end + 1].t;
  const double inner_to = end + 1 == IsoMantleCountEdges(line) ? to : bore * to;
  Spoke spoke;
  for (int layer = 0; layer <= LAYERS; layer++) {
    const double share = (double)layer / LAYERS;
    spoke.outer[layer] = AddPoint(painter, line->foot, reach, (1 - share) * reach * from + share * to);
    spoke.inner[layer] = before && bore == 0
                             ? before->inner[layer]
                             : AddPoint(painter, line->foot, bore, (1 - share) * bore * from + share * inner_to);
  }
  return spoke;
}

// (radius, angle, t) is right-handed from spoke `a` to spoke `b`. Without a bore the bricks collapse on the axis. They
// are not written as wedges, whose points VTK orders one way before version 9.7 and the other way since.
static void AddSlice(const Painter *painter, const Spoke *a, const Spoke *b) {
  for (int k = 0; k < LAYERS; k++) {
    const IsoDrawingCell brick = {ISO_DRAWN_HEXAHEDRON,
                                  -1,
                                  {a->inner[k], a->outer[k], b->outer[k], b->inner[k], a->inner[k + 1], a->outer[k + 1],
                                   b->outer[k + 1], b->inner[k + 1]}};
    IsoDrawingAddCell(painter->drawing, &brick);
  }
}

static void DrawArc(const Painter *painter, IsoMantleArc arc) {
  const IsoShapePlacement *placement = &painter->body->placement;
  const double from = arc.from + TOLERANCE, width = arc.to - arc.from - 2 * TOLERANCE;
  const int slices = 1 + (int)(width / WIDEST_SLICE);
  const bool is_right_handed = painter->stub->jacobian * IsoDeterminant(placement->rotation) > 0;
  Spoke spokes[ISO_MAX_PORTS + ISO_MAX_SEAT_PLANES + 1];
  int num_ends = 0;
  for (int slice = 0; slice <= slices; slice++) {
    IsoMantleLine line;
    IsoStubsTraceLine(&placement->shape->stubs, painter->index, from + width * slice / slices, &line);
    const bool continues = line.num_ends == num_ends;
    num_ends = line.num_ends;
    for (int end = 0; end < num_ends; end += 2) {
      Spoke *before = &spokes[end / 2];
      const Spoke spoke = AddSpoke(painter, &line, end, continues ? before : NULL);
      if (continues) AddSlice(painter, is_right_handed ? before : &spoke, is_right_handed ? &spoke : before);
      *before = spoke;
    }
  }
}

void IsoUnionBodyDraw(const IsoJointBody *base, const double position[3], const double *displacement,
                      IsoDrawing *drawing) {
  const IsoUnionBody *body = (const IsoUnionBody *)base;
  const IsoUnionShape *shape = body->placement.shape;
  const int n = shape->size + shape->num_samples, field_size = IsoUnionShapeCellFieldSize(shape);
  const double *fields = IsoUnionJointCacheGetFields(body->cache, body->placement.entry);
  double *pseudo = IsoAllocate(2 * (size_t)n + field_size, sizeof(double)), *unknowns = pseudo + n;
  Painter painter = {.body = body, .position = position, .field = unknowns + n, .drawing = drawing};
  painter.fit = IsoUnionBodyFit(body, displacement, pseudo);
  IsoInvert(painter.fit.deformation, painter.inverse);
  IsoUnionBodyToShape(body, pseudo, unknowns);
  IsoUnionBodyAddNonlinearPart(body, unknowns, NULL, NULL, NULL);
  for (painter.index = 0; painter.index < shape->stubs.count; painter.index++) {
    painter.stub = &shape->stubs.stubs[painter.index];
    cblas_dgemv(CblasRowMajor, CblasNoTrans, field_size, n, 1, fields + (size_t)painter.index * field_size * n, n,
                unknowns, 1, 0, painter.field, 1);
    IsoMantleArc arcs[ISO_MAX_ARCS];
    const int num_arcs = IsoStubsFindArcs(&shape->stubs, painter.index, TOLERANCE, arcs);
    for (int a = 0; a < num_arcs; a++) {
      if (arcs[a].to - arcs[a].from > 100 * TOLERANCE) DrawArc(&painter, arcs[a]);
    }
  }
  free(pseudo);
}
