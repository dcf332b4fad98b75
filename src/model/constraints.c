#include "model/constraints.h"

#include "base/memory.h"
#include "base/rotation.h"
#include "mesh/frames.h"
#include "mesh/joints.h"
#include "mesh/place.h"
#include "mesh/vector.h"

// Relative to a section's size: the most that a parallelogram's corners, or a symmetric section's centre, may be off.
#define ROUNDED_SECTION 1e-6
#define OFF_CENTRE 1e-4
// Cosines. A face that is inclined less would hold a hinge's axis by too short a lever.
#define PARALLEL (1 - 1e-9)
#define INCLINED 0.1

static bool Prescribe(IsoConstraints *constraints, const IsoSupport *support, PetscInt unknown, double value,
                      IsoError *error) {
  if (constraints->fixed[unknown] && constraints->values[unknown] != value) {
    return IsoFail(error, support->at.source,
                   "this support and an earlier one give a joint that they share different %c displacements",
                   "xyz"[unknown % 3]);
  }
  constraints->fixed[unknown] = true;
  constraints->values[unknown] = value;
  return true;
}

// The largest offset among some of a joint's functions, relative to the size of its sections.
static double Spread(const IsoMeshJoint *joint, int first, int end) {
  double largest = 0;
  for (int a = first; a < end; a++) largest = fmax(largest, IsoNorm(joint->offsets + 3 * (size_t)a));
  return largest / sqrt(joint->area);
}

// Keeps the direction of a function's coefficient, which lies along `axis`.
static bool HoldFibre(IsoConstraints *constraints, const IsoSupport *support, PetscInt first, int axis,
                      IsoError *error) {
  return Prescribe(constraints, support, first + (axis + 1) % 3, 0, error) &&
         Prescribe(constraints, support, first + (axis + 2) % 3, 0, error);
}

// A hinge about one axis keeps the direction of the joint's fibre along that axis. An end face that is inclined to the
// axis has no such fibre; then no point of it moves along the axis.
static bool HoldHingeAxis(IsoConstraints *constraints, const IsoSupport *support, const IsoMeshJoint *joint,
                          IsoError *error) {
  const int axis = support->hinge_axis;
  if (joint->type == ISO_JOINT_FACE && Spread(joint, 3, joint->num_functions) > ROUNDED_SECTION) {
    return IsoFail(error, support->at.source, "a hinge about an axis needs a solid whose section is a parallelogram");
  }
  for (int a = joint->pivot + 1; a < joint->num_functions; a++) {
    const double *offset = joint->offsets + 3 * (size_t)a;
    if (fabs(offset[axis]) > PARALLEL * IsoNorm(offset))
      return HoldFibre(constraints, support, joint->local + 3 * a, axis, error);
  }

  double normal[3];
  IsoCross(joint->offsets + 3, joint->offsets + 6, normal);
  if (joint->type == ISO_JOINT_FACE && fabs(normal[axis]) > INCLINED * IsoNorm(normal)) {
    return Prescribe(constraints, support, joint->local + 3 + axis, 0, error) &&
           Prescribe(constraints, support, joint->local + 6 + axis, 0, error);
  }
  return IsoFail(error, support->at.source, "a hinge about %c needs the section's width or height (see `up`) along %c",
                 "xyz"[axis], "xyz"[axis]);
}

// The rotation about one axis is held by keeping the next axis out of the third's direction. With two held, the free
// axis keeps its direction; with all three, every director is prescribed.
static bool HoldRotation(IsoConstraints *constraints, const IsoSupport *support, const IsoMeshJoint *handle,
                         IsoError *error) {
  const bool *is_fixed = support->is_rotation_fixed;
  const int count = is_fixed[0] + is_fixed[1] + is_fixed[2];
  const PetscInt directors = handle->local + 3;
  bool ok = true;
  for (int k = 0; ok && k < 3; k++) {
    if (count == 1 && is_fixed[k])
      ok = Prescribe(constraints, support, directors + 3 * ((k + 1) % 3) + (k + 2) % 3, 0, error);
    if (count == 2 && !is_fixed[k]) ok = HoldFibre(constraints, support, directors + 3 * k, k, error);
    for (int x = 0; ok && count == 3 && x < 3; x++)
      ok = Prescribe(constraints, support, directors + 3 * k + x, 0, error);
  }
  return ok;
}

