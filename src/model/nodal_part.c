#include "model/nodal_part.h"

#include "base/memory.h"

static void Reserve(IsoNodalPart *self, int num_nodes) {
  const size_t size = 3 * (size_t)num_nodes;
  if (num_nodes <= self->capacity) return;
  self->capacity = num_nodes;
  self->run = IsoResize(self->run, (size_t)num_nodes, sizeof(PetscInt));
  self->displacement = IsoResize(self->displacement, size * (size + 3), sizeof(double));
  self->previous = self->displacement + size;
  self->force = self->previous + size;
  self->tangent = self->force + size;
}

IsoNodes IsoNodalJointNodes(IsoNodalPart *self, PetscInt joint) {
  const IsoMeshJoint *found = &self->part.mesh->joints[joint];
  Reserve(self, found->num_functions);
  for (int a = 0; a < found->num_functions; a++) self->run[a] = found->local / 3 + a;
  return (IsoNodes){found->num_functions, self->run};
}

static void Gather(IsoNodes nodes, const double *ghosted, double *entries) {
  for (size_t a = 0; a < (size_t)nodes.count; a++) {
    memcpy(entries + 3 * a, ghosted + 3 * (size_t)nodes.nodes[a], sizeof(double[3]));
  }
}

const double *IsoNodalGather(IsoNodalPart *self, IsoNodes nodes, const double *ghosted) {
  Reserve(self, nodes.count);
  Gather(nodes, ghosted, self->displacement);
  return self->displacement;
}

IsoBodyJob IsoWithHistory(IsoBodyJob body, const IsoPartJob *job, PetscInt start) {
  body.old_history = job->old_history ? job->old_history + start : NULL;
  body.new_history = job->new_history ? job->new_history + start : NULL;
  return body;
}

PetscErrorCode IsoNodalCouplings(IsoPart *part, IsoSink sink) {
  IsoNodalPart *self = (IsoNodalPart *)part;
  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < self->num_elements; e++) {
    PetscCall(sink.take(sink.context, (IsoBlock){.nodes = self->get_nodes(self, e)}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoNodalEvaluate(IsoPart *part, IsoPartJob *job) {
  IsoNodalPart *self = (IsoNodalPart *)part;
  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < self->num_elements; e++) {
    const IsoNodes nodes = self->get_nodes(self, e);
    const size_t size = 3 * (size_t)nodes.count;
    IsoNodalGather(self, nodes, job->displacement.ghosted);
    Gather(nodes, job->previous.ghosted, self->previous);

    double energy = 0, *tangent = job->sink.take ? self->tangent : NULL;
    PetscCall(PetscArrayzero(self->force, size));
    if (tangent) PetscCall(PetscArrayzero(tangent, size * size));
    const IsoBodyJob body = {.displacement = self->displacement,
                             .previous = self->previous,
                             .time_step = job->time_step,
                             .energy = &energy,
                             .force = self->force,
                             .tangent = tangent,
                             .peaks = job->peaks};
    job->has_failed |= !self->evaluate(self, e, job, body);

    job->energy += energy;
    for (int a = 0; job->force.ghosted && a < nodes.count; a++) {
      for (int x = 0; x < 3; x++) job->force.ghosted[3 * nodes.nodes[a] + x] += self->force[3 * a + x];
    }
    if (tangent) PetscCall(job->sink.take(job->sink.context, (IsoBlock){.nodes = nodes, .values = tangent}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoNodalDestroy(IsoPart *part) {
  IsoNodalPart *self = (IsoNodalPart *)part;
  free(self->run);
  free(self->displacement);
  free(self);
}
