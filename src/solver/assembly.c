// The force and the tangent of a model, in one pass: gather, integrate, constrain, scatter.
#include "base/memory.h"
#include "joint/hex.h"
#include "mesh/hexes.h"
#include "solver/events.h"
#include "solver/model.h"
#include "solver/ties.h"

typedef struct {
  IsoModel *model;
  Vec state, previous;
  Vec force;  // or NULL
  bool with_tangent;
  double shift;
  IsoLoading loading;
  IsoBatchJob job;  // the vectors, opened
  bool valid;
} Pass;

static PetscErrorCode OpenField(Pass *pass, Vec vector, double *ghosted, IsoField *field) {
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(vector, (const double **)&field->state));
  field->ghosted = ghosted;
  PetscCall(IsoMeshGather(pass->model->mesh, field->state, ghosted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(Pass *pass) {
  IsoModel *model = pass->model;
  PetscFunctionBeginUser;
  if (!model->mesh->input->element.mip) pass->previous = pass->state;
  pass->job = (IsoBatchJob){.with_tangent = pass->with_tangent, .shift = pass->shift};
  pass->valid = true;
  PetscCall(IsoModelGetLoading(model, pass->state, &pass->loading));
  PetscCall(OpenField(pass, pass->state, model->ghosted[0], &pass->job.displacement));
  PetscCall(OpenField(pass, pass->previous, model->ghosted[1], &pass->job.previous));
  PetscCall(VecGetArrayRead(model->masses, &pass->job.masses));
  if (pass->with_tangent) PetscCall(IsoSkeletonBegin(&model->skeleton, pass->job.displacement.state));
  if (!pass->force) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecZeroEntries(pass->force));
  PetscCall(VecGetArray(pass->force, &pass->job.force.state));
  PetscCall(PetscArrayzero(pass->job.force.ghosted = model->ghosted[2], model->mesh->ghosted_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(Pass *pass) {
  IsoModel *model = pass->model;
  IsoBatchJob *job = &pass->job;
  double sums[] = {job->energy, (double)job->negative_pivots, !pass->valid};
  PetscFunctionBeginUser;
  if (pass->force) {
    PetscCall(IsoMeshScatterAdd(model->mesh, job->force.ghosted, job->force.state));
    IsoLoadsSubtract(&model->loads, &pass->loading, job->displacement.state, job->force.state);
    PetscCall(VecRestoreArray(pass->force, &job->force.state));
  }
  PetscCall(VecRestoreArrayRead(model->masses, &job->masses));
  PetscCall(VecRestoreArrayRead(pass->previous, (const double **)&job->previous.state));
  PetscCall(VecRestoreArrayRead(pass->state, (const double **)&job->displacement.state));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, model->mesh->comm));
  job->energy = sums[0];
  if (pass->with_tangent) model->negative_pivots = (PetscInt)sums[1];
  pass->valid = sums[2] == 0 && isfinite(sums[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Leaves the body's force in the model's second dense scratch. `tangent` may be NULL.
static bool EvaluateJoint(IsoModel *model, const IsoLoading *loading, PetscInt index, const double *state,
                          const double *previous, double *energy, double *tangent) {
  const IsoMeshJoint *joint = &model->mesh->joints[index];
  const IsoJointBody *body = joint->body;
  const size_t size = 3 * (size_t)joint->num_functions;
  double *force = model->dense[1];
  *energy = 0;
  memset(force, 0, size * sizeof(double));
  const IsoBodyJob job = {state + joint->local, previous + joint->local, .energy = energy, force, tangent};
  const bool evaluated = body && body->methods->evaluate(body, &job);
  if (tangent && !evaluated) memset(tangent, 0, size * size * sizeof(double));
  if (tangent) IsoLoadsSubtractTangent(&model->loads, loading, state, index, tangent);
  return evaluated || !body;
}

bool IsoModelJointTangent(IsoModel *model, const IsoLoading *loading, PetscInt joint, const double *state,
                          const double *previous, double *tangent) {
  double energy;
  return EvaluateJoint(model, loading, joint, state, previous, &energy, tangent);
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

static PetscErrorCode AssembleJoints(Pass *pass) {
  IsoModel *model = pass->model;
  IsoBatchJob *job = &pass->job;
  double energy, *tangent = pass->with_tangent ? model->dense[0] : NULL;
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < model->mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &model->mesh->joints[j];
    const size_t size = 3 * (size_t)joint->num_functions;
    pass->valid &=
        EvaluateJoint(model, &pass->loading, j, job->displacement.state, job->previous.state, &energy, tangent);
    job->energy += energy;
    if (pass->force) PetscCall(PetscArraycpy(job->force.state + joint->local, model->dense[1], size));
    if (!tangent) continue;
    for (size_t i = 0; i < size; i++) tangent[i * size + i] += pass->shift * job->masses[joint->local + i];
    KeepIfConstrained(model, j, tangent);
    for (int a = 0; a < joint->num_functions; a++) model->nodes[a] = joint->local / 3 + a;
    PetscCall(IsoSkeletonAdd(&model->skeleton, joint->num_functions, model->nodes, tangent));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleStruts(Pass *pass) {
  IsoModel *model = pass->model;
  IsoBatches *batches = &model->batches;
  PetscFunctionBeginUser;
  for (IsoBatch *batch = batches->batches; batch < batches->batches + batches->count; batch++) {
    // After a failure the loop still goes on, so that the matrix gets all of its entries.
    pass->valid &= IsoBatchEvaluate(batches, batch, &pass->job);
    for (int lane = 0; pass->with_tangent && lane < batch->count; lane++) {
      const int count = IsoTiesGetNodes(model->mesh, &batch->struts[lane], model->nodes);
      IsoBatchGetCondensed(batches, batch, lane, model->dense[1]);
      IsoTiesExpand(model->mesh, &batch->struts[lane], model->dense[1], model->dense[0]);
      PetscCall(IsoSkeletonAdd(&model->skeleton, count, model->nodes, model->dense[0]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepFixedColumns(IsoModel *model, PetscInt index, const double *tangent) {
  const IsoMeshHex *hex = &model->mesh->hexes[index];
  const size_t size = 3 * (size_t)hex->count;
  size_t kept = 0;
  for (size_t j = 0; j < size; j++) kept += model->constraints.fixed[3 * hex->nodes[j / 3] + j % 3];
  if (kept && !model->hex_columns[index]) model->hex_columns[index] = IsoAllocate(kept * size, sizeof(double));
  double *next = model->hex_columns[index];
  for (size_t j = 0; j < size; j++) {
    if (!model->constraints.fixed[3 * hex->nodes[j / 3] + j % 3]) continue;
    for (size_t i = 0; i < size; i++) *next++ = tangent[i * size + j];
  }
}

static PetscErrorCode AssembleHexes(Pass *pass) {
  IsoModel *model = pass->model;
  const IsoMesh *mesh = model->mesh;
  double *tangent = pass->with_tangent ? model->dense[0] : NULL, energy;
  PetscFunctionBeginUser;
  for (const IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    const size_t size = 3 * (size_t)hex->count;
    double *displacement = model->dense[1], *previous = displacement + size, *force = previous + size;
    IsoHexGather(hex, pass->job.displacement.ghosted, displacement);
    IsoHexGather(hex, pass->job.previous.ghosted, previous);
    const IsoBodyJob job = {displacement, previous, .energy = &energy, force, tangent};
    pass->valid &= IsoHexEvaluate(hex->hex, &mesh->input->materials[hex->hex->patch->material], &job);
    IsoSurfaceLoadSubtract(IsoLoadsOnHex(&model->loads, hex), hex->hex, &pass->loading, displacement, force, tangent);
    pass->job.energy += energy;
    if (pass->force) IsoHexScatterAdd(hex, force, pass->job.force.ghosted);
    if (!tangent) continue;
    KeepFixedColumns(model, (PetscInt)(hex - mesh->hexes), tangent);
    PetscCall(IsoSkeletonAdd(&model->skeleton, hex->count, hex->nodes, tangent));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(Pass pass, double *energy, bool *valid) {
  const IsoEvent event = pass.with_tangent ? ISO_EVENT_TANGENT : ISO_EVENT_FORCE;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(event));
  PetscCall(Open(&pass));
  PetscCall(AssembleJoints(&pass));
  PetscCall(AssembleStruts(&pass));
  PetscCall(AssembleHexes(&pass));
  PetscCall(Close(&pass));
  PetscCall(IsoEventEnd(event));
  if (pass.with_tangent) PetscCall(IsoSkeletonEnd(&pass.model->skeleton, pass.valid));
  if (energy) *energy = pass.job.energy;
  *valid = pass.valid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelForce(IsoModel *model, Vec state, Vec previous, Vec force, double *energy, bool *valid) {
  return Run((Pass){.model = model, .state = state, .previous = previous, .force = force}, energy, valid);
}

PetscErrorCode IsoModelExactForce(IsoModel *model, Vec state, Vec *force, double *energy, bool *valid) {
  IsoKnownForce *known = &model->known;
  PetscBool is_same = PETSC_FALSE;
  PetscFunctionBeginUser;
  if (known->is_set && known->preload == model->preload) PetscCall(VecEqual(state, known->state, &is_same));
  if (!is_same) {
    PetscCall(VecCopy(state, known->state));
    known->preload = model->preload;
    PetscCall(IsoModelForce(model, state, state, known->force, &known->energy, &known->is_set));
  }
  *force = known->force;
  *energy = known->energy;
  *valid = known->is_set;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelTangent(IsoModel *model, Vec state, Vec previous, double shift, bool *valid) {
  return IsoModelForceAndTangent(model, state, previous, shift, NULL, NULL, valid);
}

PetscErrorCode IsoModelForceAndTangent(IsoModel *model, Vec state, Vec previous, double shift, Vec force,
                                       double *energy, bool *valid) {
  return Run((Pass){model, state, previous, force, .with_tangent = true, .shift = shift}, energy, valid);
}
