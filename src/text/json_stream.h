// JSON read a token at a time, in bounded memory. libyaml parses it, so Python's single quotes and trailing commas
// pass.
#pragma once

#include <yaml.h>

#include "text/text.h"

typedef enum { ISO_JSON_END, ISO_JSON_SCALAR, ISO_JSON_NULL, ISO_JSON_LIST, ISO_JSON_MAP } IsoJsonToken;

// After a failure every token is ISO_JSON_END, so that loops end by themselves.
typedef struct {
  IsoJsonToken token;  // the latest; ISO_JSON_END closes a list or a map
  const char *word;    // of a scalar, until the next token; else empty
  IsoSource source;
  bool failed;
  int depth;
  IsoError *error;
  yaml_parser_t parser;
  yaml_event_t event;
} IsoJsonStream;

// Starts the decoded text again, and reads its first token. The stream must stay where it is.
void IsoJsonStreamOpen(IsoText *text, IsoError *error, IsoJsonStream *stream);
// Returns whether nothing has failed.
bool IsoJsonStreamClose(IsoJsonStream *stream);

// Moves to the next token, and returns whether it starts a value.
bool IsoJsonNext(IsoJsonStream *stream);
// In a map: moves to the next value, and returns its key, to be released with free(). NULL at the map's end.
char *IsoJsonNextMember(IsoJsonStream *stream);
// Moves to the last token of the value that starts here.
void IsoJsonSkip(IsoJsonStream *stream);
// Fails at the latest token, unless the stream has failed already.
void IsoJsonRefuse(IsoJsonStream *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));
