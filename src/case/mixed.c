// Cases with parts of several kinds: which of `beams` become struts and which a continuum, and the places of each.
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "case/readers.h"
#include "geometry/composite.h"
#include "mixed/plan.h"
#include "mixed/tied.h"

// Beside other parts, a solid is a strut only if it is told to be.
static bool MustBeStrut(const IsoBeam *beam) { return beam->shape != ISO_BEAM_SOLID || beam->model == ISO_MODEL_STRUT; }

// Returns the entries that must be struts, or those that need not. Release with free().
static IsoBeam *SelectBeams(const IsoCase *input, bool struts, int *count) {
  IsoBeam *beams = NULL;
  *count = 0;
  for (const IsoBeam *beam = input->beams; beam < input->beams + input->num_beams; beam++) {
    if (MustBeStrut(beam) == struts) ISO_APPEND(beams, *count) = *beam;
  }
  return beams;
}

static bool NamesStrut(const IsoCase *input, const IsoPlace *place) {
  for (const IsoBeam *beam = input->beams; place->name && beam < input->beams + input->num_beams; beam++) {
    if (strcmp(beam->name, place->name) == 0) return MustBeStrut(beam);
  }
  return false;
}

// Boxes and sides are left to the composite. Returns false on bad input; `*part` stays NULL without such beams.
static bool CreateStruts(const IsoCase *input, IsoPlaces all, IsoStructure **part, IsoNotes *notes, IsoError *error) {
  int num_beams;
  IsoBeam *beams = SelectBeams(input, true, &num_beams);
  IsoPlaces own = {0};
  for (const IsoPlace *place = all.places; place < all.places + all.count; place++) {
    const bool is_named = place->type != ISO_PLACE_FACE && NamesStrut(input, place);
    if (is_named || place->type == ISO_PLACE_NODE) ISO_APPEND(own.places, own.count) = *place;
  }
  if (num_beams) *part = IsoBeamPartCreate(num_beams, beams, own.count, own.places, &input->element, notes, error);
  free(own.places);
  free(beams);
  return num_beams == 0 || *part;
}

static bool CreateSolids(const IsoCase *input, IsoPlaces all, IsoStructure **part, IsoNotes *notes, IsoError *error) {
  int num_beams;
  IsoBeam *beams = SelectBeams(input, false, &num_beams);
  const IsoElementOptions element = IsoBeamOptions(&input->element);
  if (num_beams && IsoHasSkins(input->lattice.skins)) {
    IsoFail(
        error, beams->source,
        "a lattice with skins cannot have the solid '%s' beside it; write the skins as solids too, which the lattice "
        "is then tied to",
        beams->name);
  } else if (num_beams) {
    IsoNote(notes, "solids beside struts are modelled as a continuum");
    *part = IsoContinuumStructureCreate(num_beams, beams, all.count, all.places, &element, notes, error);
  }
  free(beams);
  return num_beams == 0 || *part;
}

// A lattice keeps the nodes that beams end at, and the pieces that beams or solids may hold.
static IsoPlaces AddHolds(IsoStructure *const parts[], IsoPlaces all) {
  const IsoStructure *beams = parts[ISO_PART_BEAMS];
  const IsoContinuum *solids = parts[ISO_PART_SOLIDS] ? parts[ISO_PART_SOLIDS]->continuum : NULL;
  IsoPlaces list = {.num_probes = all.num_probes};
  for (IsoId id = 0; beams && id < beams->num_joint_ids; id++) {
    IsoJoint joint;
    IsoPlace node = {.type = ISO_PLACE_NODE, .is_held = true};
    beams->get_joint(beams, id, &joint);
    memcpy(node.lower, joint.position, sizeof node.lower);
    ISO_APPEND(list.places, list.count) = node;
  }
  for (int p = 0; solids && p < solids->num_patches; p++) {
    IsoPlace box = {.type = ISO_PLACE_BOX, .is_held = true};
    double bounds[2][3];
    IsoSolidBounds(&solids->patches[p].solid, bounds);
    memcpy(box.lower, bounds[0], sizeof box.lower);
    memcpy(box.upper, bounds[1], sizeof box.upper);
    ISO_APPEND(list.places, list.count) = box;
  }
  for (int p = 0; p < all.count; p++) ISO_APPEND(list.places, list.count) = all.places[p];
  return list;
}

