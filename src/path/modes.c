#include "path/modes.h"

#ifdef ISO_HAVE_SLEPC
#include <slepceps.h>
#endif

#include "model/events.h"

PetscErrorCode IsoModeBendingShare(const IsoMesh *mesh, Vec mode, double *share) {
  const double *values;
  double sums[2] = {0};  // of the sections' functions, and of the centrelines
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(mode, &values));
  for (const IsoMeshStrut *strut = mesh->struts; strut < mesh->struts + mesh->num_struts; strut++) {
    const IsoStrutKind *kind = IsoMeshStrutKind(mesh, strut);
    for (int i = 0; i < IsoInteriorSize(kind); i++) {
      sums[i % IsoStationSize(kind) < 3] += values[strut->interior + i] * values[strut->interior + i];
    }
  }
  PetscCall(VecRestoreArrayRead(mode, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, mesh->comm));
  *share = sums[0] > 0 ? sums[1] / (sums[0] + sums[1]) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InverseIterate(IsoTangent *tangent, Vec mode, Vec image, IsoModeInfo *info) {
  const IsoModel *model = tangent->model;
  const int most_iterations = 25;
  double norm, change = 1;
  PetscFunctionBeginUser;
  for (int iteration = 0; iteration < most_iterations && change > 1e-6; iteration++) {
    double along;
    PetscCall(VecPointwiseMult(image, mode, model->metric));
    PetscCall(IsoTangentSolve(tangent, image, true, &info->found));
    if (!info->found) break;
    PetscCall(IsoModelDot(model, image, mode, &along));
    PetscCall(IsoModelNorm(model, image, &norm));
    info->eigenvalue = 1 / along;
    change = 1 - fabs(along) / norm;
    PetscCall(VecAXPBY(mode, copysign(1 / norm, along), 0, image));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFindMode(IsoTangent *tangent, uint64_t seed, Vec hint, Vec mode, IsoModeInfo *info) {
  const IsoModel *model = tangent->model;
  Vec image;
  double norm;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_MODES));
  *info = (IsoModeInfo){0};
  PetscCall(VecDuplicate(mode, &image));
  PetscCall(IsoModelSetRandom(model, seed, mode));
  PetscCall(IsoModelNorm(model, mode, &norm));
  PetscCall(VecScale(mode, 1 / norm));
  PetscCall(InverseIterate(tangent, mode, image, info));
  PetscCall(IsoModelDot(model, mode, hint, &info->cosine));
  PetscCall(IsoModelNorm(model, hint, &norm));
  info->cosine = norm > 0 ? info->cosine / norm : 0;
  if (info->cosine < -ISO_SIGNIFICANT_COSINE) PetscCall(VecScale(mode, -1));
  info->cosine = fabs(info->cosine);
  PetscCall(VecDestroy(&image));
  PetscCall(IsoEventEnd(ISO_EVENT_MODES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#ifdef ISO_HAVE_SLEPC

// The symmetric operator sqrt(metric) K^-1 sqrt(metric), whose largest eigenvalues are 1 / mu.
typedef struct {
  IsoTangent *tangent;
  Vec roots;
  bool solved;
} Compliance;

static PetscErrorCode ApplyCompliance(Mat shell, Vec vector, Vec image) {
  Compliance *compliance;
  bool solved;
  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &compliance));
  PetscCall(VecPointwiseMult(image, vector, compliance->roots));
  PetscCall(IsoModelKeepFree(compliance->tangent->model, image));
  PetscCall(IsoTangentSolve(compliance->tangent, image, true, &solved));
  PetscCall(VecPointwiseMult(image, image, compliance->roots));
  // With the identity, the eigensolver ends at once.
  if (!solved) PetscCall(VecCopy(vector, image));
  compliance->solved &= solved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// One Krylov space holds one copy of a multiple mode, so each search starts afresh with the known modes deflated.
static PetscErrorCode FindNext(Compliance *compliance, Mat shell, int known, Vec scaled[], double *inverse) {
  EPS eps;
  PetscInt converged;
  PetscFunctionBeginUser;
  PetscCall(IsoModelSetRandom(compliance->tangent->model, 1000 + (uint64_t)known, scaled[known]));
  PetscCall(EPSCreate(compliance->tangent->model->mesh->comm, &eps));
  PetscCall(EPSSetOperators(eps, shell, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSSetDimensions(eps, 1, 6, PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(eps, 1e-3, 4));
  PetscCall(EPSSetDeflationSpace(eps, known, scaled));
  PetscCall(EPSSetInitialSpace(eps, 1, &scaled[known]));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  *inverse = 0;
  if (converged && compliance->solved) PetscCall(EPSGetEigenpair(eps, 0, inverse, NULL, scaled[known], NULL));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoFindTwinModes(IsoTangent *tangent, double eigenvalue, int most, Vec modes[], int *count) {
  const IsoModel *model = tangent->model;
  const IsoMesh *mesh = model->mesh;
  Compliance compliance = {.tangent = tangent, .solved = true};
  Mat shell;
  PetscFunctionBeginUser;
  PetscCall(IsoEventBegin(ISO_EVENT_MODES));
  PetscCall(VecDuplicate(model->metric, &compliance.roots));
  PetscCall(VecCopy(model->metric, compliance.roots));
  PetscCall(VecSqrtAbs(compliance.roots));
  PetscCall(IsoSetLoad(model->mesh, compliance.roots, 1));
  PetscCall(MatCreateShell(mesh->comm, mesh->num_unknowns, mesh->num_unknowns, PETSC_DECIDE, PETSC_DECIDE, &compliance,
                           &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))ApplyCompliance));
  PetscCall(VecPointwiseMult(modes[0], modes[0], compliance.roots));
  for (*count = 1; *count < most && !tangent->skeleton.halt.cause && *count + 12 < mesh->total_unknowns; ++*count) {
    double inverse;
    PetscCall(VecDuplicate(modes[0], &modes[*count]));
    PetscCall(FindNext(&compliance, shell, *count, modes, &inverse));
    if (fabs(inverse * eigenvalue) >= 0.5) continue;
    PetscCall(VecDestroy(&modes[*count]));
    break;
  }
  for (int k = 0; k < *count; k++) PetscCall(VecPointwiseDivide(modes[k], modes[k], compliance.roots));
  PetscCall(MatDestroy(&shell));
  PetscCall(VecDestroy(&compliance.roots));
  PetscCall(IsoEventEnd(ISO_EVENT_MODES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

PetscErrorCode IsoFindTwinModes(IsoTangent *tangent, double eigenvalue, int most, Vec modes[], int *count) {
  (void)tangent, (void)eigenvalue, (void)most, (void)modes;
  *count = 1;
  return PETSC_SUCCESS;
}

#endif
