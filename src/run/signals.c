#include <signal.h>

#include "run/run.h"

static volatile sig_atomic_t stop_was_asked;

static void NoteSignal(int number) { stop_was_asked = number; }

void IsoCatchStopSignals(void) {
  struct sigaction action = {.sa_handler = NoteSignal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL);
  // A second Ctrl-C ends the program at once.
  action.sa_flags |= (int)SA_RESETHAND;
  sigaction(SIGINT, &action, NULL);
}

PetscErrorCode IsoStopWasAsked(MPI_Comm comm, bool *asked) {
  PetscFunctionBeginUser;
  *asked = stop_was_asked != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, asked, 1, MPI_C_BOOL, MPI_LOR, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
