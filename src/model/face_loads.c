// Follower pressures and moments on the end faces of struts, as a part.
#include "base/memory.h"
#include "base/tensor.h"
#include "element/face_load.h"
#include "mesh/place.h"
#include "model/nodal_part.h"
#include "model/parts.h"

#define NEGLIGIBLE_TWIST 1e-4  // of a moment: the rounding of a direction that a user has typed

typedef struct {
  PetscInt joint;
  IsoFacePressure pressure;
  bool ramp;
} Follower;

typedef struct {
  IsoNodalPart nodal;
  Follower *followers;
} FaceLoads;

static const IsoSectionSpace *FaceSection(const IsoMesh *mesh, const IsoMeshJoint *joint) {
  return mesh->structure->kinds[joint->kind].section;
}

static IsoNodes GetNodes(IsoNodalPart *self, PetscInt element) {
  return IsoNodalJointNodes(self, ((FaceLoads *)self)->followers[element].joint);
}

static bool Evaluate(IsoNodalPart *self, PetscInt element, const IsoPartJob *job, IsoBodyJob body) {
  const Follower *follower = &((FaceLoads *)self)->followers[element];
  const IsoMeshJoint *joint = &self->part.mesh->joints[follower->joint];
  const size_t size = 3 * (size_t)joint->num_functions;
  const double factor = -IsoLoadFactor(&job->loading, follower->ramp);
  double *shape = IsoAllocate(size, sizeof *shape);
  for (size_t i = 0; i < size; i++) shape[i] = joint->offsets[i] + body.displacement[i];
  IsoFacePressureEvaluate(FaceSection(self->part.mesh, joint), &follower->pressure, shape, body.force, body.tangent);
  for (size_t i = 0; i < size; i++) body.force[i] *= factor;
  for (size_t i = 0; body.tangent && i < size * size; i++) body.tangent[i] *= factor;
  free(shape);
  return true;
}

static void Destroy(IsoPart *part) {
  free(((FaceLoads *)part)->followers);
  IsoNodalDestroy(part);
}

static bool AddFollower(FaceLoads *self, const IsoLoad *load, PetscInt index, double share, IsoError *error) {
  const IsoMesh *mesh = self->nodal.part.mesh;
  const IsoMeshJoint *joint = &mesh->joints[index];
  Follower follower = {.joint = index, .ramp = load->ramp};
  if (joint->type != ISO_JOINT_FACE) {
    return IsoFail(error, load->at.source,
                   "a moment or a pressure acts on a strut's section, but this place has a joint%s",
                   load->type == ISO_LOAD_MOMENT ? "; put the moment on an entry of `couplings`" : "");
  }

  if (load->type == ISO_LOAD_PRESSURE) {
    follower.pressure.mean = joint->side ? -load->value[0] : load->value[0];
  } else {
    const double moment[3] = {share * load->value[0], share * load->value[1], share * load->value[2]};
    const double twist =
        IsoFacePressureFromMoment(FaceSection(mesh, joint), joint->offsets, moment, &follower.pressure);
    if (fabs(twist) > NEGLIGIBLE_TWIST * IsoNorm(moment)) {
      return IsoFail(error, load->at.source,
                     "%g of this moment twists the strut; a moment is a pressure on the section, and can only bend it. "
                     "An entry of `couplings` takes a torque",
                     fabs(twist) / share);
    }
  }
  ISO_APPEND(self->followers, self->nodal.num_elements) = follower;
  return true;
}

bool IsoFaceLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoPart **part, IsoError *error) {
  static const IsoPartMethods methods = {IsoNodalCouplings, IsoNodalEvaluate, .destroy = Destroy};
  FaceLoads *self = IsoAllocate(1, sizeof *self);
  self->nodal = (IsoNodalPart){{&methods, mesh}, .get_nodes = GetNodes, .evaluate = Evaluate};
  *part = &self->nodal.part;

  bool ok = true;
  for (const IsoLoad *load = conditions->loads; ok && load < conditions->loads + conditions->num_loads; load++) {
    IsoMeshPlace place;
    if (!IsoLoadFollows(load)) continue;
    ok = IsoMeshPlaceCreate(mesh, &load->at, &place, error);
    for (PetscInt j = 0; ok && j < mesh->num_owned_joints; j++) {
      if (place.shares[j] == 0 || mesh->joints[j].type == ISO_JOINT_CONTROL) continue;
      ok = AddFollower(self, load, j, place.shares[j], error);
    }
    IsoMeshPlaceDestroy(&place);
    ok = IsoTeamAgree(&mesh->team, ok, error);
  }
  return ok;
}
