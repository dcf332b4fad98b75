#include "lattice/team.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

bool IsoTeamReport(const IsoTeam *team, bool ok, int first_note, IsoNotes *notes, IsoError *error) {
  team->broadcast(team, &ok, sizeof ok);
  if (!ok) team->broadcast(team, error, sizeof *error);
  int count = notes ? notes->count - first_note : 0;
  team->broadcast(team, &count, sizeof count);
  for (int n = 0; n < count; n++) {
    const char *own = team->is_builder && notes ? notes->lines[first_note + n] : "";
    size_t size = strlen(own) + 1;
    team->broadcast(team, &size, sizeof size);
    char *line = IsoResize(IsoCopyText(own), size, 1);
    team->broadcast(team, line, size);
    if (!team->is_builder) IsoNote(notes, "%s", line);
    free(line);
  }
  return ok;
}
