// The keys `supports`, `loads` and `probes`.
#include "case/parts.h"

#define LOAD_KEYS "force", "moment", "pressure", "body_force"  // in the order of IsoLoadType

static IsoSupport ReadSupport(IsoReader *reader, const IsoNode *node, const IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("at", "displacement", "hinge")),
                *hinge = IsoFind(map, "hinge");
  IsoSupport support = {.at = IsoReadPlace(reader, IsoRequire(reader, map, "at"), input)};
  support.at.is_held = true;
  bool is_free[3] = {false};
  IsoGetPartialVector(reader, IsoRequire(reader, map, "displacement"), support.displacement, is_free);
  for (int i = 0; i < 3; i++) support.fixed[i] = !is_free[i];
  if (hinge && !IsoParseFlag(hinge->text, &support.hinged)) {
    support.hinged = support.has_hinge_axis = true;
    support.hinge_axis = IsoGetChoice(reader, hinge, ISO_WORDS("x", "y", "z", "true", "false"), 0);
  }
  if (is_free[0] && is_free[1] && is_free[2] && !support.has_hinge_axis) {
    IsoRefuse(reader, node->source, "this support holds nothing: all three displacements are free");
  }
  return support;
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
    load.at = IsoReadPlace(reader, IsoRequire(reader, map, "at"), input);
  }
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
  return (IsoProbe){IsoArenaCopyText(reader->arena, node->key), IsoReadPlace(reader, node, input)};
}

void IsoReadLoading(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *supports = IsoFind(root, "supports"), *loads = IsoFind(root, "loads");
  const IsoNode *probes = IsoGetMap(reader, IsoFind(root, "probes"), NULL);
  input->num_supports = IsoGetLength(reader, supports);
  input->num_loads = IsoGetLength(reader, loads);
  input->num_probes = IsoCount(probes);
  if (input->homogenization.enabled && input->num_supports + input->num_loads > 0) {
    IsoForbid(reader, root, ISO_WORDS("supports", "loads"),
              "do not go with 'homogenization': a periodic or affine volume is loaded by its average F or stress");
  }
  input->supports = IsoArenaAllocate(reader->arena, (size_t)input->num_supports, sizeof(IsoSupport));
  input->loads = IsoArenaAllocate(reader->arena, (size_t)input->num_loads, sizeof(IsoLoad));
  input->probes = IsoArenaAllocate(reader->arena, (size_t)input->num_probes, sizeof(IsoProbe));
  for (int i = 0; i < input->num_supports; i++) input->supports[i] = ReadSupport(reader, &supports->items[i], input);
  for (int i = 0; i < input->num_loads; i++) input->loads[i] = ReadLoad(reader, &loads->items[i], input);
  for (int i = 0; i < input->num_probes; i++) input->probes[i] = ReadProbe(reader, &probes->items[i], input);
}
