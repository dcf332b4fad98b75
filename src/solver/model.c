#include "solver/model.h"

#include "base/memory.h"
#include "solver/ties.h"

static PetscErrorCode SetMasses(IsoModel *model, bool *ok, IsoError *error) {
  const IsoMesh *mesh = model->mesh;
  double *masses;
  PetscFunctionBeginUser;
  PetscCall(IsoMeshCreateState(mesh, &model->masses));
  PetscCall(VecGetArray(model->masses, &masses));
  for (const IsoMeshStrut *strut = mesh->struts; *ok && strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutTables *tables = model->batches.tables[strut->kind];
    double *integrals = model->batches.ends, volume = 0;
    if (!IsoStrutIntegrateFunctions(tables, strut->net, integrals)) {
      *ok = IsoFail(error, mesh->input->has_lattice ? mesh->input->lattice.source : mesh->input->beams[0].source,
                    "the patch that starts at (%g, %g, %g) is inverted: it bends or tapers too sharply for its section",
                    strut->net[0], strut->net[1], strut->net[2]);
    }
    for (int i = 0; i < tables->size; i += tables->station_size) volume += integrals[i / 3];
    for (int i = 0; i < tables->size - 2 * tables->station_size; i++) {
      masses[strut->interior + i] = volume / tables->num_stations;
    }
  }
  for (const IsoMeshJoint *joint = mesh->joints; joint < mesh->joints + mesh->num_owned_joints; joint++) {
    for (int i = 0; i < 3 * joint->num_functions; i++) {
      masses[joint->local + i] = pow(joint->area / joint->num_functions, 1.5);
    }
  }
  PetscCall(VecRestoreArray(model->masses, &masses));
  PetscCall(IsoAgree(mesh->comm, ok, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AllocateScratch(IsoModel *model) {
  const IsoMesh *mesh = model->mesh;
  const size_t most = 3 * (size_t)IsoMostNodes(mesh);
  for (int k = 0; k < 3; k++) model->ghosted[k] = IsoAllocate((size_t)mesh->ghosted_size, sizeof(double));
  for (int k = 0; k < 2; k++) model->dense[k] = IsoAllocate(most * most, sizeof(double));
  model->nodes = IsoAllocate(most, sizeof(PetscInt));
  model->joint_tangents = IsoAllocate((size_t)mesh->num_owned_joints, sizeof(double *));
  model->hex_columns = IsoAllocate((size_t)mesh->num_hexes, sizeof(double *));
}

static PetscErrorCode SelectKernel(const IsoStrutKernel **kernel, bool *ok, IsoError *error) {
  char name[32];
  PetscBool is_set;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-kernel", name, sizeof name, &is_set));
  *kernel = IsoStrutKernelSelect(is_set ? name : NULL);
  *ok = *kernel || IsoFail(error, (IsoSource){0}, "-kernel %s: this CPU runs %s at best (generic, avx2, avx512)", name,
                           IsoStrutKernelSelect(NULL)->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

// What works on struts alone.
static PetscErrorCode CheckContinuum(const IsoCase *input, bool *ok, IsoError *error) {
  char type[64] = "";
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-pc_type", type, sizeof type, NULL));
  if (!strcmp(type, "twolevel")) {
    *ok = IsoFail(error, input->beams[0].source, "-pc_type twolevel needs struts, and this solid is a continuum");
  } else if (input->stability.mode_imperfection > 0) {
    *ok = IsoFail(error, input->stability.source,
                  "`mode_imperfection` needs struts, and this solid is a continuum; add a small side load instead");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelCreate(const IsoMesh *mesh, IsoError *error, IsoModel **model) {
  IsoModel *self = *model = IsoAllocate(1, sizeof *self);
  const IsoStrutKernel *kernel = NULL;
  bool ok = false;
  PetscFunctionBeginUser;
  *self = (IsoModel){.mesh = mesh, .preload = 1};
  AllocateScratch(self);
  PetscCall(SelectKernel(&kernel, &ok, error));
  if (mesh->structure->continuum) PetscCall(CheckContinuum(mesh->input, &ok, error));
  PetscCall(IsoAgree(mesh->comm, &ok, error));
  if (ok) IsoBatchesCreate(mesh, kernel, &self->batches);
  if (ok) PetscCall(SetMasses(self, &ok, error));
  if (ok) PetscCall(IsoMeshCreateState(mesh, &self->known.state));
  if (ok) PetscCall(IsoMeshCreateState(mesh, &self->known.force));
  if (ok) PetscCall(IsoConstraintsCreate(mesh, &self->constraints, &ok, error));
  if (ok) PetscCall(IsoLoadsCreate(&self->batches, &self->loads, &ok, error));
  if (ok) PetscCall(IsoSkeletonCreate(mesh, self->constraints.fixed, &self->skeleton));
  if (!ok) PetscCall(IsoModelDestroy(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelDestroy(IsoModel **model) {
  IsoModel *self = *model;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IsoSkeletonDestroy(&self->skeleton));
  PetscCall(VecDestroy(&self->masses));
  PetscCall(VecDestroy(&self->known.state));
  PetscCall(VecDestroy(&self->known.force));
  IsoLoadsDestroy(&self->loads);
  IsoConstraintsDestroy(&self->constraints);
  IsoBatchesDestroy(&self->batches);
  for (PetscInt j = 0; j < self->mesh->num_owned_joints; j++) free(self->joint_tangents[j]);
  for (int k = 0; k < 3; k++) free(self->ghosted[k]);
  for (int k = 0; k < 2; k++) free(self->dense[k]);
  for (PetscInt h = 0; h < self->mesh->num_hexes; h++) free(self->hex_columns[h]);
  free(self->hex_columns);
  free(self->joint_tangents);
  free(self->nodes);
  free(self);
  *model = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
