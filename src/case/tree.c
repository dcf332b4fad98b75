#include "case/tree.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "base/memory.h"
#include "text/text.h"

enum { MAX_ANCHORS = 1000, MAX_KEYS = 10000, MAX_NODES = 20000000, MAX_ALIASED_SIZE = 4000000 };

static const char MERGE_KEY[] = "<<";

typedef struct {
  const char *name;
  IsoNode node;
  size_t size;
} Anchor;

typedef struct {
  IsoReader *reader;
  const char *yaml;
  IsoSource origin;
  yaml_parser_t events;
  yaml_event_t event;
  size_t num_nodes;
  size_t size, aliased_size;  // nodes plus characters with aliases expanded, and the part of it that aliases made
  int num_anchors;
  Anchor anchors[MAX_ANCHORS];
} Parser;

void IsoRefuse(IsoReader *reader, IsoSource source, const char *format, ...) {
  if (reader->failed) return;
  char cause[sizeof reader->error->message];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  reader->failed = !IsoFail(reader->error, source, "%s", cause);
}

const IsoNode *IsoFind(const IsoNode *map, const char *key) {
  for (int i = 0; IsoIsType(map, ISO_NODE_MAP) && i < map->count; i++) {
    if (IsoSameWord(map->items[i].key, key)) return map->items[i].type == ISO_NODE_NULL ? NULL : &map->items[i];
  }
  return NULL;
}

static IsoSource SourceOfLine(const Parser *parser, size_t line) {
  return (IsoSource){parser->origin.file, parser->origin.line ? parser->origin.line + (int)line : 0};
}

static void RefuseSyntax(Parser *parser) {
  const yaml_parser_t *events = &parser->events;
  size_t line = events->problem_mark.line;
  if (events->error == YAML_READER_ERROR) {
    for (size_t i = 0; i < events->problem_offset && parser->yaml[i]; i++) line += parser->yaml[i] == '\n';
  }
  const char *start = parser->yaml;
  for (size_t i = 0; i < line && strchr(start, '\n'); i++) start = strchr(start, '\n') + 1;
  char context[160] = "";
  if (start[strspn(start, " ")] == '\t') {
    (void)snprintf(context, sizeof context, "; indent with spaces, not tabs");
  } else if (events->context && parser->origin.line) {
    (void)snprintf(context, sizeof context, " %s that starts on line %d", events->context,
                   SourceOfLine(parser, events->context_mark.line).line);
  }
  IsoRefuse(parser->reader, SourceOfLine(parser, line), "not valid YAML: %s%s",
            events->problem ? events->problem : "out of memory", context);
}

static bool Advance(Parser *parser) {
  yaml_event_delete(&parser->event);
  if (!parser->reader->failed && !yaml_parser_parse(&parser->events, &parser->event)) RefuseSyntax(parser);
  return !parser->reader->failed;
}

static int CompareKeys(const void *a, const void *b) {
  const IsoNode *first = a, *second = b;
  const int order = strcasecmp(first->key, second->key);
  return order ? order : first->source.line - second->source.line;
}

static void RefuseDuplicates(IsoReader *reader, const IsoNode *map) {
  IsoNode *sorted = IsoCopy(map->items, (size_t)map->count, sizeof(IsoNode));
  qsort(sorted, (size_t)map->count, sizeof(IsoNode), CompareKeys);
  for (int i = 1; i < map->count; i++) {
    double number = 0;
    if (!IsoSameWord(sorted[i - 1].key, sorted[i].key)) continue;
    if (sorted[i].type == ISO_NODE_NULL && IsoParseNumber(sorted[i].key, &number)) continue;  // a decimal comma
    IsoRefuse(reader, sorted[i].source, "duplicate key '%.60s'%s", sorted[i].key,
              strcmp(sorted[i].key, MERGE_KEY) == 0 ? "; merge several maps with '<<: [*first, *second]'" : "");
  }
  free(sorted);
}

// An entry that a merged map may get. Of those with one key, the lowest rank wins.
typedef struct {
  const IsoNode *entry;
  int rank, position;
} Candidate;

static int CompareCandidates(const void *a, const void *b) {
  const Candidate *first = a, *second = b;
  const int order = strcasecmp(first->entry->key, second->entry->key);
  return order ? order : first->rank - second->rank;
}

static int ComparePositions(const void *a, const void *b) {
  return ((const Candidate *)a)->position - ((const Candidate *)b)->position;
}