static bool SupportJoint(IsoConstraints *constraints, const IsoSupport *support, const IsoMeshJoint *joint,
                         IsoError *error) {
  if (support->hinged && joint->type == ISO_JOINT_CONTROL) {
    return IsoFail(
        error, support->at.source,
        "a continuum cannot be hinged; hold a line of it, by a box without width, or hinge an entry of `couplings`");
  }
  if (support->hinged && joint->type == ISO_JOINT_FACE && Spread(joint, 0, 1) > OFF_CENTRE) {
    return IsoFail(error, support->at.source, "a hinge needs a solid whose section is symmetric about its centre");
  }

  const bool holds_one_point = support->hinged || support->at.coupling;
  const int first = holds_one_point ? joint->pivot : 0, end = holds_one_point ? first + 1 : joint->num_functions;
  for (int i = 3 * first; i < 3 * end; i++) {
    const double value = joint->unit[i / 3] * support->displacement[i % 3];
    if (support->fixed[i % 3] && !Prescribe(constraints, support, joint->local + i, value, error)) return false;
  }
  if (support->at.coupling) return HoldRotation(constraints, support, joint, error);
  return !support->has_hinge_axis || HoldHingeAxis(constraints, support, joint, error);
}

static bool ApplySupport(IsoConstraints *constraints, const IsoSupport *support, IsoError *error) {
  const IsoMesh *mesh = constraints->mesh;
  IsoMeshPlace place;
  bool ok = IsoMeshPlaceCreate(mesh, &support->at, &place, error);
  for (PetscInt j = 0; ok && j < mesh->num_owned_joints; j++) {
    if (place.members[j] != ISO_OUTSIDE) ok = SupportJoint(constraints, support, &mesh->joints[j], error);
  }
  IsoMeshPlaceDestroy(&place);
  return IsoTeamAgree(&mesh->team, ok, error);
}

// The first `count` functions of a joint follow u = H X.
static void FollowGradient(IsoConstraints *constraints, const IsoMeshJoint *joint, int count) {
  for (int a = 0; a < count; a++) {
    IsoJointLocateFunction(joint, a, constraints->origin, constraints->levers + joint->local + 3 * (size_t)a);
    for (int x = 0; x < 3; x++) constraints->fixed[joint->local + 3 * a + x] = true;
  }
}

// A structure without a boundary is left loose, and is refused for that.
static void ApplyAffineBoundary(IsoConstraints *constraints) {
  const IsoMesh *mesh = constraints->mesh;
  IsoMeshPlace boundary;
  IsoMeshPlaceCreate(mesh, &(IsoPlace){.type = ISO_PLACE_BOUNDARY}, &boundary, &(IsoError){0});
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    if (boundary.members[j] != ISO_OUTSIDE)
      FollowGradient(constraints, &mesh->joints[j], mesh->joints[j].num_functions);
  }
  IsoMeshPlaceDestroy(&boundary);
}

// Periodicity leaves a translation open. One point of the first joint takes it, and bears no force.
static void ApplyPeriodicity(IsoConstraints *constraints, const IsoMeshJoint *first) {
  const IsoMesh *mesh = constraints->mesh;
  if (first) FollowGradient(constraints, first, 1);
  for (int j = 0; j < 3 && IsoMeshOwnsMacroJoint(mesh); j++) {
    constraints->levers[IsoMeshMacroUnknown(mesh, 4 * j)] = 1;
  }
}

// Gives the structure's first joint on the rank that owns it, and NULL on the others.
static const IsoMeshJoint *FindFirstJoint(const IsoMesh *mesh) {
  const bool has_joint = mesh->num_owned_joints && mesh->joints[0].id >= 0;
  IsoId id = has_joint ? mesh->joints[0].id : INT64_MAX;
  IsoTeamReduce(&mesh->team, &id, 1, MPI_INT64_T, MPI_MIN);
  return has_joint && mesh->joints[0].id == id ? mesh->joints : NULL;
}

static void ApplyHomogenization(IsoConstraints *constraints) {
  const double far = 3;  // times the structure's extent
  const IsoMesh *mesh = constraints->mesh;
  const IsoMeshJoint *first = FindFirstJoint(mesh);
  if (first && IsoNorm(first->position) > far * mesh->structure->extent) {
    memcpy(constraints->origin, first->position, sizeof constraints->origin);
  }
  IsoTeamReduce(&mesh->team, constraints->origin, 3, MPI_DOUBLE, MPI_SUM);

  constraints->levers = IsoAllocate((size_t)mesh->skeleton_size, sizeof(double));
  if (mesh->macro >= 0) ApplyPeriodicity(constraints, first);
  if (mesh->macro < 0) ApplyAffineBoundary(constraints);
}

