#include "case/settings.h"

#include <stdlib.h>
#include <string.h>

#include "case/value.h"
#include "text/text.h"

typedef struct {
  const char *text;
  int count;
  const char *parts[ISO_MAX_TREE_DEPTH];
} Path;

// "a.0.b" and "a[0].b" are the same path. The keys of a sweep are dotted themselves, and stay whole.
static Path SplitPath(IsoReader *reader, const char *text, IsoSource source) {
  Path path = {.text = text};
  char *rest = NULL;
  for (char *part = strtok_r(IsoArenaCopyText(reader->arena, text), ".[]", &rest); part;
       part = strtok_r(NULL, ".[]", &rest)) {
    if (path.count == ISO_MAX_TREE_DEPTH) {
      IsoRefuse(reader, source, "the key '%.60s' has too many parts", text);
      break;
    }
    path.parts[path.count++] = part;
    if (path.count == 1 && IsoStartsWith(text, "sweep.") && text[strlen("sweep.")]) {
      path.parts[path.count++] = IsoArenaCopyText(reader->arena, text + strlen("sweep."));
      break;
    }
  }
  if (path.count == 0) IsoRefuse(reader, source, "a key is empty");
  return path;
}

// An entry of a list goes by its index or its name. Returns `count` for a new entry, and -1 for an impossible one.
static int Locate(const IsoNode *node, const char *part) {
  const bool is_map = node->type == ISO_NODE_MAP;
  if (!is_map && !part[strspn(part, "0123456789")]) {
    const long index = strtol(part, NULL, 10);
    return index <= node->count ? (int)index : -1;
  }
  for (int i = 0; i < node->count; i++) {
    if (is_map ? IsoSameWord(node->items[i].key, part) : IsoIsWord(IsoFind(&node->items[i], "name"), part)) return i;
  }
  return is_map ? node->count : -1;
}

static void SetBelow(IsoReader *reader, IsoNode *node, const Path *path, int level, IsoNode value) {
  const char *part = path->parts[level];
  const bool removes = value.type == ISO_NODE_NULL;
  if (node->type == ISO_NODE_NULL) node->type = ISO_NODE_MAP;
  if (node->type == ISO_NODE_SCALAR) {
    IsoRefuse(reader, value.source, "cannot set '%.100s': '%.60s' is a single value", path->text, node->key);
    return;
  }
  const int index = Locate(node, part);
  if (index < 0 || (index == node->count && removes)) {
    IsoRefuse(reader, value.source, "cannot set '%.100s': '%.60s' has no entry '%.60s'%s", path->text, node->key, part,
              node->type == ISO_NODE_LIST ? " (a list counts from 0)" : "");
    return;
  }
  IsoNode *items = IsoArenaAllocate(reader->arena, (size_t)node->count + 1, sizeof(IsoNode));
  for (int i = 0; i < node->count; i++) items[i] = node->items[i];
  node->items = items;
  if (index == node->count) {
    items[node->count++] =
        (IsoNode){.key = node->type == ISO_NODE_MAP ? part : node->key, .text = "", .source = value.source};
  }
  if (level + 1 < path->count) {
    SetBelow(reader, &items[index], path, level + 1, value);
  } else if (removes) {
    memmove(items + index, items + index + 1, (size_t)(--node->count - index) * sizeof(IsoNode));
  } else {
    value.key = items[index].key;
    items[index] = value;
  }
}

void IsoTreeSet(IsoReader *reader, IsoNode *root, const char *path, IsoNode value) {
  const Path parts = SplitPath(reader, path, value.source);
  if (!reader->failed) SetBelow(reader, root, &parts, 0, value);
}

const IsoNode *IsoTreeGet(IsoReader *reader, const IsoNode *root, const char *path) {
  const Path parts = SplitPath(reader, path, root->source);
  const IsoNode *node = root;
  for (int level = 0; level < parts.count && node; level++) {
    const int index = Locate(node, parts.parts[level]);
    node = index >= 0 && index < node->count ? &node->items[index] : NULL;
  }
  return node;
}

// The first comma outside brackets and quotes, or the end. An apostrophe within a word opens no quote.
static char *EndOfSetting(char *text) {
  int depth = 0;
  char quote = 0, previous = '=';
  for (; *text && (*text != ',' || depth > 0 || quote); previous = *text++) {
    if (quote) {
      if (*text == quote && (quote == '\'' || previous != '\\')) quote = 0;
    } else if (strchr("'\"", *text) && strchr("=[{,: '", previous)) {
      quote = *text;
    } else {
      depth += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
    }
  }
  return text;
}

// A sweep that sets the same key would undo the override without a word.
static void RefuseIfSwept(IsoReader *reader, const IsoNode *root, const char *path, IsoSource source) {
  const IsoNode *sweep = IsoFind(root, "sweep");
  bool swept = IsoFind(sweep, path);
  for (int i = 0; IsoIsType(sweep, ISO_NODE_LIST) && i < sweep->count; i++) {
    swept = swept || IsoFind(&sweep->items[i], path);
  }
  if (swept) IsoRefuse(reader, source, "the sweep sets '%.100s' too; first remove the sweep with sweep=null", path);
}

void IsoApplyOverrides(IsoReader *reader, IsoNode *root, const char *overrides) {
  const IsoSource source = {"-set", 0};
  char *rest = IsoArenaCopyText(reader->arena, overrides);
  while (*rest && !reader->failed) {
    char *setting = rest, *end = EndOfSetting(rest);
    rest = *end ? end + 1 : end;
    *end = '\0';
    char *equals = strchr(setting, '=');
    if (!equals || !*IsoTrim(equals + 1)) {
      IsoRefuse(reader, source, "'%.100s' is not KEY=VALUE; write a list as KEY=[1,2,3], and decimals with a point",
                setting);
      return;
    }
    *equals = '\0';
    const char *path = IsoTrim(setting);
    RefuseIfSwept(reader, root, path, source);
    IsoTreeSet(reader, root, path, IsoTreeParse(reader, equals + 1, path, source));
  }
}