static void AddCandidates(const IsoNode *map, int rank, Candidate **candidates, int *count) {
  for (const IsoNode *entry = map->items; entry < map->items + map->count; entry++) {
    const Candidate candidate = {entry, rank, *count};
    if (strcmp(entry->key, MERGE_KEY) != 0) ISO_APPEND(*candidates, *count) = candidate;
  }
}

// Keeps the winner of each key, in the order in which they were added. Returns their number.
static int KeepWinners(Candidate candidates[], int count) {
  if (count == 0) return 0;
  qsort(candidates, (size_t)count, sizeof(Candidate), CompareCandidates);
  int kept = 1;
  for (int c = 1; c < count; c++) {
    if (!IsoSameWord(candidates[kept - 1].entry->key, candidates[c].entry->key)) candidates[kept++] = candidates[c];
  }
  qsort(candidates, (size_t)kept, sizeof(Candidate), ComparePositions);
  return kept;
}

// "<<: *other" adds the entries of another map that this one lacks. In "<<: [*first, *second]" the earlier map wins.
static void Merge(IsoReader *reader, IsoNode *map) {
  const IsoNode *merge = map->items, *end = map->items + map->count;
  while (merge < end && strcmp(merge->key, MERGE_KEY) != 0) merge++;
  if (merge == end) return;

  const bool is_list = merge->type == ISO_NODE_LIST;
  Candidate *candidates = NULL;
  int count = 0;
  for (int m = 0; m < (is_list ? merge->count : 1) && !reader->failed; m++) {
    const IsoNode *other = is_list ? &merge->items[m] : merge;
    if (other->type != ISO_NODE_MAP) IsoRefuse(reader, merge->source, "'<<' takes a map, or a list of maps");
    if (!reader->failed) AddCandidates(other, 1 + m, &candidates, &count);
  }
  AddCandidates(map, 0, &candidates, &count);

  count = KeepWinners(candidates, count);
  if (count > MAX_KEYS) IsoRefuse(reader, merge->source, "a map has over %d keys", MAX_KEYS);
  IsoNode *items = IsoArenaAllocate(reader->arena, (size_t)count, sizeof(IsoNode));
  for (int c = 0; c < count; c++) items[c] = *candidates[c].entry;
  map->items = items;
  map->count = count;
  free(candidates);
}

static IsoNode ParseNode(Parser *parser, const char *key, int depth);

static IsoNode ParseEntry(Parser *parser, int depth) {
  const IsoNode key = ParseNode(parser, "", depth);
  if (key.type != ISO_NODE_SCALAR) IsoRefuse(parser->reader, key.source, "a key must be a word");
  if (!Advance(parser)) return key;
  IsoNode value = ParseNode(parser, key.text, depth);
  value.source = key.source;
  return value;
}

static void ParseItems(Parser *parser, IsoNode *node, int depth) {
  const bool is_map = node->type == ISO_NODE_MAP;
  IsoNode *items = NULL;
  int count = 0;
  while (Advance(parser) && parser->event.type != (is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT)) {
    ISO_APPEND(items, count) = is_map ? ParseEntry(parser, depth + 1) : ParseNode(parser, node->key, depth + 1);
    if (is_map && count > MAX_KEYS) IsoRefuse(parser->reader, node->source, "a map has over %d keys", MAX_KEYS);
  }
  IsoNode *kept = IsoArenaAllocate(parser->reader->arena, (size_t)count, sizeof(IsoNode));
  if (count) memcpy(kept, items, count * sizeof(IsoNode));
  free(items);
  node->items = kept;
  node->count = count;
  if (!is_map || parser->reader->failed) return;
  RefuseDuplicates(parser->reader, node);
  Merge(parser->reader, node);
}

static void ParseScalar(Parser *parser, IsoNode *node) {
  const char *text = (const char *)parser->event.data.scalar.value;
  parser->size += parser->event.data.scalar.length;
  if (strlen(text) != parser->event.data.scalar.length) IsoRefuse(parser->reader, node->source, "text holds a NUL");
  const bool is_plain = parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
  if (is_plain && (!*text || IsoSameWord(text, "~") || IsoSameWord(text, "null"))) return;
  node->type = ISO_NODE_SCALAR;
  node->text = IsoArenaCopyText(parser->reader->arena, text);
}

