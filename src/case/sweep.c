// Sweeps: the product of lists of values, or a list of runs.
#include <stdio.h>

#include "case/settings.h"
#include "case/value.h"
#include "import/text.h"

enum { MAX_VARIANTS = 1000000, MAX_SETTINGS = 100 };

static void AddKey(IsoReader *reader, const IsoNode *setting, IsoCase *input) {
  for (int i = 0; i < input->num_settings; i++) {
    if (IsoSameWord(input->setting_keys[i], setting->key)) return;
  }
  if (IsoStartsWith(setting->key, "sweep")) IsoRefuse(reader, setting->source, "a sweep cannot set itself");
  if (input->num_settings == MAX_SETTINGS) IsoRefuse(reader, setting->source, "a sweep has over %d keys", MAX_SETTINGS);
  if (!reader->failed) input->setting_keys[input->num_settings++] = IsoArenaCopyText(reader->arena, setting->key);
}

// The last key varies fastest.
static void ApplyProduct(IsoReader *reader, const IsoNode *sweep, int variant, IsoNode *root, IsoCase *input) {
  double count = 1;
  for (int i = 0; i < sweep->count; i++) {
    const IsoNode *values = &sweep->items[i];
    if (IsoGetLength(reader, values) == 0) IsoRefuse(reader, values->source, "'%.60s' lists no values", values->key);
    AddKey(reader, values, input);
    count *= values->count;
  }
  if (count > MAX_VARIANTS) IsoRefuse(reader, sweep->source, "the sweep is past the limit of %d runs", MAX_VARIANTS);
  if (reader->failed) return;
  input->num_variants = (int)count;
  int stride = input->num_variants;
  for (int i = 0; i < sweep->count; i++) {
    const IsoNode *values = &sweep->items[i];
    stride /= values->count;
    IsoTreeSet(reader, root, values->key, values->items[variant / stride % values->count]);
  }
}

static void ApplyListed(IsoReader *reader, const IsoNode *sweep, int variant, IsoNode *root, IsoCase *input) {
  input->num_variants = sweep->count;
  for (int v = 0; v < sweep->count && !reader->failed; v++) {
    const IsoNode *run = &sweep->items[v];
    if (run->type != ISO_NODE_MAP) IsoRefuse(reader, run->source, "each run of a sweep is a map of keys to values");
    for (int i = 0; i < run->count && !reader->failed; i++) {
      AddKey(reader, &run->items[i], input);
      if (v == variant) IsoTreeSet(reader, root, run->items[i].key, run->items[i]);
    }
  }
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
  char path[128];
  (void)snprintf(path, sizeof path, "sweep.%s", key);
  IsoTreeSet(reader, root, path, (IsoNode){ISO_NODE_LIST, count, items, key, "", cause->source});
}

void IsoApplySweep(IsoReader *reader, IsoNode *root, int variant, IsoCase *input) {
  const IsoNode *sweep = IsoFind(root, "sweep");
  if (!sweep || reader->failed) return;
  if (sweep->count == 0) IsoRefuse(reader, sweep->source, "'sweep' must map keys to lists of values, or list runs");
  if (variant < 0) IsoRefuse(reader, sweep->source, "the sweep has no run %d", variant);
  if (reader->failed) return;
  IsoTreeSet(reader, root, "sweep", (IsoNode){.source = sweep->source});
  input->setting_keys = IsoArenaAllocate(reader->arena, MAX_SETTINGS, sizeof(char *));
  input->setting_values = IsoArenaAllocate(reader->arena, MAX_SETTINGS, sizeof(char *));
  (sweep->type == ISO_NODE_MAP ? ApplyProduct : ApplyListed)(reader, sweep, variant, root, input);
  if (variant >= input->num_variants) IsoRefuse(reader, sweep->source, "the sweep has no run %d", variant);
  for (int i = 0; i < input->num_settings && !reader->failed; i++) {
    const IsoNode *value = IsoTreeGet(reader, root, input->setting_keys[i]);
    input->setting_values[i] = value && value->count ? IsoTreeFormat(reader->arena, value, true)
                                                     : IsoArenaCopyText(reader->arena, value ? value->text : "");
  }
}
