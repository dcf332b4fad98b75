#include "linear/halt.h"

#include "base/stop.h"

void IsoHaltPoll(const IsoTeam *team, IsoHalt *halt) {
  if (IsoTeamAny(team, IsoStopIsPending()) && !halt->cause) halt->cause = ISO_HALT_ASKED;
}
