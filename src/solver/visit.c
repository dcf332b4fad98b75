#include "solver/visit.h"

#include "base/memory.h"
#include "solver/batches.h"

static void VisitBatch(IsoBatches *batches, const IsoBatch *batch, IsoField displacement, const IsoVisitor *visitor) {
  const IsoStrutTables *tables = batch->tables;
  const size_t num_points = (size_t)tables->num_elements * tables->num_gauss * tables->section->num_points;
  IsoPointState *points[ISO_MAX_LANES] = {0};
  double *nets[ISO_MAX_LANES] = {0};
  for (int lane = 0; lane < batch->count; lane++) {
    points[lane] = IsoAllocate(num_points, sizeof(IsoPointState));
    nets[lane] = IsoAllocate((size_t)tables->size, sizeof(double));
  }
  const bool valid = IsoBatchReport(batches, batch, displacement, points, nets);
  for (int lane = 0; lane < batch->count; lane++) {
    // A shape that is no state of equilibrium, such as a mode, may be inverted. It then has no stress to show.
    for (size_t e = 0; !valid && e < 6 * num_points; e++) {
      points[lane][e / 6].strain[e % 6] = points[lane][e / 6].cauchy[e % 6] = NAN;
    }
    const IsoMeshStrut *strut = &batch->struts[lane];
    const IsoStrutView view = {strut, &batches->mesh->structure->kinds[strut->kind], nets[lane], points[lane]};
    visitor->strut(&view, visitor->context);
    free(points[lane]);
    free(nets[lane]);
  }
}

PetscErrorCode IsoMeshVisit(const IsoMesh *mesh, Vec state, const IsoVisitor *visitor, double macro[9]) {
  double *ghosted = IsoAllocate((size_t)mesh->ghosted_size, sizeof *ghosted);
  const double *values;
  IsoBatches batches;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &values));
  PetscCall(IsoMeshGather(mesh, values, ghosted));
  for (int e = 0; e < 9; e++) {
    macro[e] = mesh->macro < 0 ? 0 : ghosted[mesh->joints[mesh->macro].local + 3 * (e % 3) + e / 3];
  }
  IsoBatchesCreate(mesh, IsoStrutKernelSelect(NULL), &batches);
  for (PetscInt b = 0; visitor->strut && b < batches.count; b++) {
    VisitBatch(&batches, &batches.batches[b], (IsoField){(double *)values, ghosted}, visitor);
  }
  for (PetscInt j = 0; visitor->joint && j < mesh->num_owned_joints; j++) {
    if (j != mesh->macro) visitor->joint(&mesh->joints[j], ghosted + mesh->joints[j].local, visitor->context);
  }
  IsoBatchesDestroy(&batches);
  PetscCall(VecRestoreArrayRead(state, &values));
  free(ghosted);
  PetscFunctionReturn(PETSC_SUCCESS);
}
