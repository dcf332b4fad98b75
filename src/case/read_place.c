// Places: where a support, load or probe acts.
#include <limits.h>
#include <string.h>

#include "case/readers.h"
#include "text/text.h"

#define PARAMETRIC_FACE_NAMES ISO_WORDS("umin", "umax", "vmin", "vmax", "wmin", "wmax")

static const IsoBeam *FindBeam(const char *name, const IsoCase *input) {
  for (int i = 0; i < input->num_beams; i++) {
    if (IsoSameWord(input->beams[i].name, name)) return &input->beams[i];
  }
  return NULL;
}

static void RefuseBeam(IsoReader *reader, const char *name, IsoSource source, const IsoCase *input) {
  const char **names = IsoArenaAllocate(reader->arena, (size_t)input->num_beams + 1, sizeof(char *));
  for (int i = 0; i < input->num_beams; i++) names[i] = input->beams[i].name;
  IsoRefuseUnknown(reader, source, "beam", name, names);
}

// Cuts an ending such as ".patch3" off a name, and returns its number; or ISO_WHOLE_SOLID if there is none.
static int CutPatchNumber(char *name) {
  char *dot = strrchr(name, '.');
  double number = 0;
  if (!dot || !IsoStartsWith(dot, ".patch") || !IsoParseNumber(IsoTrim(dot + strlen(".patch")), &number))
    return ISO_WHOLE_SOLID;
  if (number < 0 || number > INT_MAX || number != (int)number) return ISO_WHOLE_SOLID;
  *dot = '\0';
  return (int)number;
}

// Returns false unless the text is a beam's name, ".boundary." and a name from its file.
static bool ReadBoundary(IsoReader *reader, const char *text, const IsoCase *input, IsoPlace *place) {
  const char *const middle = ".boundary.";
  for (const IsoBeam *beam = input->beams; beam < input->beams + input->num_beams; beam++) {
    if (!beam->num_named || !IsoStartsWith(text, beam->name) || !IsoStartsWith(text + strlen(beam->name), middle))
      continue;
    place->name = beam->name;
    IsoSetSolidBoundary(reader, beam, text + strlen(beam->name) + strlen(middle), place);
    return true;
  }
  return false;
}

static void ReadBeamPlace(IsoReader *reader, const char *text, const IsoCase *input, IsoPlace *place) {
  char *name = IsoArenaCopyText(reader->arena, text), *dot = strrchr(name, '.'), *at = strrchr(name, '@');
  place->type = ISO_PLACE_BEAM;
  if (ReadBoundary(reader, text, input, place)) return;
  IsoPatchFace face = {ISO_WHOLE_SOLID, dot ? IsoFindWord(dot + 1, PARAMETRIC_FACE_NAMES) : -1};
  if (dot && (face.face >= 0 || IsoSameWord(dot, ".start") || IsoSameWord(dot, ".end"))) {
    place->fraction = IsoSameWord(dot, ".end");
    *dot = '\0';
  } else if (at && IsoParseNumber(IsoTrim(at + 1), &place->fraction) && place->fraction >= 0 && place->fraction <= 1) {
    *at = '\0';
  } else {
    IsoRefuse(
        reader, place->source,
        "'%.60s' is no place on a beam; write NAME.start, NAME.end, or NAME@0.25 with a fraction from 0 to 1; on a "
        "solid also NAME.umin, NAME.patch2.wmax, or NAME.boundary.1 if its file names boundaries",
        text);
    return;
  }
  name = IsoTrim(name);
  if (face.face >= 0 && !FindBeam(name, input)) face.patch = CutPatchNumber(name);
  const IsoBeam *beam = FindBeam(name, input);
  if (!beam) {
    RefuseBeam(reader, name, place->source, input);
    return;
  }
  place->name = beam->name;
  if (face.face >= 0) IsoSetSolidFaces(reader, beam, 1, &face, place);
  if (face.face < 0) IsoRequireBlock(reader, beam, place);
}

#define FACE_NAMES ISO_WORDS("xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "boundary")

bool IsoIsFaceName(const char *text) { return IsoIsOneOf(text, FACE_NAMES); }

static void ReadFace(IsoReader *reader, const IsoNode *node, const IsoCase *input, IsoPlace *place) {
  IsoNode named = *node;
  named.key = "place";
  const int of_period = IsoFindWord(node->text, PARAMETRIC_FACE_NAMES);
  const int index = of_period >= 0 ? of_period : IsoGetChoice(reader, &named, FACE_NAMES, 0);
  place->is_of_period = of_period >= 0;
  place->type = index < 6 ? ISO_PLACE_FACE : ISO_PLACE_BOUNDARY;
  place->face = index % 6;
  if (IsoCaseIsPeriodic(input)) {
    IsoRefuse(reader, node->source, "a periodic lattice has no '%.60s'; use {node: [x, y, z]} or a box", node->text);
  }
}

