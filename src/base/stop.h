// The wish that the program stop, as a signal handler records it. Long loops look at it, and leave early.
#pragma once

#include <stdbool.h>

// Safe in a signal handler.
void IsoAskToStop(void);
// Of this process alone. Ranks must agree on it before they act on it together.
bool IsoStopIsPending(void);
