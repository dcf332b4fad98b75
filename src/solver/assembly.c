// The force and the tangent of a model: gather, integrate, constrain, scatter.
#include "base/memory.h"
#include "solver/events.h"
#include "solver/model.h"
#include "solver/ties.h"

// A state and the iterate before it, open for reading.
typedef struct {
  Vec vectors[2];
  IsoField now, before;
  IsoLoading loading;
} Iterate;

static PetscErrorCode OpenIterate(IsoModel *model, Vec state, Vec previous, Iterate *iterate) {
  PetscFunctionBeginUser;
  *iterate = (Iterate){.vectors = {state, model->mesh->input->element.mip ? previous : state}};
  PetscCall(IsoModelGetLoading(model, state, &iterate->loading));
  for (int k = 0; k < 2; k++) {
    IsoField *field = k ? &iterate->before : &iterate->now;
    PetscCall(VecGetArrayRead(iterate->vectors[k], (const double **)&field->state));
    field->ghosted = model->ghosted[k];
    PetscCall(IsoMeshGather(model->mesh, field->state, field->ghosted));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseIterate(Iterate *iterate) {
  PetscFunctionBeginUser;
  PetscCall(VecRestoreArrayRead(iterate->vectors[0], (const double **)&iterate->now.state));
  PetscCall(VecRestoreArrayRead(iterate->vectors[1], (const double **)&iterate->before.state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool AddJointForces(const IsoMesh *mesh, const Iterate *iterate, double *force, double *energy) {
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    double stored = 0;
    if (joint->body &&
        !joint->body->methods->evaluate(joint->body, iterate->now.state + joint->local,
                                        iterate->before.state + joint->local, &stored, force + joint->local, NULL)) {
      return false;
    }
    *energy += stored;
  }
  return true;
}

PetscErrorCode IsoModelForce(IsoModel *model, Vec state, Vec previous, Vec force, double *energy, bool *valid) {
  const IsoMesh *mesh = model->mesh;
  Iterate iterate;
  IsoField forces = {.ghosted = model->ghosted[2]};
  double sums[2] = {0};  // energy, and ranks that failed
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_FORCE));
  PetscCall(OpenIterate(model, state, previous, &iterate));
  PetscCall(VecZeroEntries(force));
  PetscCall(VecGetArray(force, &forces.state));
  PetscCall(PetscArrayzero(forces.ghosted, mesh->ghosted_size));
  bool ok = AddJointForces(mesh, &iterate, forces.state, &sums[0]);
  for (PetscInt b = 0; ok && b < model->batches.count; b++) {
    ok = IsoBatchForce(&model->batches, &model->batches.batches[b], iterate.now, iterate.before, forces, &sums[0]);
  }
  PetscCall(IsoMeshScatterAdd(mesh, forces.ghosted, forces.state));
  IsoLoadsSubtract(&model->loads, &iterate.loading, iterate.now.state, forces.state);
  PetscCall(VecRestoreArray(force, &forces.state));
  PetscCall(CloseIterate(&iterate));
  sums[1] = !ok;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, mesh->comm));
  *energy = sums[0];
  *valid = sums[1] == 0 && isfinite(sums[0]);
  PetscCall(IsoEventEnd(ISO_EVENT_FORCE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool IsoModelJointTangent(IsoModel *model, const IsoLoading *loading, PetscInt index, const double *state,
                          const double *previous, double *tangent) {
  const IsoMeshJoint *joint = &model->mesh->joints[index];
  double energy, *force = model->dense[1];
  bool valid = true;
  if (joint->body) {
    valid = joint->body->methods->evaluate(joint->body, state + joint->local, previous + joint->local, &energy, force,
                                           tangent);
  } else {
    memset(tangent, 0, 9 * sizeof(double) * joint->num_functions * joint->num_functions);
  }
  IsoLoadsSubtractTangent(&model->loads, loading, state, index, tangent);
  return valid;
}

// The skeleton's matrix has no rows for fixed unknowns, so the tangents that couple to them are kept aside.
static void KeepIfConstrained(IsoModel *model, PetscInt index, const double *tangent) {
  const IsoMeshJoint *joint = &model->mesh->joints[index];
  const size_t size = 3 * (size_t)joint->num_functions;
  if (!model->joint_tangents[index] && memchr(model->constraints.fixed + joint->local, true, size)) {
    model->joint_tangents[index] = IsoAllocate(size * size, sizeof(double));
  }
  if (model->joint_tangents[index]) memcpy(model->joint_tangents[index], tangent, sizeof(double) * size * size);
}

static PetscErrorCode AssembleJoints(IsoModel *model, const Iterate *iterate, double shift, const double *masses,
                                     bool *valid) {
  double *tangent = model->dense[0];
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < model->mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &model->mesh->joints[j];
    const size_t size = 3 * (size_t)joint->num_functions;
    *valid &= IsoModelJointTangent(model, &iterate->loading, j, iterate->now.state, iterate->before.state, tangent);
    for (size_t i = 0; i < size; i++) tangent[i * size + i] += shift * masses[joint->local + i];
    KeepIfConstrained(model, j, tangent);
    for (int a = 0; a < joint->num_functions; a++) model->nodes[a] = joint->local / 3 + a;
    PetscCall(IsoSkeletonAdd(&model->skeleton, joint->num_functions, model->nodes, tangent));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleStruts(IsoModel *model, const Iterate *iterate, double shift, const double *masses,
                                     bool *valid) {
  IsoBatches *batches = &model->batches;
  PetscFunctionBeginUser;
  for (IsoBatch *batch = batches->batches; batch < batches->batches + batches->count; batch++) {
    // After a failure the loop still goes on, so that the matrix gets all of its entries.
    *valid &= IsoBatchTangent(batches, batch, iterate->now, iterate->before, shift, masses, &model->negative_pivots);
    for (int lane = 0; lane < batch->count; lane++) {
      const int count = IsoTiesGetNodes(model->mesh, &batch->struts[lane], model->nodes);
      IsoBatchGetCondensed(batches, batch, lane, model->dense[1]);
      IsoTiesExpand(model->mesh, &batch->struts[lane], model->dense[1], model->dense[0]);
      PetscCall(IsoSkeletonAdd(&model->skeleton, count, model->nodes, model->dense[0]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelTangent(IsoModel *model, Vec state, Vec previous, double shift, bool *valid) {
  Iterate iterate;
  const double *masses;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_TANGENT));
  PetscCall(OpenIterate(model, state, previous, &iterate));
  PetscCall(VecGetArrayRead(model->masses, &masses));
  PetscCall(IsoSkeletonBegin(&model->skeleton, iterate.now.state));
  *valid = true;
  model->negative_pivots = 0;
  PetscCall(AssembleJoints(model, &iterate, shift, masses, valid));
  PetscCall(AssembleStruts(model, &iterate, shift, masses, valid));
  PetscCall(VecRestoreArrayRead(model->masses, &masses));
  PetscCall(CloseIterate(&iterate));
  PetscInt sums[2] = {model->negative_pivots, !*valid};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_INT, MPI_SUM, model->mesh->comm));
  model->negative_pivots = sums[0];
  *valid = !sums[1];
  PetscCall(IsoEventEnd(ISO_EVENT_TANGENT));
  PetscCall(IsoSkeletonEnd(&model->skeleton));
  PetscFunctionReturn(PETSC_SUCCESS);
}
