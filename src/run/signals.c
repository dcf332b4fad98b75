#include <signal.h>
#include <unistd.h>

#include "base/stop.h"
#include "run/run.h"

static volatile sig_atomic_t is_deferred, is_silent;

static void HandleSignal(int number) {
  static const char message[] = "isobeam: stopped by a signal during start-up; no results were touched\n";
  (void)number;
  IsoAskToStop();
  if (is_deferred) return;
  if (!is_silent) (void)!write(STDERR_FILENO, message, sizeof message - 1);
  _exit(ISO_EXIT_STOPPED);
}

void IsoCatchStopSignals(bool speaks) {
  struct sigaction action = {.sa_handler = HandleSignal, .sa_flags = SA_RESTART};
  is_silent = !speaks;
  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL);
  // A second Ctrl-C ends the program at once.
  action.sa_flags |= (int)SA_RESETHAND;
  sigaction(SIGINT, &action, NULL);
}

void IsoDeferStopSignals(void) { is_deferred = 1; }
