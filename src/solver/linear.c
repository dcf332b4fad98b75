// Linear algebra with a model's tangent: the struts' interiors around the skeleton's solver.
#include "base/memory.h"
#include "mesh/hexes.h"
#include "solver/events.h"
#include "solver/model.h"
#include "solver/ties.h"

static void MultiplyDense(size_t size, const double *matrix, const double *vector, double *product) {
  for (size_t i = 0; i < size; i++) {
    double sum = 0;
    for (size_t j = 0; j < size; j++) sum += matrix[i * size + j] * vector[j];
    product[i] += sum;
  }
}

static bool TouchesConstraint(IsoModel *model, const IsoMeshStrut *strut) {
  const int count = IsoTiesGetNodes(model->mesh, strut, model->nodes);
  for (int n = 0; n < count; n++) {
    if (memchr(model->constraints.fixed + 3 * (size_t)model->nodes[n], true, 3)) return true;
  }
  return false;
}

// Adds the condensed tangent times a ghosted `vector` to `product`, for the struts and joints that have fixed unknowns.
static void AddCoupling(IsoModel *model, const double *vector, double *product) {
  const IsoMesh *mesh = model->mesh;
  IsoBatches *batches = &model->batches;
  for (const IsoBatch *batch = batches->batches; batch < batches->batches + batches->count; batch++) {
    const size_t size = 2 * (size_t)batch->tables->station_size;
    double *ends = model->dense[0], *forces = ends + size;
    for (int lane = 0; lane < batch->count; lane++) {
      if (!TouchesConstraint(model, &batch->struts[lane])) continue;
      IsoTiesGather(mesh, &batch->struts[lane], vector, ends);
      IsoBatchGetCondensed(batches, batch, lane, model->dense[1]);
      memset(forces, 0, size * sizeof(double));
      MultiplyDense(size, model->dense[1], ends, forces);
      IsoTiesScatterAdd(mesh, &batch->struts[lane], forces, product);
    }
  }
  for (PetscInt j = 0; j < mesh->num_owned_joints; j++) {
    const IsoMeshJoint *joint = &mesh->joints[j];
    if (!model->joint_tangents[j]) continue;
    MultiplyDense(3 * (size_t)joint->num_functions, model->joint_tangents[j], vector + joint->local,
                  product + joint->local);
  }
}

// The same for a continuum, and a vector that is zero at the free unknowns.
static void AddHexCoupling(const IsoModel *model, const double *vector, double *product) {
  for (PetscInt h = 0; h < model->mesh->num_hexes; h++) {
    const IsoMeshHex *hex = &model->mesh->hexes[h];
    const double *next = model->hex_columns[h];
    for (int j = 0; next && j < 3 * hex->count; j++) {
      const PetscInt unknown = 3 * hex->nodes[j / 3] + j % 3;
      if (!model->constraints.fixed[unknown]) continue;
      for (int i = 0; i < 3 * hex->count; i++) product[3 * hex->nodes[i / 3] + i % 3] += *next++ * vector[unknown];
    }
  }
}

