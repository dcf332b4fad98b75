// The keys `couplings`, `supports`, `loads` and `probes`.
#include <math.h>
#include <string.h>

#include "case/readers.h"

#define LOAD_KEYS "force", "moment", "pressure", "body_force"  // in the order of IsoLoadType

// The names of places on beams have a dot or an @.
static IsoCoupling ReadCoupling(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  IsoCoupling coupling = {.name = IsoArenaCopyText(reader->arena, node->key)};
  if (IsoIsFaceName(node->key) || strpbrk(node->key, ".@")) {
    IsoRefuse(reader, node->source, "a coupling needs a name that is not that of a place, and '%.60s' could be",
              node->key);
  }
  const bool is_long_form = node->type == ISO_NODE_MAP && (IsoFind(node, "at") || IsoFind(node, "point"));
  const IsoNode *map = is_long_form ? IsoGetMap(reader, node, ISO_WORDS("at", "point")) : NULL;
  coupling.at = IsoReadPlace(reader, is_long_form ? IsoRequire(reader, map, "at") : node, input);
  coupling.at.is_held = true;
  coupling.has_point = IsoFind(map, "point");
  IsoGetVector(reader, IsoFind(map, "point"), ISO_ANY, coupling.point);
  return coupling;
}

// A place, or the name of a coupling.
static IsoPlace ReadTarget(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  for (int c = 0; c < input->conditions.num_couplings; c++) {
    if (!IsoIsWord(node, input->conditions.couplings[c].name)) continue;
    IsoPlace place = input->conditions.couplings[c].at;
    place.coupling = c + 1;
    place.source = node->source;
    return place;
  }
  return IsoReadPlace(reader, node, input);
}

// As any other place, a coupling may not turn unless it is hinged.
static void ReadRotation(IsoReader *reader, const IsoNode *map, IsoSupport *support) {
  bool is_free[3];
  for (int k = 0; k < 3; k++) is_free[k] = support->hinged && (!support->has_hinge_axis || k == support->hinge_axis);
  if (IsoFind(map, "rotation")) IsoForbid(reader, map, ISO_WORDS("hinge"), "does not go with 'rotation'");
  IsoGetPartialVector(reader, IsoFind(map, "rotation"), support->rotation, is_free);
  support->hinged = support->has_hinge_axis = false;

  for (int k = 0; k < 3; k++) {
    support->is_rotation_fixed[k] = !is_free[k];
    support->rotation[k] *= M_PI / 180;
    if (support->rotation[k] == 0 || !memchr(is_free, true, 3)) continue;
    IsoForbid(reader, map, ISO_WORDS("rotation"),
              "may have 'free' entries only beside zeros, since finite turns about different axes do not add up");
  }
}

static IsoSupport ReadSupport(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("at", "displacement", "hinge", "rotation")),
                *hinge = IsoFind(map, "hinge");
  IsoSupport support = {.at = ReadTarget(reader, IsoRequire(reader, map, "at"), input)};
  support.at.is_held = true;
  bool is_free[3] = {false};
  IsoGetPartialVector(reader, IsoRequire(reader, map, "displacement"), support.displacement, is_free);
  for (int i = 0; i < 3; i++) support.fixed[i] = !is_free[i];
  if (hinge && !IsoParseFlag(hinge->text, &support.hinged)) {
    support.hinged = support.has_hinge_axis = true;
    support.hinge_axis = IsoGetChoice(reader, hinge, ISO_WORDS("x", "y", "z", "true", "false"), 0);
  }

  if (support.at.coupling) {
    ReadRotation(reader, map, &support);
  } else {
    IsoForbid(reader, map, ISO_WORDS("rotation"),
              "needs a rigid place: name one under 'couplings', and put the support at that name");
  }
  if (!memchr(support.fixed, true, 3) && !support.has_hinge_axis && !memchr(support.is_rotation_fixed, true, 3)) {
    IsoRefuse(reader, node->source, "this support holds nothing: all three displacements are free");
  }
  return support;
}

