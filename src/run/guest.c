#include "run/guest.h"

#ifdef ISO_HAVE_SLEPC
#include <slepcsys.h>
#endif

static struct {
  int guests;
  bool owns_petsc, owns_slepc;
  MPI_Comm hosts_world;
} runtime;

// PETSc's world is this rank alone, so that ranks may start it at different times, or never.
static PetscErrorCode StartPetsc(void) {
  static char name[] = "isobeam", keep_signals[] = "-no_signal_handler", skip_files[] = "-skip_petscrc";
  static char *words[] = {name, keep_signals, skip_files, NULL}, **arguments = words;
  static int count = 3;
  runtime.hosts_world = PETSC_COMM_WORLD;
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  return PetscInitialize(&count, &arguments, NULL, NULL);
}

PetscErrorCode IsoGuestEnter(void) {
  if (runtime.guests++ > 0) return PETSC_SUCCESS;
  runtime.owns_petsc = !PetscInitializeCalled;
  if (runtime.owns_petsc) PetscCall(StartPetsc());
#ifdef ISO_HAVE_SLEPC
  runtime.owns_slepc = !SlepcInitializeCalled;
  if (runtime.owns_slepc) PetscCall(SlepcInitializeNoArguments());
#endif
  return PETSC_SUCCESS;
}

PetscErrorCode IsoGuestLeave(void) {
  if (--runtime.guests > 0) return PETSC_SUCCESS;
#ifdef ISO_HAVE_SLEPC
  if (runtime.owns_slepc) PetscCall(SlepcFinalize());
#endif
  if (!runtime.owns_petsc) return PETSC_SUCCESS;
  const PetscErrorCode code = PetscFinalize();
  PETSC_COMM_WORLD = runtime.hosts_world;
  return code;
}

static PetscErrorCode KeepMessage(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *error) {
  (void)comm, (void)line, (void)file;
  if (type == PETSC_ERROR_INITIAL) IsoFail(error, (IsoSource){0}, "PETSc failed in %s: %s", function, message);
  return code;
}

PetscErrorCode IsoGuestCall(PetscOptions options, IsoError *error, PetscErrorCode (*work)(void *), void *context) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsPush(options));
  PetscCall(PetscPushErrorHandler(KeepMessage, error));
  const PetscErrorCode code = work(context);
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscOptionsPop());
  PetscFunctionReturn(code);
}
