#include "output/json.h"

#include <inttypes.h>
#include <math.h>

// The length of the well-formed UTF-8 sequence at `text`, or 0.
static int SequenceLength(const unsigned char *text) {
  if (text[0] < 0x80) return 1;
  if (text[0] < 0xc2 || text[0] > 0xf4) return 0;
  const int length = 2 + (text[0] >= 0xe0) + (text[0] >= 0xf0);
  uint32_t code = text[0] & (0x7fU >> length);
  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3fU);
  }
  static const uint32_t least[] = {0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
  return code < least[length - 2] || code > 0x10ffff || is_surrogate ? 0 : length;
}

static void PrintText(FILE *stream, const char *text) {
  (void)fputc('"', stream);
  for (const unsigned char *next = (const unsigned char *)text; *next;) {
    const int length = SequenceLength(next);
    if (length == 0) {
      (void)fputs("\\ufffd", stream);
    } else if (*next == '"' || *next == '\\') {
      (void)fprintf(stream, "\\%c", *next);
    } else if (*next == '\n') {
      (void)fputs("\\n", stream);
    } else if (*next < ' ') {
      (void)fprintf(stream, "\\u%04x", *next);
    } else {
      (void)fwrite(next, 1, (size_t)length, stream);
    }
    next += length ? length : 1;
  }
  (void)fputc('"', stream);
}

static void PrintNumber(FILE *stream, double value) {
  if (isfinite(value)) {
    IsoPrintNumber(stream, value);
  } else {
    (void)fputs("null", stream);
  }
}

// Returns the stream, ready for the member's value.
static FILE *BeginMember(IsoJson *json, const char *key) {
  FILE *stream = json->file.stream;
  if (json->depth > 0) (void)fprintf(stream, "%s\n%*s", json->is_empty ? "" : ",", 2 * json->depth, "");
  if (key) {
    PrintText(stream, key);
    (void)fputs(": ", stream);
  }
  json->is_empty = false;
  return stream;
}

static void Open(IsoJson *json, const char *key, char bracket) {
  (void)fputc(bracket, BeginMember(json, key));
  json->depth++;
  json->is_empty = true;
}

static void Close(IsoJson *json, char bracket) {
  json->depth--;
  if (!json->is_empty) (void)fprintf(json->file.stream, "\n%*s", 2 * json->depth, "");
  (void)fputc(bracket, json->file.stream);
  json->is_empty = false;
}

void IsoJsonBeginObject(IsoJson *json, const char *key) { Open(json, key, '{'); }
void IsoJsonEndObject(IsoJson *json) { Close(json, '}'); }
void IsoJsonBeginArray(IsoJson *json, const char *key) { Open(json, key, '['); }
void IsoJsonEndArray(IsoJson *json) { Close(json, ']'); }

bool IsoJsonBegin(IsoJson *json, const char *path, IsoError *error) {
  *json = (IsoJson){0};
  if (!IsoFileBegin(&json->file, path, error)) return false;
  IsoJsonBeginObject(json, NULL);
  return true;
}

bool IsoJsonCommit(IsoJson *json, IsoError *error) {
  IsoJsonEndObject(json);
  (void)fputc('\n', json->file.stream);
  return IsoFileCommit(&json->file, error);
}

void IsoJsonText(IsoJson *json, const char *key, const char *text) {
  FILE *stream = BeginMember(json, key);
  if (text) {
    PrintText(stream, text);
  } else {
    (void)fputs("null", stream);
  }
}

void IsoJsonNumber(IsoJson *json, const char *key, double value) { PrintNumber(BeginMember(json, key), value); }

void IsoJsonInteger(IsoJson *json, const char *key, int64_t value) {
  (void)fprintf(BeginMember(json, key), "%" PRId64, value);
}

void IsoJsonBool(IsoJson *json, const char *key, bool value) {
  (void)fputs(value ? "true" : "false", BeginMember(json, key));
}

void IsoJsonNumbers(IsoJson *json, const char *key, int count, const double *values) {
  FILE *stream = BeginMember(json, key);
  (void)fputc('[', stream);
  for (int i = 0; i < count; i++) {
    if (i > 0) (void)fputs(", ", stream);
    PrintNumber(stream, values[i]);
  }
  (void)fputc(']', stream);
}

void IsoJsonMatrix(IsoJson *json, const char *key, int rows, int columns, const double *values) {
  IsoJsonBeginArray(json, key);
  for (int row = 0; row < rows; row++) IsoJsonNumbers(json, NULL, columns, values + (size_t)row * columns);
  IsoJsonEndArray(json);
}