// Forms the skeleton's load: its own, that carried from the interiors, and that of the prescribed displacements.
static PetscErrorCode Condense(IsoModel *model, double *vector) {
  const IsoMesh *mesh = model->mesh;
  const bool *fixed = model->constraints.fixed;
  double *load, *prescribed = model->ghosted[0], *carried = model->ghosted[1];
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(model->skeleton.load, &load));
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) load[i] = fixed[i] ? -vector[i] : 0;
  PetscCall(IsoMeshGather(mesh, load, prescribed));
  PetscCall(PetscArrayzero(carried, mesh->ghosted_size));
  bool is_moved = false;
  for (PetscInt i = 0; i < mesh->ghosted_size; i++) is_moved |= prescribed[i] != 0;
  if (is_moved) AddCoupling(model, prescribed, carried);
  if (is_moved) AddHexCoupling(model, prescribed, carried);
  for (PetscInt b = 0; b < model->batches.count; b++) {
    IsoBatchForward(&model->batches, &model->batches.batches[b], (IsoField){vector, carried});
  }
  PetscCall(PetscArraycpy(load, vector, mesh->skeleton_size));
  PetscCall(IsoMeshScatterAdd(mesh, carried, load));
  for (PetscInt i = 0; i < mesh->skeleton_size; i++) load[i] = fixed[i] ? 0 : load[i];
  PetscCall(VecRestoreArray(model->skeleton.load, &load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Expand(IsoModel *model, double *vector) {
  const double *solution;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(model->skeleton.solution, &solution));
  for (PetscInt i = 0; i < model->mesh->skeleton_size; i++) {
    if (!model->constraints.fixed[i]) vector[i] = solution[i];
  }
  PetscCall(VecRestoreArrayRead(model->skeleton.solution, &solution));
  PetscCall(IsoMeshGather(model->mesh, vector, model->ghosted[0]));
  for (PetscInt b = 0; b < model->batches.count; b++) {
    IsoBatchBackward(&model->batches, &model->batches.batches[b], (IsoField){vector, model->ghosted[0]});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelSolve(IsoModel *model, Vec vector, bool accurate, bool *solved) {
  double *values, norm;
  PetscFunctionBeginUser;
  PetscCall(VecGetArray(vector, &values));
  PetscCall(IsoEventBegin(ISO_EVENT_INTERIOR_SOLVE));
  PetscCall(Condense(model, values));
  PetscCall(IsoEventEnd(ISO_EVENT_INTERIOR_SOLVE));
  PetscCall(VecNorm(model->skeleton.load, NORM_2, &norm));
  *solved = norm == 0;
  PetscCall(VecZeroEntries(model->skeleton.solution));
  if (norm > 0 && isfinite(norm)) PetscCall(IsoSkeletonSolve(&model->skeleton, accurate, solved));
  PetscCall(IsoEventBegin(ISO_EVENT_INTERIOR_SOLVE));
  if (*solved) PetscCall(Expand(model, values));
  PetscCall(IsoEventEnd(ISO_EVENT_INTERIOR_SOLVE));
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelMultiply(IsoModel *model, Vec vector, Vec product) {
  const IsoMesh *mesh = model->mesh;
  IsoSkeleton *skeleton = &model->skeleton;
  IsoField from = {.ghosted = model->ghosted[0]}, to = {.ghosted = model->ghosted[1]};
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(vector, (const double **)&from.state));
  PetscCall(VecGetArray(product, &to.state));
  PetscCall(VecPlaceArray(skeleton->solution, from.state));
  PetscCall(VecPlaceArray(skeleton->load, to.state));
  PetscCall(MatMult(skeleton->matrix, skeleton->solution, skeleton->load));
  PetscCall(VecResetArray(skeleton->solution));
  PetscCall(VecResetArray(skeleton->load));
  PetscCall(IsoMeshGather(mesh, from.state, from.ghosted));
  PetscCall(PetscArrayzero(to.ghosted, mesh->ghosted_size));
  for (PetscInt b = 0; b < model->batches.count; b++)
    IsoBatchMultiply(&model->batches, &model->batches.batches[b], from, to);
  PetscCall(IsoMeshScatterAdd(mesh, to.ghosted, to.state));
  PetscCall(VecRestoreArray(product, &to.state));
  PetscCall(VecRestoreArrayRead(vector, (const double **)&from.state));
  PetscCall(IsoStateKeepFree(model, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelReact(IsoModel *model, Vec solution, double *reactions) {
  const IsoMesh *mesh = model->mesh;
  const double *values;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(solution, &values));
  PetscCall(IsoMeshGather(mesh, values, model->ghosted[0]));
  PetscCall(VecRestoreArrayRead(solution, &values));
  PetscCall(PetscArrayzero(model->ghosted[1], mesh->ghosted_size));
  PetscCall(PetscArrayzero(reactions, mesh->skeleton_size));
  AddCoupling(model, model->ghosted[0], model->ghosted[1]);
  PetscCall(IsoMeshScatterAdd(mesh, model->ghosted[1], reactions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubtractSurfaceLoads(IsoModel *model, const IsoLoading *loading, const double *state,
                                           double *residual) {
  const IsoMesh *mesh = model->mesh;
  PetscFunctionBeginUser;
  PetscCall(IsoMeshGather(mesh, state, model->ghosted[0]));
  PetscCall(PetscArrayzero(model->ghosted[1], mesh->ghosted_size));
  for (const IsoMeshHex *hex = mesh->hexes; hex < mesh->hexes + mesh->num_hexes; hex++) {
    IsoHexGather(hex, model->ghosted[0], model->dense[0]);
    PetscCall(PetscArrayzero(model->dense[1], 3 * hex->count));
    IsoSurfaceLoadSubtract(IsoLoadsOnHex(&model->loads, hex), hex->hex, loading, model->dense[0], model->dense[1],
                           NULL);
    IsoHexScatterAdd(hex, model->dense[1], model->ghosted[1]);
  }
  PetscCall(IsoMeshScatterAdd(mesh, model->ghosted[1], residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelRespond(IsoModel *model, Vec state, const IsoLoading *rate, bool accurate, Vec response,
                               bool *solved) {
  const double *values;
  double *load;
  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(response));
  PetscCall(VecGetArrayRead(state, &values));
  PetscCall(VecGetArray(response, &load));
  IsoLoadsSubtract(&model->loads, rate, values, load);
  if (model->mesh->structure->continuum) PetscCall(SubtractSurfaceLoads(model, rate, values, load));
  PetscCall(VecRestoreArray(response, &load));
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCall(VecScale(response, -1));
  PetscCall(IsoStatePrescribe(model, rate, response));
  PetscCall(IsoModelSolve(model, response, accurate, solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelCountNegative(IsoModel *model, PetscInt *negative) {
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_STABILITY));
  PetscCall(IsoSkeletonCountNegative(&model->skeleton, negative));
  *negative += model->negative_pivots;
  PetscCall(IsoEventEnd(ISO_EVENT_STABILITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
