// The keys `steps`, `stability` and `output`.
#include "case/readers.h"

enum { MAX_STEPS = 1000000, MAX_MODES = 100, MAX_BLOCH_GRID = 100 };

static void ReadFactors(IsoReader *reader, const IsoNode *list, IsoSteps *steps) {
  steps->num_factors = IsoGetLength(reader, list);
  if (steps->num_factors == 0) IsoRefuse(reader, list->source, "'factors' lists no load factor");
  steps->factors = IsoArenaAllocate(reader->arena, (size_t)steps->num_factors, sizeof(double));
  for (int i = 0; i < steps->num_factors; i++) {
    steps->factors[i] = IsoGetNumber(reader, &list->items[i], ISO_ANY, 1);
    if (steps->factors[i] == (i ? steps->factors[i - 1] : 0)) {
      IsoRefuse(reader, list->source, "each of 'factors' must differ from the load before it, which starts at 0");
    }
  }
}

static void ReadSteps(IsoReader *reader, const IsoNode *node, IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("count", "factors", "arc_length", "max_steps"));
  const IsoHomogenization *homogenization = &input->homogenization;
  IsoSteps *steps = &input->steps;
  steps->count = IsoGetInteger(reader, IsoFind(map, "count"), 1, MAX_STEPS, 10);
  steps->arc_length = IsoGetFlag(reader, IsoFind(map, "arc_length"), false);
  steps->max_steps = IsoGetInteger(reader, IsoFind(map, "max_steps"), 1, MAX_STEPS, 200);
  if (!map) return;
  if (homogenization->enabled)
    IsoForbid(reader, map, ISO_WORDS("factors"), "is not for homogenization; use its 'path'");
  if (IsoFind(map, "factors")) ReadFactors(reader, IsoFind(map, "factors"), steps);
  const int legs = steps->num_factors + homogenization->num_points;
  if ((double)legs * steps->count > MAX_STEPS) IsoRefuse(reader, map->source, "the legs have over %d steps", MAX_STEPS);
  if (steps->arc_length && legs > 1) IsoForbid(reader, map, ISO_WORDS("arc_length"), "follows one leg, not several");
  if (steps->arc_length && homogenization->enabled && legs == 0) {
    IsoForbid(reader, map, ISO_WORDS("arc_length"), "needs a load in 'homogenization', such as 'F'");
  }
}

static void ReadStability(IsoReader *reader, const IsoNode *node, IsoCase *input) {
  const IsoNode *map =
      IsoGetMap(reader, node, ISO_WORDS("check", "on_critical", "bloch", "bloch_grid", "modes", "mode_imperfection"));
  IsoStability *stability = &input->stability;
  stability->source = map ? map->source : (IsoSource){input->path, 0};
  stability->check = IsoGetFlag(reader, IsoFind(map, "check"), true);
  stability->stop = IsoGetChoice(reader, IsoFind(map, "on_critical"), ISO_WORDS("switch", "stop"), 0);
  stability->bloch = IsoGetFlag(reader, IsoFind(map, "bloch"), false);
  stability->bloch_grid = IsoGetInteger(reader, IsoFind(map, "bloch_grid"), 2, MAX_BLOCH_GRID, 0);
  stability->modes = IsoGetInteger(reader, IsoFind(map, "modes"), 1, MAX_MODES, 6);
  stability->mode_imperfection = IsoGetNumber(reader, IsoFind(map, "mode_imperfection"), ISO_NOT_NEGATIVE, 0);
  if (stability->bloch && !IsoCaseIsPeriodic(input)) {
    IsoForbid(reader, map, ISO_WORDS("bloch"), "needs a periodic model: a lattice with periodic 'homogenization'");
  }
  if (stability->bloch || stability->stop || stability->mode_imperfection > 0) {
    const char *key = stability->bloch ? "bloch" : stability->stop ? "on_critical" : "mode_imperfection";
    if (!stability->check) IsoForbid(reader, map, ISO_WORDS(key), "needs the stability check, which is switched off");
    if (input->homogenization.enabled && input->homogenization.num_points == 0) {
      IsoForbid(reader, map, ISO_WORDS(key), "needs a load in 'homogenization', such as 'F'");
    }
  }
  if (!IsoFind(map, "bloch")) IsoForbid(reader, map, ISO_WORDS("bloch_grid"), "needs 'bloch: true'");
}

static void ReadOutput(IsoReader *reader, const IsoNode *node, IsoCase *input) {
  const IsoNode *map = IsoGetMap(reader, node, ISO_WORDS("fields", "form", "export", "error_estimate")),
                *exports = IsoFind(map, "export");
  IsoOutputOptions *output = &input->output;
  output->fields = (IsoFieldSteps)IsoGetChoice(reader, IsoFind(map, "fields"), ISO_WORDS("all", "last", "none"), 0);
  output->form = (IsoFieldForm)IsoGetChoice(reader, IsoFind(map, "form"), ISO_WORDS("auto", "solid", "light"), 0);
  output->error_estimate = IsoGetFlag(reader, IsoFind(map, "error_estimate"), false);
  if (!exports) return;
  bool *const wanted[] = {&output->lattice_3mf, &output->material_card, &output->calculix};
  const bool is_list = exports->type == ISO_NODE_LIST;
  for (int i = 0; i < (is_list ? exports->count : 1); i++) {
    const IsoNode *name = is_list ? &exports->items[i] : exports;
    *wanted[IsoGetChoice(reader, name, ISO_WORDS("3mf", "material_card", "calculix"), 0)] = true;
  }
  if (output->lattice_3mf && !input->has_lattice) IsoRefuse(reader, exports->source, "only a lattice exports as 3mf");
  if ((output->lattice_3mf || output->calculix) && input->has_lattice && input->num_beams) {
    IsoRefuse(reader, exports->source, "a lattice with 'beams' beside it cannot be exported; export the lattice alone");
  }
  if (output->material_card && !input->homogenization.stiffness) {
    IsoRefuse(reader, exports->source, "a material_card needs 'homogenization: {stiffness: true}'");
  }
}

void IsoReadControl(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  ReadSteps(reader, IsoFind(root, "steps"), input);
  ReadStability(reader, IsoFind(root, "stability"), input);
  ReadOutput(reader, IsoFind(root, "output"), input);
}
