// Forces that keep their size and direction, as a part.
#include "base/memory.h"
#include "mesh/place.h"
#include "model/parts.h"

typedef struct {
  IsoPart part;
  double *forces[2];  // this rank's part of the unramped and the ramped force; NULL where there is none
} DeadLoads;

static PetscErrorCode Couplings(IsoPart *part, IsoSink sink) {
  (void)part, (void)sink;
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(IsoPart *part, IsoPartJob *job) {
  for (int ramp = 0; job->force.owned && ramp < 2; ramp++) {
    const double factor = IsoLoadFactor(&job->loading, ramp), *force = ((DeadLoads *)part)->forces[ramp];
    for (PetscInt i = 0; force && i < part->mesh->num_unknowns; i++) job->force.owned[i] -= factor * force[i];
  }
  return PETSC_SUCCESS;
}

static void Destroy(IsoPart *part) {
  for (int ramp = 0; ramp < 2; ramp++) free(((DeadLoads *)part)->forces[ramp]);
  free(part);
}

static bool AddForce(const IsoMesh *mesh, const IsoLoad *load, double *force, IsoError *error) {
  IsoMeshPlace place;
  const bool ok = IsoMeshPlaceCreate(mesh, &load->at, &place, error);
  for (PetscInt j = 0; ok && j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    for (int i = 0; place.shares[j] != 0 && i < 3 * joint->num_functions; i++) {
      force[joint->local + i] += place.shares[j] * joint->mean[i / 3] * load->value[i % 3];
    }
  }
  IsoMeshPlaceDestroy(&place);
  return ok;
}

bool IsoDeadLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, const double *volumes, IsoPart **part,
                        IsoError *error) {
  static const IsoPartMethods methods = {Couplings, Evaluate, .destroy = Destroy};
  DeadLoads *self = IsoCopy(&(DeadLoads){.part = {&methods, mesh}}, 1, sizeof *self);
  *part = &self->part;
  for (const IsoLoad *load = conditions->loads; load < conditions->loads + conditions->num_loads; load++) {
    if (load->type != ISO_LOAD_FORCE && load->type != ISO_LOAD_BODY_FORCE) continue;
    double **force = &self->forces[load->ramp];
    if (!*force) *force = IsoAllocate((size_t)mesh->num_unknowns, sizeof(double));
    if (load->type == ISO_LOAD_FORCE && !AddForce(mesh, load, *force, error)) return false;
    for (PetscInt i = 0; load->type == ISO_LOAD_BODY_FORCE && i < mesh->num_unknowns; i++) {
      (*force)[i] += volumes[i] * load->value[i % 3];
    }
  }
  return true;
}
