// The list of parts that makes up a model.
#include "model/model.h"

#include "base/memory.h"
#include "model/parts.h"
#include "model/rigid_motions.h"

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

static IsoPart **NextPart(IsoModel *self) { return &self->parts[self->num_parts++]; }

static PetscErrorCode AddBodies(IsoModel *self, const IsoElementOptions *element, bool *ok, IsoError *error) {
  const IsoMesh *mesh = self->mesh;
  double *metric;
  PetscFunctionBeginUser;
  PetscCall(IsoMeshCreateVector(mesh, ISO_UNKNOWNS, &self->metric));
  PetscCall(VecGetArray(self->metric, &metric));
  *NextPart(self) = IsoJointsCreate(mesh, metric);
  *ok = IsoTeamAgree(&mesh->team, IsoStrutsCreate(mesh, element, self->kernel, metric, NextPart(self), error), error);
  *NextPart(self) = IsoHexesCreate(mesh);
  *NextPart(self) = IsoBondsCreate(mesh);
  PetscCall(VecRestoreArray(self->metric, &metric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The volume of a solid joint takes a while to find, so `*volumes` stays NULL unless a body force needs it.
static PetscErrorCode Integrate(const IsoModel *self, double **volumes) {
  const IsoMesh *mesh = self->mesh;
  bool is_needed = false;
  PetscFunctionBeginUser;
  for (int l = 0; l < self->conditions->num_loads; l++)
    is_needed |= self->conditions->loads[l].type == ISO_LOAD_BODY_FORCE;
  if (!is_needed) PetscFunctionReturn(PETSC_SUCCESS);

  const IsoField field = { *volumes = IsoAllocate((size_t)mesh->num_unknowns, sizeof(double)),
                           IsoAllocate((size_t)mesh->ghosted_size, sizeof(double))};
  for (IsoPart *const *part = self->parts; part < self->parts + self->num_parts; part++) {
    if ((*part)->methods->integrate) (*part)->methods->integrate(*part, field);
  }
  PetscCall(IsoMeshScatterAdd(mesh, field.ghosted, field.owned));
  free(field.ghosted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLoads(IsoModel *self, bool *ok, IsoError *error) {
  const IsoMesh *mesh = self->mesh;
  const IsoConditions *conditions = self->conditions;
  double *volumes = NULL;
  PetscFunctionBeginUser;
  PetscCall(Integrate(self, &volumes));
  self->first_load = self->num_parts;
  *NextPart(self) = IsoHeldStressCreate(mesh, conditions->cauchy);
  *NextPart(self) = IsoTorquesCreate(mesh, conditions);
  *ok = IsoDeadLoadsCreate(mesh, conditions, volumes, NextPart(self), error) &&
        IsoFaceLoadsCreate(mesh, conditions, NextPart(self), error) &&
        IsoSurfaceLoadsCreate(mesh, conditions, NextPart(self), error);
  free(volumes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelCreate(const IsoMesh *mesh, const IsoElementOptions *element, const IsoConditions *conditions,
                              IsoError *error, IsoModel **model) {
  IsoModel *self = *model = IsoAllocate(1, sizeof *self);
  const size_t ghosted = (size_t)mesh->ghosted_size;
  bool ok = false;
  PetscFunctionBeginUser;
  *self = (IsoModel){.mesh = mesh,
                     .conditions = conditions,
                     .mip = element->mip,
                     .displacement = IsoAllocate(ghosted, sizeof(double)),
                     .previous = IsoAllocate(ghosted, sizeof(double)),
                     .force = IsoAllocate(ghosted, sizeof(double))};
  PetscCall(SelectKernel(&self->kernel, &ok, error));
  ok = IsoTeamAgree(&mesh->team, ok, error);
  if (ok) PetscCall(AddBodies(self, element, &ok, error));
  if (ok) PetscCall(IsoConstraintsCreate(mesh, conditions, &self->constraints, &ok, error));
  if (ok) PetscCall(IsoCheckRigidMotions(self, &ok, error));
  if (ok) PetscCall(AddLoads(self, &ok, error));
  if (!ok) PetscCall(IsoModelDestroy(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelDestroy(IsoModel **model) {
  IsoModel *self = *model;
  PetscFunctionBeginUser;
  if (!self) PetscFunctionReturn(PETSC_SUCCESS);
  for (int p = 0; p < self->num_parts; p++) self->parts[p]->methods->destroy(self->parts[p]);
  IsoConstraintsDestroy(&self->constraints);
  PetscCall(VecDestroy(&self->metric));
  free(self->displacement);
  free(self->previous);
  free(self->force);
  free(self);
  *model = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoModelCouplings(const IsoModel *model, IsoSink sink) {
  PetscFunctionBeginUser;
  for (int p = 0; p < model->num_parts; p++) PetscCall(model->parts[p]->methods->couplings(model->parts[p], sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}