static void ListSet(IsoReader *reader, const IsoNode *place, IsoPlaceName sets[], int *count) {
  const IsoNode *set = IsoFind(place, "set");
  if (!set) return;
  const char *name = IsoGetText(reader, set, "");
  for (int s = 0; s < *count; s++) {
    if (IsoSameWord(sets[s].name, name)) return;
  }

  if (*count == ISO_MAX_PLACE_SETS) {
    IsoRefuse(reader, set->source, "a case may use at most %d sets as places", ISO_MAX_PLACE_SETS);
  } else {
    sets[(*count)++] = (IsoPlaceName){IsoArenaCopyText(reader->arena, name), set->source};
  }
}

// A place is a probe, or the `at` of an entry in one of the case's lists.
const IsoPlaceName *IsoListPlaceSets(IsoReader *reader, const IsoNode *root, int *count) {
  IsoPlaceName *sets = IsoArenaAllocate(reader->arena, ISO_MAX_PLACE_SETS, sizeof *sets);
  const IsoNode *probes = IsoFind(root, "probes");
  *count = 0;
  for (const IsoNode *part = root->items; part < root->items + root->count; part++) {
    for (int i = 0; i < part->count; i++) {
      const IsoNode *entry = &part->items[i];
      if (part == probes) ListSet(reader, entry, sets, count);
      if (part->type == ISO_NODE_LIST) ListSet(reader, IsoFind(entry, "at"), sets, count);
    }
  }
  return sets;
}

static void ReadSet(IsoReader *reader, const IsoNode *node, const IsoCase *input, IsoPlace *place) {
  const IsoGraph *graph = &input->lattice.graph;
  const int *repeat = input->lattice.repeat;
  place->type = ISO_PLACE_SET;
  while (place->set < graph->num_sets && !IsoSameWord(graph->set_names[place->set], node->text)) place->set++;

  if (place->set == graph->num_sets) {
    IsoRefuse(reader, node->source, "only a lattice from a file has sets; use {node: [x, y, z]} or a box");
  } else if (repeat[0] > 1 || repeat[1] > 1 || repeat[2] > 1) {
    IsoRefuse(reader, node->source, "a set has nodes of one cell, and this lattice repeats it; use a face or a box");
  }
}

#define REGION_KEYS ISO_WORDS("node", "box", "set")

static void ReadRegion(IsoReader *reader, const IsoNode *node, const IsoCase *input, IsoPlace *place) {
  const IsoNode *map = IsoGetMap(reader, node, REGION_KEYS), *box = IsoFind(map, "box");
  place->type = IsoRequireOneOf(reader, map, REGION_KEYS) == 0 ? ISO_PLACE_NODE : ISO_PLACE_BOX;
  if (IsoFind(map, "set")) ReadSet(reader, IsoFind(map, "set"), input, place);
  IsoGetVector(reader, IsoFind(map, "node"), ISO_ANY, place->lower);
  IsoGetVector(reader, IsoFind(map, "node"), ISO_ANY, place->upper);
  if (!IsoHasLength(reader, box, 2, "2 opposite corners")) return;
  double corners[2][3] = {{0}};
  for (int c = 0; c < 2; c++) IsoGetVector(reader, &box->items[c], ISO_ANY, corners[c]);
  for (int i = 0; i < 3; i++) {
    const bool ascends = corners[0][i] < corners[1][i];
    place->lower[i] = corners[!ascends][i];
    place->upper[i] = corners[ascends][i];
  }
}

IsoPlace IsoReadPlace(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  if (!node || reader->failed) return (IsoPlace){0};
  IsoPlace place = {.source = node->source};
  if (node->type == ISO_NODE_LIST) {
    IsoRefuse(reader, node->source, "a place is not a list; for a point write {node: [x, y, z]}");
  } else if (node->type == ISO_NODE_MAP) {
    ReadRegion(reader, node, input, &place);
  } else if (input->num_beams == 0 || IsoIsFaceName(node->text) || (input->has_lattice && !strpbrk(node->text, ".@"))) {
    ReadFace(reader, node, input, &place);
  } else {
    ReadBeamPlace(reader, node->text, input, &place);
  }
  return place;
}
