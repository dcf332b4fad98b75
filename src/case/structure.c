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

static void AddNamedNode(IsoLattice *lattice, const IsoPlace *place) {
  if (place->type != ISO_PLACE_NODE) return;
  for (int i = 0; i < 3; i++) lattice->named_nodes[lattice->num_named_nodes][i] = place->lower[i];
  lattice->num_named_nodes++;
}

static IsoStructure *CreateLattice(const IsoCase *input, IsoNotes *notes, IsoError *error) {
  IsoLattice lattice = input->lattice;
  const int num_places = input->num_supports + input->num_loads + input->num_probes;
  lattice.named_nodes = IsoAllocate((size_t)num_places + 1, sizeof *lattice.named_nodes);
  for (int i = 0; i < input->num_supports; i++) AddNamedNode(&lattice, &input->supports[i].at);
  for (int i = 0; i < input->num_loads; i++) AddNamedNode(&lattice, &input->loads[i].at);
  for (int i = 0; i < input->num_probes; i++) AddNamedNode(&lattice, &input->probes[i].at);
  IsoStructure *structure =
      IsoLatticeStructureCreate(&lattice, IsoCaseIsPeriodic(input), &input->element, notes, error);
  free(lattice.named_nodes);
  return structure;
}

IsoStructure *IsoCaseCreateStructure(const IsoCase *input, IsoNotes *notes, IsoError *error) {
  return input->has_lattice ? CreateLattice(input, notes, error) : CreateBeams(input, notes, error);
}
