// Moments on rigid couplings, as a part. They keep their axis in space.
//
// On a handle with the directors d_k, the forces f_k = M x d_k / (2 size^2) have the moment sum_k d_k x f_k = M.
#include "base/memory.h"
#include "base/tensor.h"
#include "mesh/frames.h"
#include "model/nodal_part.h"
#include "model/parts.h"

typedef struct {
  IsoNodalPart nodal;
  const IsoLoad **loads;
} Torques;

static PetscInt HandleOf(const IsoNodalPart *self, PetscInt element) {
  return IsoMeshHandle(self->part.mesh, &((const Torques *)self)->loads[element]->at);
}

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) {
  return IsoNodalJointNodes(self, HandleOf(self, element));
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  enum { SIZE = 3 * ISO_FRAME_FUNCTIONS };
  const IsoLoad *load = ((Torques *)self)->loads[element];
  const IsoMeshJoint *handle = &self->part.mesh->joints[HandleOf(self, element)];
  double spin[3] = {0};
  IsoAddScaled(-IsoLoadFactor(&job->loading, load->ramp) / (2 * pow(IsoFrameSize(handle), 2)), load->value, spin);

  for (size_t first = 3; first < SIZE; first += 3) {
    double director[3];
    for (size_t x = 0; x < 3; x++) director[x] = handle->offsets[first + x] + body.displacement[first + x];
    IsoCross(spin, director, body.force + first);
    // Row i of the cross product with s is e_i x s.
    for (size_t i = 0; body.tangent && i < 3; i++) {
      IsoCross((double[3]){i == 0, i == 1, i == 2}, spin, body.tangent + (first + i) * SIZE + first);
    }
  }
  return true;
}

static void Destroy(IsoPart *part) {
  free(((Torques *)part)->loads);
  IsoNodalDestroy(part);
}

IsoPart *IsoTorquesCreate(const IsoMesh *mesh, const IsoConditions *conditions) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .destroy = Destroy};
  Torques *self = IsoAllocate(1, sizeof *self);
  self->nodal = (IsoNodalPart){{&methods, mesh}, .get_nodes = GetNodes, .evaluate = Evaluate};
  self->loads = IsoAllocate((size_t)conditions->num_loads, sizeof(IsoLoad *));
  for (const IsoLoad *load = conditions->loads; load < conditions->loads + conditions->num_loads; load++) {
    const bool is_torque = load->type == ISO_LOAD_MOMENT && load->at.coupling;
    if (is_torque && mesh->team.rank == 0) self->loads[self->nodal.num_elements++] = load;
  }
  return &self->nodal.part;
}
