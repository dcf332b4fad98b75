#include "linear/direct.h"

#include "linear/mumps_status.h"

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

// KSPSetUp alone does not notice that a matrix has new values.
static PetscErrorCode SetUp(KSP ksp) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_HAVE_MUMPS)

enum { NO_SCALAPACK = 13, ROOM = 14, MEMORY_LIMIT = 23 };  // MUMPS's controls
enum { DEFAULT_ROOM = 80 };

// The factor within a KSP if it is MUMPS's, or NULL.
static PetscErrorCode GetMumps(KSP ksp, Mat *factor) {
  PC pc;
  MatSolverType type = NULL;
  PetscBool is_factor, is_mumps;
  PetscFunctionBeginUser;
  *factor = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &is_factor, PCLU, PCCHOLESKY, ""));
  if (!is_factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatSolverType(pc, &type));
  if (!type) PetscCall(PCFactorSetMatSolverType(pc, type = MATSOLVERMUMPS));
  PetscCall(PetscStrcmp(type, MATSOLVERMUMPS, &is_mumps));
  if (!is_mumps) PetscFunctionReturn(PETSC_SUCCESS);

  // After an option has changed its type, a preconditioner holds a factor of PETSc's own until it is set up.
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, factor));
  PetscCall(MatFactorGetSolverType(*factor, &type));
  PetscCall(PetscStrcmp(type, MATSOLVERMUMPS, &is_mumps));
  if (!is_mumps) *factor = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

// A factor that is made before its preconditioner is set up would read the options without a prefix.
static PetscErrorCode Tune(KSP ksp, PetscInt room) {
  const char *prefix;
  Mat factor;
  PetscFunctionBeginUser;
  PetscCall(GetMumps(ksp, &factor));
  if (!factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(MatSetOptionsPrefix(factor, prefix));
  PetscCall(MatMumpsSetIcntl(factor, NO_SCALAPACK, 1));  // at the root, it would hide its pivots
  PetscCall(MatMumpsSetIcntl(factor, ROOM, room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoDirectPrepare(KSP ksp) {
  const char *prefix;
  PetscInt room = DEFAULT_ROOM;
  PetscFunctionBeginUser;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsGetInt(NULL, prefix, "-mat_mumps_icntl_14", &room, NULL));
  PetscCall(Tune(ksp, room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// An option for the room would win over ours.
static PetscErrorCode RaiseRoomOption(const char *prefix, int room) {
  char name[64], value[16];
  PetscBool is_given;
  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof name, "-%smat_mumps_icntl_14", prefix));
  PetscCall(PetscSNPrintf(value, sizeof value, "%d", room));
  PetscCall(PetscOptionsHasName(NULL, NULL, name, &is_given));
  if (is_given) PetscCall(PetscOptionsSetValue(NULL, name, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// After an error PETSc does not call that instance of MUMPS again, so it takes a new one.
static PetscErrorCode StartAfresh(KSP ksp, PetscInt room) {
  Mat matrix;
  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &matrix, NULL));
  PetscCall(KSPReset(ksp));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(Tune(ksp, room));
  PetscCall(SetUp(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt status, detail, room, limit;
} Outcome;

static PetscErrorCode GetOutcome(KSP ksp, Outcome *outcome) {
  Mat factor;
  PetscFunctionBeginUser;
  *outcome = (Outcome){0};
  PetscCall(GetMumps(ksp, &factor));
  if (factor) PetscCall(MatMumpsGetInfog(factor, 1, &outcome->status));
  if (outcome->status >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMumpsGetInfog(factor, 2, &outcome->detail));
  PetscCall(MatMumpsGetIcntl(factor, ROOM, &outcome->room));
  PetscCall(MatMumpsGetIcntl(factor, MEMORY_LIMIT, &outcome->limit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IsoRenewPreconditioner(KSP ksp, IsoHalt *halt) {
  const char *prefix;
  Outcome last;
  PetscFunctionBeginUser;
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  if (!prefix) prefix = "";
  PetscCall(GetOutcome(ksp, &last));
  PetscCall(last.status < 0 ? StartAfresh(ksp, last.room) : SetUp(ksp));
  PetscCall(GetOutcome(ksp, &last));

  for (int room = (int)PetscMax(last.room, 0); IsoMumpsWantsRoom((int)last.status) && room < ISO_MOST_MUMPS_ROOM;) {
    room = IsoMumpsMoreRoom(room);
    PetscCall(PetscInfo(ksp, "MUMPS gets %d%% more room than it estimated\n", room));
    PetscCall(RaiseRoomOption(prefix, room));
    PetscCall(StartAfresh(ksp, room));
    PetscCall(GetOutcome(ksp, &last));
  }
  IsoMumpsCheck((int)last.status, (int)last.detail, (int)last.limit, prefix, halt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

PetscErrorCode IsoDirectPrepare(KSP ksp) {
  (void)ksp;
  return PETSC_SUCCESS;
}

PetscErrorCode IsoRenewPreconditioner(KSP ksp, IsoHalt *halt) {
  (void)halt;
  return SetUp(ksp);
}

#endif

PetscErrorCode IsoDirectCountNegative(KSP ksp, IsoHalt *halt, PetscInt *negative) {
  PC pc;
  Mat factor;
  MatFactorError failure;
  PetscBool has_inertia;
  PetscFunctionBeginUser;
  *negative = -1;
  PetscCall(GetCholesky(ksp, &pc));
  if (pc && !halt->cause) PetscCall(IsoRenewPreconditioner(ksp, halt));
  if (!pc || halt->cause) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatFactorGetError(factor, &failure));
  PetscCall(MatHasOperation(factor, MATOP_GET_INERTIA, &has_inertia));
  if (failure != MAT_FACTOR_NOERROR) {
    *negative = 1;
  } else if (has_inertia) {
    PetscCall(MatGetInertia(factor, negative, NULL, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
