#include "text/json_stream.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { MAX_DEPTH = 32, PAIR_LENGTH = sizeof "\\ud83d\\ude00" - 1 };

// JSON escapes a character above U+FFFF as two surrogates, and YAML as one number. Returns 0 if there is no such pair.
static unsigned long ReadSurrogates(const char *text) {
  unsigned long halves[2];
  for (int h = 0; h < 2; h++, text += PAIR_LENGTH / 2) {
    if (strncmp(text, "\\u", 2) != 0 || strspn(text + 2, "0123456789abcdefABCDEF") < 4) return 0;
    halves[h] = strtoul((char[]){text[2], text[3], text[4], text[5], '\0'}, NULL, 16) - (h ? 0xdc00 : 0xd800);
    if (halves[h] >= 0x400) return 0;
  }
  return 0x10000 + 0x400 * halves[0] + halves[1];
}

// An escape is passed on whole. Tabs become spaces, since YAML has rules for them.
static int Feed(void *state, unsigned char *buffer, size_t capacity, size_t *size) {
  IsoText *text = state;
  IsoTextFill(text, capacity + PAIR_LENGTH);
  for (*size = 0; *size + PAIR_LENGTH < capacity && text->next < text->size;) {
    const char *next = text->data + text->next;
    const unsigned long character = *next == '\\' ? ReadSurrogates(next) : 0;
    if (character) {
      *size += (size_t)snprintf((char *)buffer + *size, PAIR_LENGTH, "\\U%08lx", character & 0x1fffff);
      text->next += PAIR_LENGTH;
      continue;
    }
    if (next[0] == '\\' && next[1] == '\\') buffer[(*size)++] = (unsigned char)text->data[text->next++];
    buffer[(*size)++] = *next == '\t' ? ' ' : (unsigned char)*next;
    text->next++;
  }
  return 1;
}

void IsoJsonRefuse(IsoJsonStream *stream, const char *format, ...) {
  char cause[sizeof stream->error->message];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (!stream->failed) IsoFail(stream->error, stream->source, "%s", cause);
  stream->failed = true;
}

static void Parse(IsoJsonStream *stream) {
  yaml_event_delete(&stream->event);
  if (stream->failed) return;
  const bool ok = yaml_parser_parse(&stream->parser, &stream->event);
  stream->source.line = 1 + (int)(ok ? stream->event.start_mark.line : stream->parser.problem_mark.line);
  if (!ok)
    IsoJsonRefuse(stream, "not valid JSON: %s", stream->parser.problem ? stream->parser.problem : "out of memory");
}

static IsoJsonToken TakeScalar(IsoJsonStream *stream) {
  static const char *const nothing[] = {"null", "None", NULL};
  const char *word = (const char *)stream->event.data.scalar.value;
  if (stream->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE && IsoIsOneOf(word, nothing)) return ISO_JSON_NULL;
  stream->word = word;
  return ISO_JSON_SCALAR;
}

bool IsoJsonNext(IsoJsonStream *stream) {
  Parse(stream);
  const yaml_event_type_t type = stream->event.type;
  stream->word = "";
  stream->token = ISO_JSON_END;
  if (type == YAML_SCALAR_EVENT) stream->token = TakeScalar(stream);
  if (type == YAML_SEQUENCE_START_EVENT) stream->token = ISO_JSON_LIST;
  if (type == YAML_MAPPING_START_EVENT) stream->token = ISO_JSON_MAP;
  if (type == YAML_ALIAS_EVENT) IsoJsonRefuse(stream, "not valid JSON: a value starts with '*'");

  stream->depth += stream->token == ISO_JSON_LIST || stream->token == ISO_JSON_MAP;
  stream->depth -= stream->token == ISO_JSON_END;
  if (stream->depth > MAX_DEPTH) IsoJsonRefuse(stream, "the JSON is past the limit of %d levels", MAX_DEPTH);
  if (stream->failed) stream->token = ISO_JSON_END;
  return stream->token != ISO_JSON_END;
}

char *IsoJsonNextMember(IsoJsonStream *stream) {
  if (!IsoJsonNext(stream)) return NULL;
  if (stream->token != ISO_JSON_SCALAR) IsoJsonRefuse(stream, "not valid JSON: a key must be text");
  char *key = IsoCopyText(stream->word);
  if (IsoJsonNext(stream)) return key;
  free(key);
  return NULL;
}

void IsoJsonSkip(IsoJsonStream *stream) {
  if (stream->token != ISO_JSON_LIST && stream->token != ISO_JSON_MAP) return;
  for (const int depth = stream->depth; stream->depth >= depth && !stream->failed;) IsoJsonNext(stream);
}

void IsoJsonStreamOpen(IsoText *text, IsoError *error, IsoJsonStream *stream) {
  *stream = (IsoJsonStream){.source = {text->path, 0}, .error = error};
  IsoTextRestart(text);
  if (yaml_parser_initialize(&stream->parser)) {
    yaml_parser_set_input(&stream->parser, Feed, text);
  } else {
    IsoJsonRefuse(stream, "out of memory");
  }
  Parse(stream);  // the start of the stream
  Parse(stream);  // and of its document
  IsoJsonNext(stream);
}

bool IsoJsonStreamClose(IsoJsonStream *stream) {
  if (stream->depth == 0) {
    Parse(stream);  // the end of the document
    Parse(stream);
    if (stream->event.type != YAML_STREAM_END_EVENT)
      IsoJsonRefuse(stream, "not valid JSON: a second value starts here");
  }
  yaml_event_delete(&stream->event);
  yaml_parser_delete(&stream->parser);
  return !stream->failed;
}
