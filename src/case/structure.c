// From a case to its geometry.
#include <stdlib.h>

#include "base/memory.h"
#include "case/parts.h"

static IsoStructure *CreateBeams(const IsoCase *input, IsoNotes *notes, IsoError *error) {
  const int most = input->num_supports + input->num_loads + input->num_probes;
  IsoPlace *places = IsoAllocate((size_t)most, sizeof(IsoPlace));
  int count = 0;
  for (int i = 0; i < input->num_supports; i++) places[count++] = input->supports[i].at;
  for (int i = 0; i < input->num_loads; i++) {
    if (input->loads[i].type != ISO_LOAD_BODY_FORCE) places[count++] = input->loads[i].at;
  }
  for (int i = 0; i < input->num_probes; i++) places[count++] = input->probes[i].at;
  IsoStructure *structure =
      IsoBeamStructureCreate(input->num_beams, input->beams, count, places, &input->element, notes, error);
  free(places);
  return structure;
}

IsoStructure *IsoCaseCreateStructure(const IsoCase *input, IsoNotes *notes, IsoError *error) {
  if (!input->has_lattice) return CreateBeams(input, notes, error);
  return IsoLatticeStructureCreate(&input->lattice, IsoCaseIsPeriodic(input), &input->element, notes, error);
}
