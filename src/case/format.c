// From a tree back to YAML.
#include <string.h>
#include <yaml.h>

#include "base/memory.h"
#include "case/tree.h"
#include "text/text.h"

typedef struct {
  char *text;
  int64_t size;
} Buffer;

static int Append(void *data, unsigned char *bytes, size_t count) {
  Buffer *buffer = data;
  for (size_t i = 0; i < count; i++) ISO_APPEND(buffer->text, buffer->size) = (char)bytes[i];
  return 1;
}

static void EmitScalar(yaml_emitter_t *emitter, const char *text, bool is_null) {
  const bool looks_null = !*text || IsoSameWord(text, "~") || IsoSameWord(text, "null");
  const bool quote = (looks_null && !is_null) || strchr(text, '\n');
  yaml_event_t event;
  if (yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                   quote ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE)) {
    (void)yaml_emitter_emit(emitter, &event);
  }
}

static void EmitNode(yaml_emitter_t *emitter, const IsoNode *node, bool one_line) {
  if (node->type == ISO_NODE_NULL || node->type == ISO_NODE_SCALAR) {
    EmitScalar(emitter, node->type == ISO_NODE_NULL ? "null" : node->text, node->type == ISO_NODE_NULL);
    return;
  }
  const bool is_map = node->type == ISO_NODE_MAP;
  bool is_flat = true;
  for (int i = 0; i < node->count; i++) is_flat = is_flat && node->items[i].count == 0;
  const bool flow = one_line || is_flat;
  yaml_event_t event;
  (void)(is_map ? yaml_mapping_start_event_initialize(&event, NULL, NULL, 1,
                                                      flow ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE)
                : yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                                       flow ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE));
  (void)yaml_emitter_emit(emitter, &event);
  for (int i = 0; i < node->count; i++) {
    if (is_map) EmitScalar(emitter, node->items[i].key, false);
    EmitNode(emitter, &node->items[i], one_line);
  }
  (void)(is_map ? yaml_mapping_end_event_initialize(&event) : yaml_sequence_end_event_initialize(&event));
  (void)yaml_emitter_emit(emitter, &event);
}

char *IsoTreeFormat(IsoArena *arena, const IsoNode *node, bool one_line) {
  Buffer buffer = {0};
  yaml_emitter_t emitter;
  yaml_event_t event;
  if (!yaml_emitter_initialize(&emitter)) return IsoArenaCopyText(arena, "");
  yaml_emitter_set_output(&emitter, Append, &buffer);
  yaml_emitter_set_unicode(&emitter, 1);
  yaml_emitter_set_width(&emitter, -1);
  if (yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING)) (void)yaml_emitter_emit(&emitter, &event);
  if (yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1)) (void)yaml_emitter_emit(&emitter, &event);
  EmitNode(&emitter, node, one_line);
  if (yaml_document_end_event_initialize(&event, 1)) (void)yaml_emitter_emit(&emitter, &event);
  (void)yaml_emitter_flush(&emitter);
  yaml_emitter_delete(&emitter);
  ISO_APPEND(buffer.text, buffer.size) = '\0';
  if (one_line) buffer.text[strcspn(buffer.text, "\n")] = '\0';
  return IsoArenaAdopt(arena, buffer.text);
}
