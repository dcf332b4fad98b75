#include "linear/halt.h"

#include "base/stop.h"

PetscErrorCode IsoHaltPoll(MPI_Comm comm, IsoHalt *halt) {
  bool asked = IsoStopIsPending();
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &asked, 1, MPI_C_BOOL, MPI_LOR, comm));
  if (asked && !halt->cause) halt->cause = ISO_HALT_ASKED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
