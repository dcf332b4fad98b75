// The joints as a part. Every owned joint is an element, with or without a body, so that each has its diagonal block.
#include "mesh/joints.h"

#include "base/memory.h"
#include "model/nodal_part.h"
#include "model/parts.h"

// A body knows nothing of its joint's pivot, so its rows are shorter than the joint's.
static void WidenRows(size_t narrow, size_t wide, double *tangent) {
  for (size_t i = narrow; i-- > 0;) {
    memmove(tangent + i * wide, tangent + i * narrow, narrow * sizeof(double));
    memset(tangent + i * wide + narrow, 0, (wide - narrow) * sizeof(double));
  }
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const IsoMeshJoint *joint = &self->part.mesh->joints[element];
  const size_t size = 3 * (size_t)joint->num_functions;
  body = IsoWithHistory(body, job, joint->history);
  if (joint->body && !joint->body->methods->evaluate(joint->body, &body)) return false;
  if (joint->pivot && body.tangent) WidenRows(3 * (size_t)joint->pivot, size, body.tangent);
  for (size_t i = 0; body.tangent && i < size; i++) {
    body.tangent[i * size + i] += job->shift * job->metric[joint->local + i];
  }
  return true;
}

static void Integrate(IsoPart *part, IsoField volumes) {
  const IsoMesh *mesh = part->mesh;
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    const double volume = IsoJointVolume(mesh, joint);
    for (int i = 0; i < 3 * joint->num_functions; i++) volumes.ghosted[joint->local + i] += volume * joint->mean[i / 3];
  }
}

static bool Report(IsoPart *part, const IsoPartJob *job, const IsoVisitor *visitor) {
  const IsoMesh *mesh = part->mesh;
  IsoDrawing drawing = {0};
  bool goes_on = true;
  for (PetscInt j = 0; goes_on && visitor->body && !visitor->is_light && j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    if (!joint->body || !joint->body->methods->draw) continue;
    drawing.num_points = drawing.num_cells = 0;
    joint->body->methods->draw(joint->body, joint->position, job->displacement.ghosted + joint->local, &drawing);
    goes_on = visitor->body(visitor->context, &drawing, joint->position);
  }
  IsoDrawingDestroy(&drawing);
  return goes_on;
}

IsoPart *IsoJointsCreate(const IsoMesh *mesh, double *metric) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .integrate = Integrate, .report = Report,
                                         .destroy = IsoNodalDestroy};
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    const double volume = pow(joint->area / joint->num_functions, 1.5);
    for (int i = 0; i < 3 * joint->num_functions; i++) metric[joint->local + i] = volume;
  }
  const IsoNodalPart part = {{&methods, mesh}, mesh->num_owned_joints, IsoNodalJointNodes, .evaluate = Evaluate};
  return IsoCopy(&part, 1, sizeof part);
}