static void ParseAlias(Parser *parser, IsoNode *node) {
  const char *name = (const char *)parser->event.data.alias.anchor;
  int index = parser->num_anchors - 1;
  while (index >= 0 && strcmp(parser->anchors[index].name, name) != 0) index--;
  if (index < 0) {
    IsoRefuse(parser->reader, node->source, "the alias *%.60s has no complete anchor before it", name);
    return;
  }
  const Anchor *anchor = &parser->anchors[index];
  parser->size += anchor->size;
  parser->aliased_size += anchor->size;
  if (parser->aliased_size > MAX_ALIASED_SIZE) {
    IsoRefuse(parser->reader, node->source, "aliases expand past the limit of %d characters", MAX_ALIASED_SIZE);
  }
  *node =
      (IsoNode){anchor->node.type, anchor->node.count, anchor->node.items, node->key, anchor->node.text, node->source};
}

static const char *CopyAnchorName(const Parser *parser) {
  const yaml_event_t *event = &parser->event;
  const yaml_char_t *name = NULL;
  if (event->type == YAML_SCALAR_EVENT) name = event->data.scalar.anchor;
  if (event->type == YAML_SEQUENCE_START_EVENT) name = event->data.sequence_start.anchor;
  if (event->type == YAML_MAPPING_START_EVENT) name = event->data.mapping_start.anchor;
  return name ? IsoArenaCopyText(parser->reader->arena, (const char *)name) : NULL;
}

// Starts at the node's first event and ends at its last.
static IsoNode ParseNode(Parser *parser, const char *key, int depth) {
  IsoNode node = {.key = key, .text = "", .source = SourceOfLine(parser, parser->event.start_mark.line)};
  const char *anchor = CopyAnchorName(parser);
  const size_t size_before = parser->size++;
  if (depth > ISO_MAX_TREE_DEPTH) {
    IsoRefuse(parser->reader, node.source, "nesting is past the limit of %d levels", ISO_MAX_TREE_DEPTH);
  } else if (++parser->num_nodes > MAX_NODES) {
    IsoRefuse(parser->reader, node.source, "the case is past the limit of %d values; use a lattice file", MAX_NODES);
  } else if (parser->event.type == YAML_ALIAS_EVENT) {
    ParseAlias(parser, &node);
  } else if (parser->event.type == YAML_SCALAR_EVENT) {
    ParseScalar(parser, &node);
  } else {
    node.type = parser->event.type == YAML_MAPPING_START_EVENT ? ISO_NODE_MAP : ISO_NODE_LIST;
    ParseItems(parser, &node, depth);
  }
  if (anchor && parser->num_anchors == MAX_ANCHORS) {
    IsoRefuse(parser->reader, node.source, "the case is past the limit of %d anchors", MAX_ANCHORS);
  } else if (anchor) {
    parser->anchors[parser->num_anchors++] = (Anchor){anchor, node, parser->size - size_before};
  }
  return node;
}

static int Height(const IsoNode *node) {
  int height = 0;
  for (int i = 0; i < node->count; i++) {
    const int below = 1 + Height(&node->items[i]);
    if (below > height) height = below;
  }
  return height;
}

IsoNode IsoTreeParse(IsoReader *reader, const char *yaml, const char *key, IsoSource origin) {
  Parser *parser = IsoAllocate(1, sizeof(Parser));
  parser->reader = reader;
  parser->yaml = yaml;
  parser->origin = origin;
  if (!yaml_parser_initialize(&parser->events)) IsoRefuse(reader, origin, "out of memory");
  yaml_parser_set_input_string(&parser->events, (const unsigned char *)yaml, strlen(yaml));
  IsoNode root = {.key = key, .text = "", .source = origin};
  while (Advance(parser) && parser->event.type != YAML_STREAM_END_EVENT) {
    if (parser->event.type != YAML_DOCUMENT_START_EVENT || !Advance(parser)) continue;
    const IsoNode document = ParseNode(parser, key, 0);
    if (document.type == ISO_NODE_NULL) continue;
    if (root.type != ISO_NODE_NULL) IsoRefuse(reader, document.source, "a second YAML document; a file holds one case");
    root = document;
  }
  if (!reader->failed && parser->aliased_size && Height(&root) > ISO_MAX_TREE_DEPTH) {
    IsoRefuse(reader, origin, "aliases nest past the limit of %d levels", ISO_MAX_TREE_DEPTH);
  }
  yaml_event_delete(&parser->event);
  yaml_parser_delete(&parser->events);
  free(parser);
  return root;
}
