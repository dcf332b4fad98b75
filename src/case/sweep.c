// Sweeps: the product of lists of values, or a list of runs.

#include "base/memory.h"
#include "case/settings.h"
#include "case/value.h"
#include "text/text.h"

enum { MAX_VARIANTS = 1000000, MAX_SETTINGS = 100 };

static void AddKey(IsoReader *reader, const IsoNode *setting, IsoCase *input) {
  for (int i = 0; i < input->num_settings; i++) {
    if (IsoSameWord(input->setting_keys[i], setting->key)) return;
  }
  if (IsoStartsWith(setting->key, "sweep")) IsoRefuse(reader, setting->source, "a sweep cannot set itself");
  if (input->num_settings == MAX_SETTINGS) IsoRefuse(reader, setting->source, "a sweep has over %d keys", MAX_SETTINGS);
  if (!reader->failed) input->setting_keys[input->num_settings++] = IsoArenaCopyText(reader->arena, setting->key);
}

static void SurveyProduct(IsoReader *reader, const IsoNode *sweep, IsoCase *input) {
  double count = 1;
  for (int i = 0; i < sweep->count; i++) {
    const IsoNode *values = &sweep->items[i];
    if (IsoGetLength(reader, values) == 0) IsoRefuse(reader, values->source, "'%.60s' lists no values", values->key);
    AddKey(reader, values, input);
    count *= values->count;
  }
  if (count > MAX_VARIANTS) IsoRefuse(reader, sweep->source, "the sweep is past the limit of %d runs", MAX_VARIANTS);
  if (!reader->failed) input->num_variants = (int)count;
}

static void SurveyListed(IsoReader *reader, const IsoNode *sweep, IsoCase *input) {
  input->num_variants = sweep->count;
  for (const IsoNode *run = sweep->items; run < sweep->items + sweep->count && !reader->failed; run++) {
    if (run->type != ISO_NODE_MAP) IsoRefuse(reader, run->source, "each run of a sweep is a map of keys to values");
    for (int i = 0; i < run->count && !reader->failed; i++) AddKey(reader, &run->items[i], input);
  }
}

// The last key varies fastest.
static void ApplyProduct(IsoReader *reader, const IsoNode *sweep, int variant, int num_variants, IsoNode *root) {
  int stride = num_variants;
  for (const IsoNode *values = sweep->items; values < sweep->items + sweep->count; values++) {
    stride /= values->count;
    IsoTreeSet(reader, root, values->key, values->items[variant / stride % values->count]);
  }
}

static void ApplyListed(IsoReader *reader, const IsoNode *run, IsoNode *root) {
  for (int i = 0; i < run->count; i++) IsoTreeSet(reader, root, run->items[i].key, run->items[i]);
}

void IsoAddToSweep(IsoReader *reader, IsoNode *root, const char *key, int count, const char *const values[],
                   const IsoNode *cause) {
  const IsoNode *sweep = IsoFind(root, "sweep");
  if (IsoIsType(sweep, ISO_NODE_LIST) || IsoFind(sweep, key)) {
    IsoRefuse(reader, cause->source, "'%s' sweeps over '%s', so 'sweep' may only map other keys to lists", cause->key,
              key);
  }
  IsoNode *items = IsoArenaAllocate(reader->arena, (size_t)count, sizeof(IsoNode));
  for (int i = 0; i < count; i++) items[i] = (IsoNode){ISO_NODE_SCALAR, 0, NULL, key, values[i], cause->source};
  const char *path = IsoArenaAdopt(reader->arena, IsoFormat("sweep.%s", key));
  IsoTreeSet(reader, root, path, (IsoNode){ISO_NODE_LIST, count, items, key, "", cause->source});
}

void IsoSurveySweep(IsoReader *reader, const IsoNode *root, IsoCase *input) {
  const IsoNode *sweep = IsoFind(root, "sweep");
  if (!sweep || reader->failed) return;
  if (sweep->count == 0) IsoRefuse(reader, sweep->source, "'sweep' must map keys to lists of values, or list runs");
  input->swept_tree = IsoArenaAdopt(reader->arena, IsoCopy(root, 1, sizeof *root));
  input->setting_keys = IsoArenaAllocate(reader->arena, MAX_SETTINGS, sizeof(char *));
  (sweep->type == ISO_NODE_MAP ? SurveyProduct : SurveyListed)(reader, sweep, input);
}

void IsoApplySweep(IsoReader *reader, IsoNode *root, int variant, IsoCase *input) {
  const IsoNode *sweep = IsoFind(root, "sweep");
  if (!sweep) return;
  if (variant < 0 || variant >= input->num_variants)
    IsoRefuse(reader, sweep->source, "the sweep has no run %d", variant);
  if (reader->failed) return;

  IsoTreeSet(reader, root, "sweep", (IsoNode){.source = sweep->source});
  if (sweep->type == ISO_NODE_MAP) {
    ApplyProduct(reader, sweep, variant, input->num_variants, root);
  } else {
    ApplyListed(reader, &sweep->items[variant], root);
  }

  input->setting_values = IsoArenaAllocate(reader->arena, (size_t)input->num_settings, sizeof(char *));
  for (int i = 0; i < input->num_settings && !reader->failed; i++) {
    const IsoNode *value = IsoTreeGet(reader, root, input->setting_keys[i]);
    input->setting_values[i] = value && value->count ? IsoTreeFormat(reader->arena, value, true)
                                                     : IsoArenaCopyText(reader->arena, value ? value->text : "");
  }
}

char **IsoSweepValues(const IsoCase *swept, int variant, IsoArena *arena) {
  IsoError unused;
  IsoReader reader = {.arena = arena, .error = &unused};
  IsoCase run = *swept;
  IsoNode root = *swept->swept_tree;
  IsoApplySweep(&reader, &root, variant, &run);
  return run.setting_values;
}
