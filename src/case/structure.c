// From a case to its geometry.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/tensor.h"
#include "case/readers.h"
#include "skin/skinned.h"

// The places of the supports, of the loads and couplings, and then of the probes. Release with free().
static IsoPlace *ListPlaces(const IsoCase *input, int *count) {
  const int most = input->conditions.num_supports + input->conditions.num_loads + input->conditions.num_couplings +
                   input->num_probes;
  IsoPlace *places = IsoAllocate((size_t)most, sizeof(IsoPlace));
  *count = 0;
  for (int i = 0; i < input->conditions.num_supports; i++) places[(*count)++] = input->conditions.supports[i].at;
  for (int i = 0; i < input->conditions.num_loads; i++) {
    if (input->conditions.loads[i].type != ISO_LOAD_BODY_FORCE) places[(*count)++] = input->conditions.loads[i].at;
  }
  for (int i = 0; i < input->conditions.num_couplings; i++) places[(*count)++] = input->conditions.couplings[i].at;
  for (int i = 0; i < input->num_probes; i++) places[(*count)++] = input->probes[i].at;
  return places;
}

static const char *FindObstacleToChunks(const IsoCase *input) {
  for (int s = 0; s < input->conditions.num_supports; s++) {
    if (input->conditions.supports[s].hinged) return "hinged supports";
  }
  if (IsoHasSkins(input->lattice.skins)) return "skins";
  if (input->num_beams > 0) return "beams or solids beside the lattice";
  if (input->stability.bloch) return "Bloch analysis";
  return input->stability.mode_imperfection > 0 ? "mode_imperfection" : NULL;
}

static void MeasureImposedMotion(const IsoConditions *conditions, IsoLattice *lattice) {
  for (int k = 1; conditions->is_homogenized && k <= conditions->schedule.num_legs; k++) {
    for (int e = 0; e < 9; e++)
      lattice->imposed_strain = fmax(lattice->imposed_strain, fabs(conditions->schedule.corners[k].gradient[e]));
  }
  for (const IsoSupport *support = conditions->supports; support < conditions->supports + conditions->num_supports;
       support++) {
    double *travel = &lattice->imposed_travel[support->at.type == ISO_PLACE_FACE ? support->at.face / 2 : 3];
    *travel = fmax(*travel, IsoNorm(support->displacement));
  }
}

IsoStructure *IsoCaseCreateLattice(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error) {
  IsoLattice lattice = input->lattice;
  lattice.resolves_none |= input->element.has_first_mesh;
  lattice.drops_links = input->element.has_first_mesh;
  lattice.no_chunks = FindObstacleToChunks(input);
  MeasureImposedMotion(&input->conditions, &lattice);
  lattice.places = places.places;
  for (int b = 0; b < input->num_beams; b++) lattice.meets_solids |= input->beams[b].shape == ISO_BEAM_SOLID;
  lattice.num_places = places.count;
  lattice.num_acting_places = places.count - places.num_probes;
  lattice.named_nodes = IsoAllocate((size_t)places.count + 1, sizeof *lattice.named_nodes);
  for (const IsoPlace *place = places.places; place < places.places + places.count; place++) {
    if (place->type == ISO_PLACE_NODE)
      memcpy(lattice.named_nodes[lattice.num_named_nodes++], place->lower, sizeof place->lower);
  }

  IsoStructure *structure =
      IsoLatticeStructureCreate(&lattice, IsoCaseIsPeriodic(input), &input->element, notes, error);
  if (structure && IsoHasSkins(lattice.skins)) structure = IsoSkinnedStructureCreate(structure, &lattice, notes, error);
  free(lattice.named_nodes);
  return structure;
}

IsoStructure *IsoCaseCreateStructure(const IsoCase *input, IsoNotes *notes, IsoError *error) {
  IsoPlaces places = {.num_probes = input->num_probes};
  places.places = ListPlaces(input, &places.count);
  IsoStructure *structure = !input->has_lattice     ? IsoCaseCreateBeams(input, places, notes, error)
                            : input->num_beams == 0 ? IsoCaseCreateLattice(input, places, notes, error)
                                                    : IsoCaseCreateMixed(input, places, notes, error);
  free(places.places);
  if (structure) structure->source = input->has_lattice ? input->lattice.source : input->beams[0].source;
  return structure;
}