// Their rotations would have to be merged.
static void RefuseSecondSupport(IsoReader *reader, const IsoSupport supports[], int index) {
  for (int s = 0; supports[index].at.coupling && s < index; s++) {
    if (supports[s].at.coupling != supports[index].at.coupling) continue;
    IsoRefuse(reader, supports[index].at.source, "this coupling has a support already, on line %d",
              supports[s].at.source.line);
  }
}

static IsoLoad ReadLoad(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  const char *const *keys = ISO_WORDS(LOAD_KEYS);
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("at", LOAD_KEYS, "ramp"));
  const int type = IsoRequireOneOf(reader, map, keys);
  if (type < 0) return (IsoLoad){0};
  IsoLoad load = {.type = (IsoLoadType)type, .at.source = node->source};
  if (load.type == ISO_LOAD_BODY_FORCE) {
    IsoForbid(reader, map, ISO_WORDS("at"), "does not go with 'body_force', which acts everywhere");
  } else {
    load.at = ReadTarget(reader, IsoRequire(reader, map, "at"), input);
  }
  if (load.at.coupling)
    IsoForbid(reader, map, ISO_WORDS("pressure"), "acts on a surface, and a coupling stands for a point");
  if (load.type == ISO_LOAD_PRESSURE) {
    load.value[0] = IsoGetNumber(reader, IsoFind(map, keys[type]), ISO_ANY, 0);
  } else {
    IsoGetVector(reader, IsoFind(map, keys[type]), ISO_ANY, load.value);
  }
  load.ramp = IsoGetFlag(reader, IsoFind(map, "ramp"), true);
  return load;
}

static IsoProbe ReadProbe(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  bool is_printable = *node->key;
  for (const char *c = node->key; *c; c++) is_printable = is_printable && (unsigned char)*c >= ' ';
  if (!is_printable) IsoRefuse(reader, node->source, "a probe's name must be one line of text");
  return (IsoProbe){IsoArenaCopyText(reader->arena, node->key), ReadTarget(reader, node, input)};
}

static void ReadCouplings(IsoReader *reader, const IsoNode *node, IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, node, NULL);
  IsoCoupling *couplings = IsoArenaAllocate(reader->arena, (size_t)IsoCount(map), sizeof *couplings);
  for (int i = 0; i < IsoCount(map); i++) couplings[i] = ReadCoupling(reader, &map->items[i], input);
  input->conditions.couplings = couplings;
  input->conditions.num_couplings = IsoCount(map);
}

void IsoReadLoading(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  IsoConditions *conditions = &input->conditions;
  const IsoNode *supports = IsoFind(root, "supports"), *loads = IsoFind(root, "loads");
  const IsoNode *probes = IsoGetMap(reader, IsoFind(root, "probes"), NULL);
  conditions->num_supports = IsoGetLength(reader, supports);
  conditions->num_loads = IsoGetLength(reader, loads);
  input->num_probes = IsoCount(probes);
  if (input->homogenization.enabled &&
      conditions->num_supports + conditions->num_loads + IsoCount(IsoFind(root, "couplings")) > 0) {
    IsoForbid(reader, root, ISO_WORDS("supports", "loads", "couplings"),
              "do not go with 'homogenization': a periodic or affine volume is loaded by its average F or stress");
  }

  ReadCouplings(reader, IsoFind(root, "couplings"), input);
  conditions->supports = IsoArenaAllocate(reader->arena, (size_t)conditions->num_supports, sizeof(IsoSupport));
  conditions->loads = IsoArenaAllocate(reader->arena, (size_t)conditions->num_loads, sizeof(IsoLoad));
  input->probes = IsoArenaAllocate(reader->arena, (size_t)input->num_probes, sizeof(IsoProbe));
  for (int i = 0; i < conditions->num_supports; i++) {
    conditions->supports[i] = ReadSupport(reader, &supports->items[i], input);
    RefuseSecondSupport(reader, conditions->supports, i);
  }
  for (int i = 0; i < conditions->num_loads; i++) conditions->loads[i] = ReadLoad(reader, &loads->items[i], input);
  for (int i = 0; i < input->num_probes; i++) input->probes[i] = ReadProbe(reader, &probes->items[i], input);
}
