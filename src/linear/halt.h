// Why solving has ended for a cause outside the mechanics: a signal, or a factorisation that could not be made.
//
// From then on every linear solve fails at once, so all loops around it end quickly. Such a failure says nothing about
// equilibrium or stability: look here before drawing a conclusion from one. It is the same on all ranks.
#pragma once

#include "base/team.h"

typedef enum { ISO_NOT_HALTED, ISO_HALT_ASKED, ISO_HALT_MEMORY, ISO_HALT_SOLVER } IsoHaltCause;

typedef struct {
  IsoHaltCause cause;
  IsoError error;  // of the last two causes: what happened, and what to do
} IsoHalt;

// Collective. Halts if any rank has been asked to stop.
void IsoHaltPoll(const IsoTeam *team, IsoHalt *halt);

// Takes back the halt of a solver that options have tuned, so that another can take over; but not for lack of memory.
static inline void IsoHaltForgive(IsoHalt *halt) {
  if (halt->cause == ISO_HALT_SOLVER) halt->cause = ISO_NOT_HALTED;
}
