// The elements of a continuum as a part. Its control points are joints, and so take care of its volumes and its metric.
#include "base/memory.h"
#include "joint/hex.h"
#include "model/nodal_part.h"
#include "model/parts.h"

enum { DRAWN_SEGMENTS = 3 };  // along each edge of an element

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) { return self->part.mesh->hexes[element].nodes; }

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const IsoMeshHex *hex = &self->part.mesh->hexes[element];
  body = IsoWithHistory(body, job, hex->history);
  return IsoHexEvaluate(hex->hex, &self->part.mesh->materials[hex->hex->patch->material], &body);
}

static bool Report(IsoPart *part, const IsoPartJob *job, const IsoVisitor *visitor) {
  const IsoMesh *mesh = part->mesh;
  IsoDrawing drawing = {0};
  bool goes_on = true;
  for (int h = 0; goes_on && visitor->body && h < mesh->num_hexes; h++) {
    const IsoMeshHex *hex = &mesh->hexes[h];
    drawing.num_points = drawing.num_cells = 0;
    IsoHexDraw(hex->hex, &mesh->materials[hex->hex->patch->material], visitor->is_light ? 1 : DRAWN_SEGMENTS,
               IsoNodalGather((IsoNodalPart *)part, hex->nodes, job->displacement.ghosted), &drawing);
    goes_on = visitor->body(visitor->context, &drawing, mesh->joints[hex->anchor].position);
  }
  IsoDrawingDestroy(&drawing);
  return goes_on;
}

IsoPart *IsoHexesCreate(const IsoMesh *mesh) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .report = Report,
                                         .destroy = IsoNodalDestroy};
  const IsoNodalPart part = {{&methods, mesh}, mesh->num_hexes, GetNodes, .evaluate = Evaluate};
  return IsoCopy(&part, 1, sizeof part);
}
