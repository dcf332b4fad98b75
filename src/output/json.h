// A streaming writer of JSON files, which are replaced atomically (see file.h). Not collective.
//
// `key` names a member of an object, and is NULL inside an array.
#pragma once

#include <stdint.h>

#include "output/file.h"

typedef struct {
  IsoFile file;
  int depth;
  bool is_empty;  // the innermost open object or array has no member yet
} IsoJson;

// Opens the outermost object. After a success IsoJsonCommit must follow; it reports any write that failed in between.
bool IsoJsonBegin(IsoJson *json, const char *path, IsoError *error);
bool IsoJsonCommit(IsoJson *json, IsoError *error);

void IsoJsonBeginObject(IsoJson *json, const char *key);
void IsoJsonEndObject(IsoJson *json);
void IsoJsonBeginArray(IsoJson *json, const char *key);
void IsoJsonEndArray(IsoJson *json);

// NULL gives null. Bytes that are not UTF-8 become U+FFFD.
void IsoJsonText(IsoJson *json, const char *key, const char *text);
// At full precision; null if not finite.
void IsoJsonNumber(IsoJson *json, const char *key, double value);
void IsoJsonInteger(IsoJson *json, const char *key, int64_t value);
void IsoJsonBool(IsoJson *json, const char *key, bool value);
// An array of numbers on one line, and an array of such rows.
void IsoJsonNumbers(IsoJson *json, const char *key, int count, const double *values);
void IsoJsonMatrix(IsoJson *json, const char *key, int rows, int columns, const double *values);