static bool CreateParts(const IsoCase *input, IsoPlaces places, IsoStructure *parts[], IsoNotes *notes,
                        IsoError *error) {
  if (!CreateStruts(input, places, &parts[ISO_PART_BEAMS], notes, error) ||
      !CreateSolids(input, places, &parts[ISO_PART_SOLIDS], notes, error)) {
    return false;
  }
  if (!input->has_lattice) return true;

  const IsoPlaces with_holds = AddHolds(parts, places);
  parts[ISO_PART_LATTICE] = IsoCaseCreateLattice(input, with_holds, notes, error);
  free(with_holds.places);
  return parts[ISO_PART_LATTICE];
}

IsoStructure *IsoCaseCreateMixed(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error) {
  IsoStructure *parts[ISO_NUM_PARTS] = {0};
  if (!CreateParts(input, places, parts, notes, error)) {
    for (int p = 0; p < ISO_NUM_PARTS; p++) {
      if (parts[p]) parts[p]->destroy(parts[p]);
    }
    return NULL;
  }

  IsoStructure *composite = IsoCompositeCreate(parts);
  composite->source = input->beams->source;
  for (const IsoPlace *place = places.places; place < places.places + places.count; place++) {
    if (IsoCompositeCheckPlace(composite, place, notes, error)) continue;
    composite->destroy(composite);
    return NULL;
  }

  const IsoTieOptions options = {
      input->materials,      parts[ISO_PART_BEAMS] ? parts[ISO_PART_BEAMS]->num_strut_ids : 0,
      input->lattice.joints, IsoHasSkins(input->lattice.skins),
      places.count,          places.places};
  return IsoTiedStructureCreate(composite, options, &input->lattice.team, notes, error);
}

static bool IsTouchedByLines(const IsoStructure *struts, const IsoBeam *solid, const IsoElementOptions *element) {
  IsoBeam coarse = *solid;
  coarse.elements = 1;
  IsoStructure *shape = IsoContinuumStructureCreate(1, &coarse, 0, NULL, element, NULL, &(IsoError){0});
  if (!shape) return false;

  IsoLocator locator = IsoLocatorCreate(shape->continuum);
  const bool is_touched = IsoLinesTouchSolids(struts, &locator);
  IsoLocatorDestroy(&locator);
  shape->destroy(shape);
  return is_touched;
}

// Whether a solid must become a continuum for a line's sake. Warns of one that may not.
static bool NeedsTies(const IsoCase *input, const IsoStructure *struts, IsoNotes *notes) {
  bool has_lines = false;
  for (int b = 0; b < input->num_beams; b++) has_lines |= input->beams[b].shape != ISO_BEAM_SOLID;
  for (const IsoBeam *beam = input->beams; has_lines && beam < input->beams + input->num_beams; beam++) {
    if (beam->shape != ISO_BEAM_SOLID || !IsTouchedByLines(struts, beam, &input->element)) continue;
    if (!MustBeStrut(beam)) return true;
    IsoWarn(
        notes,
        "a beam touches the solid '%s', which has `model: strut` and so takes no ties: they are NOT joined, and the "
        "structure may be many times too soft. Remove its `model`",
        beam->name);
  }
  return false;
}

IsoStructure *IsoCaseCreateBeams(const IsoCase *input, IsoPlaces places, IsoNotes *notes, IsoError *error) {
  int num_struts = 0;
  for (int b = 0; b < input->num_beams; b++) num_struts += MustBeStrut(&input->beams[b]);
  const bool may_mix = num_struts > 0 && num_struts < input->num_beams;

  IsoNotes own = {0};
  IsoStructure *structure =
      IsoBeamStructureCreate(input->num_beams, input->beams, places.count, places.places, &input->element, &own, error);
  const bool mixes = structure ? NeedsTies(input, structure, &own) : may_mix;
  for (int n = 0; !mixes && n < own.count; n++) IsoNotesAdd(notes, own.lines[n], own.is_warning[n]);
  IsoNotesDestroy(&own);
  if (!mixes) return structure;

  if (structure) structure->destroy(structure);
  return IsoCaseCreateMixed(input, places, notes, error);
}
