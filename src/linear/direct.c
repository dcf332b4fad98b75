#include "linear/direct.h"

PetscErrorCode IsoDirectConfigure(KSP ksp, bool symmetric) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
#if defined(PETSC_HAVE_MUMPS)
  PetscCall(PCSetType(pc, symmetric ? PCCHOLESKY : PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#else
  KSP copy;
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCRedundantGetKSP(pc, &copy));
  PetscCall(KSPGetPC(copy, &pc));
  PetscCall(PCSetType(pc, symmetric ? PCCHOLESKY : PCLU));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The Cholesky preconditioner within a KSP, or NULL.
static PetscErrorCode GetCholesky(KSP ksp, PC *pc) {
  PetscBool is_redundant, is_cholesky;
  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)*pc, PCREDUNDANT, &is_redundant));
  if (is_redundant) {
    PetscCall(PCRedundantGetKSP(*pc, &ksp));
    PetscCall(KSPGetPC(ksp, pc));
  }
  PetscCall(PetscObjectTypeCompare((PetscObject)*pc, PCCHOLESKY, &is_cholesky));
  if (!is_cholesky) *pc = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoDirectPrepare(KSP ksp) {
  PetscFunctionBeginUser;
#if defined(PETSC_HAVE_MUMPS)
  PC pc;
  Mat factor;
  MatSolverType type = NULL;
  PetscBool is_factor, is_mumps;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &is_factor, PCLU, PCCHOLESKY, ""));
  if (!is_factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatSolverType(pc, &type));
  if (!type) PetscCall(PCFactorSetMatSolverType(pc, type = MATSOLVERMUMPS));
  PetscCall(PetscStrcmp(type, MATSOLVERMUMPS, &is_mumps));
  if (!is_mumps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsSetIcntl(factor, 13, 1));   // no ScaLAPACK at the root, which would hide its pivots
  PetscCall(MatMumpsSetIcntl(factor, 14, 80));  // room, in percent, for the pivots that indefiniteness delays
#else
  (void)ksp;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

// KSPSetUp alone does not notice that a matrix has new values.
PetscErrorCode IsoRenewPreconditioner(KSP ksp) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoDirectCountNegative(KSP ksp, PetscInt *negative) {
  PC pc;
  Mat factor;
  MatFactorError failure;
  PetscBool has_inertia;
  PetscFunctionBeginUser;
  *negative = -1;
  PetscCall(GetCholesky(ksp, &pc));
  if (pc) PetscCall(IsoRenewPreconditioner(ksp));
  if (!pc) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatFactorGetError(factor, &failure));
  PetscCall(MatHasOperation(factor, MATOP_GET_INERTIA, &has_inertia));
  *negative = failure != MAT_FACTOR_NOERROR;
  if (has_inertia && !*negative) PetscCall(MatGetInertia(factor, negative, NULL, NULL));
  if (!has_inertia && !*negative) *negative = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
