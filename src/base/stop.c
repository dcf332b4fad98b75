#include "base/stop.h"

#include <signal.h>

static volatile sig_atomic_t is_pending;

void IsoAskToStop(void) { is_pending = 1; }

bool IsoStopIsPending(void) { return is_pending != 0; }