void IsoConstraintsHoldGradient(IsoConstraints *constraints, bool hold) {
  const IsoMesh *mesh = constraints->mesh;
  for (int e = 0; e < 9 && mesh->macro >= 0; e++) {
    constraints->fixed[IsoMeshMacroUnknown(mesh, e)] = hold || !constraints->conditions->is_free[e];
  }
}

static PetscErrorCode ShareFlags(IsoConstraints *constraints) {
  const IsoMesh *mesh = constraints->mesh;
  double *owned = IsoAllocate((size_t)mesh->skeleton_size, sizeof *owned);
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) owned[i] = constraints->fixed[i];
  PetscCall(IsoMeshGather(mesh, owned, ghosted));
  for (PetscInt i = 0; i < mesh->ghosted_size; i++) constraints->fixed[i] = ghosted[i] != 0;
  free(owned);
  free(ghosted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoConstraintsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoConstraints *constraints,
                                    bool *ok, IsoError *error) {
  PetscFunctionBeginUser;
  *ok = true;
  *constraints = (IsoConstraints){.mesh = mesh,
                                  .conditions = conditions,
                                  .fixed = IsoAllocate((size_t)mesh->ghosted_size, sizeof(bool)),
                                  .values = IsoAllocate((size_t)mesh->skeleton_size, sizeof(double))};
  if (conditions->is_homogenized) ApplyHomogenization(constraints);
  for (int s = 0; *ok && s < conditions->num_supports; s++)
    *ok = ApplySupport(constraints, &conditions->supports[s], error);
  PetscCall(ShareFlags(constraints));
  IsoConstraintsHoldGradient(constraints, false);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IsoConstraintsDestroy(IsoConstraints *constraints) {
  free(constraints->fixed);
  free(constraints->values);
  free(constraints->levers);
}

double IsoConstraintsValue(const IsoConstraints *constraints, const IsoLoading *loading, PetscInt unknown) {
  const PetscInt component = unknown % 3;
  const double value = loading->ramped * constraints->values[unknown];
  if (!constraints->levers) return value;
  return value + IsoDot(loading->gradient + 3 * (size_t)component, constraints->levers + unknown - component);
}

// NULL unless the support turns a handle that this rank owns.
static const IsoMeshJoint *TurnedHandle(const IsoMesh *mesh, const IsoSupport *support) {
  return IsoNorm(support->rotation) > 0 && mesh->team.rank == 0 ? &mesh->joints[IsoMeshHandle(mesh, &support->at)]
                                                                : NULL;
}

void IsoConstraintsTurn(const IsoConstraints *constraints, double ramped, double *unknowns) {
  for (int s = 0; s < constraints->conditions->num_supports; s++) {
    const IsoSupport *support = &constraints->conditions->supports[s];
    const IsoMeshJoint *handle = TurnedHandle(constraints->mesh, support);
    double rotation[3] = {0};
    IsoAddScaled(ramped, support->rotation, rotation);
    for (int i = 3; handle && i < 3 * ISO_FRAME_FUNCTIONS; i += 3) {
      IsoRotationMove(rotation, handle->offsets + i, unknowns + handle->local + i);
    }
  }
}

void IsoConstraintsSpin(const IsoConstraints *constraints, double rate, const double *unknowns, double *derivative) {
  for (int s = 0; s < constraints->conditions->num_supports; s++) {
    const IsoSupport *support = &constraints->conditions->supports[s];
    const IsoMeshJoint *handle = TurnedHandle(constraints->mesh, support);
    for (int i = 3; handle && i < 3 * ISO_FRAME_FUNCTIONS; i += 3) {
      double director[3];
      for (int x = 0; x < 3; x++) director[x] = rate * (handle->offsets[i + x] + unknowns[handle->local + i + x]);
      IsoCross(support->rotation, director, derivative + handle->local + i);
    }
  }
}

void IsoConstraintsAverageStress(const IsoConstraints *constraints, const double *force, double stress[9]) {
  const IsoMesh *mesh = constraints->mesh;
  memset(stress, 0, sizeof(double[9]));
  for (PetscInt i = 0; i < mesh->skeleton_size; i += 3) {
    // In a periodic model only the macro joint counts: the force on the held point is rounding error.
    if (mesh->macro >= 0 && i < mesh->joints[mesh->macro].local) continue;
    for (int e = 0; e < 9; e++) stress[e] += force[i + e / 3] * constraints->levers[i + e % 3] / mesh->box_volume;
  }
  IsoTeamReduce(&mesh->team, stress, 9, MPI_DOUBLE, MPI_SUM);
}
