#include "case/value.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include "base/memory.h"

enum { MAX_COMPARED = 40, MAX_LISTED = 400 };

static int Smaller(int a, int b) { return a < b ? a : b; }

static bool SameLetter(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }

// Insertions, deletions, replacements and swaps of neighbours.
static int EditDistance(const char *a, const char *b) {
  const int m = (int)strnlen(a, MAX_COMPARED), n = (int)strnlen(b, MAX_COMPARED);
  int distance[MAX_COMPARED + 1][MAX_COMPARED + 1] = {{0}};
  for (int i = 0; i <= MAX_COMPARED; i++) distance[i][0] = distance[0][i] = i;
  for (int i = 1; i <= m; i++) {
    for (int j = 1; j <= n; j++) {
      int best = Smaller(distance[i - 1][j], distance[i][j - 1]) + 1;
      best = Smaller(best, distance[i - 1][j - 1] + !SameLetter(a[i - 1], b[j - 1]));
      const bool swapped = i > 1 && j > 1 && SameLetter(a[i - 1], b[j - 2]) && SameLetter(a[i - 2], b[j - 1]);
      distance[i][j] = swapped ? Smaller(best, distance[i - 2][j - 2] + 1) : best;
    }
  }
  return distance[m][n];
}

static const char *Nearest(const char *word, const char *const known[]) {
  const char *nearest = NULL;
  int least = Smaller(4, (int)strnlen(word, MAX_COMPARED) / 2 + 1);
  for (int i = 0; known[i]; i++) {
    const bool extends =
        strlen(known[i]) > 3 && strlen(word) > 2 && (IsoStartsWith(word, known[i]) || IsoStartsWith(known[i], word));
    const int distance = Smaller(EditDistance(word, known[i]), extends ? least - 1 : least);
    if (distance >= least) continue;
    least = distance;
    nearest = known[i];
  }
  return nearest;
}

static const char *Join(const char *const words[], char list[MAX_LISTED]) {
  list[0] = '\0';
  for (int i = 0; words[i]; i++) {
    const size_t used = strlen(list);
    (void)snprintf(list + used, MAX_LISTED - used, "%s%s", i ? ", " : "", words[i]);
  }
  return list;
}

void IsoRefuseUnknown(IsoReader *reader, IsoSource source, const char *noun, const char *word,
                      const char *const known[]) {
  if (reader->failed) return;
  char list[MAX_LISTED];
  const char *nearest = Nearest(word, known);
  if (nearest) IsoRefuse(reader, source, "unknown %s '%.60s'; did you mean '%s'?", noun, word, nearest);
  if (!known[0]) IsoRefuse(reader, source, "unknown %s '%.60s'; none is defined", noun, word);
  IsoRefuse(reader, source, "unknown %s '%.60s'; choose from %s", noun, word, Join(known, list));
}

static void RefuseValue(IsoReader *reader, const IsoNode *node, const char *expected, const char *hint) {
  static const char *const found[] = {"empty", NULL, "a list", "a map"};
  if (node->type == ISO_NODE_SCALAR) {
    IsoRefuse(reader, node->source, "'%.60s' must be %s, not '%.60s'%s", node->key, expected, node->text, hint);
  }
  IsoRefuse(reader, node->source, "'%.60s' must be %s, not %s", node->key, expected,
            found[node->type] ? found[node->type] : "");
}

static void RefuseKey(IsoReader *reader, const IsoNode *entry, const char *const keys[]) {
  double number = 0;
  if (entry->type == ISO_NODE_NULL && IsoParseNumber(entry->key, &number)) {
    IsoRefuse(reader, entry->source, "stray '%.60s' after a comma; write a decimal point, and lists in [ ]",
              entry->key);
  }
  if (strpbrk(entry->key, ":=")) {
    IsoRefuse(reader, entry->source, "'%.60s' is not a key; write 'key: value', with a colon and a space", entry->key);
  }
  IsoRefuseUnknown(reader, entry->source, "key", entry->key, keys);
}

const IsoNode *IsoGetMap(IsoReader *reader, const IsoNode *node, const char *const keys[]) {
  if (node && node->type != ISO_NODE_MAP) RefuseValue(reader, node, "a map of 'key: value' entries", "");
  if (!node || reader->failed) return NULL;
  for (int i = 0; i < node->count; i++) {
    const IsoNode *entry = &node->items[i];
    if (keys && IsoFindWord(entry->key, keys) < 0) RefuseKey(reader, entry, keys);
    // A default must not stand in for a value that was forgotten or wrongly indented.
    if (entry->type == ISO_NODE_NULL && !IsoSameWord(entry->key, "title")) {
      IsoRefuse(reader, entry->source, "'%.60s' has no value; give one or remove the key", entry->key);
    }
  }
  return reader->failed ? NULL : node;
}

int IsoGetLength(IsoReader *reader, const IsoNode *node) {
  if (node && node->type != ISO_NODE_LIST) RefuseValue(reader, node, "a list", "");
  return reader->failed ? 0 : IsoCount(node);
}

const IsoNode *IsoRequire(IsoReader *reader, const IsoNode *map, const char *key) {
  const IsoNode *entry = IsoFind(map, key);
  if (map && !entry) IsoRefuse(reader, map->source, "missing key '%s' in '%.60s'", key, map->key);
  return entry;
}

int IsoRequireOneOf(IsoReader *reader, const IsoNode *map, const char *const keys[]) {
  int found = -1;
  for (int i = 0; keys[i]; i++) {
    const IsoNode *entry = IsoFind(map, keys[i]);
    if (entry && found >= 0) IsoRefuse(reader, entry->source, "give '%s' or '%s', not both", keys[found], keys[i]);
    if (entry) found = i;
  }
  char list[MAX_LISTED];
  if (map && found < 0) {
    IsoRefuse(reader, map->source, "missing key in '%.60s': give one of %s", map->key, Join(keys, list));
  }
  return reader->failed ? -1 : found;
}

void IsoForbid(IsoReader *reader, const IsoNode *map, const char *const keys[], const char *reason) {
  for (int i = 0; keys[i]; i++) {
    const IsoNode *entry = IsoFind(map, keys[i]);
    if (entry) IsoRefuse(reader, entry->source, "'%s' %s", keys[i], reason);
  }
}

const char *IsoGetText(IsoReader *reader, const IsoNode *node, const char *fallback) {
  if (node && node->type != ISO_NODE_SCALAR) RefuseValue(reader, node, "text", "");
  return IsoIsType(node, ISO_NODE_SCALAR) ? node->text : fallback;
}

double IsoGetNumber(IsoReader *reader, const IsoNode *node, IsoSign sign, double fallback) {
  // Volumes and stiffnesses multiply several inputs, and must not overflow.
  const double largest = 1e60;
  double number = fallback;
  if (!node) return fallback;
  if (!IsoParseNumber(node->text, &number)) RefuseValue(reader, node, "a number", IsoNumberHint(node->text));
  if (sign == ISO_POSITIVE && number <= 0) RefuseValue(reader, node, "positive", "");
  if (sign == ISO_POSITIVE && number < 1 / largest) RefuseValue(reader, node, "at least 1e-60", "");
  if (sign == ISO_NOT_NEGATIVE && number < 0) RefuseValue(reader, node, "zero or positive", "");
  if (fabs(number) > largest) RefuseValue(reader, node, "at most 1e60 in size", "");
  return reader->failed ? fallback : number;
}

double IsoGetBetween(IsoReader *reader, const IsoNode *node, double lower, double upper, double fallback) {
  const double number = IsoGetNumber(reader, node, ISO_ANY, fallback);
  if (!node || (number > lower && number < upper)) return number;
  const char *expected = IsoArenaAdopt(reader->arena, IsoFormat("above %g and below %g", lower, upper));
  RefuseValue(reader, node, expected, "");
  return fallback;
}

int IsoGetInteger(IsoReader *reader, const IsoNode *node, int lowest, int highest, int fallback) {
  const double number = IsoGetNumber(reader, node, ISO_ANY, fallback);
  if (!node || (number >= lowest && number <= highest && number == floor(number))) return (int)number;
  const char *expected = IsoArenaAdopt(reader->arena, IsoFormat("a whole number from %d to %d", lowest, highest));
  RefuseValue(reader, node, expected, "");
  return fallback;
}

bool IsoParseFlag(const char *word, bool *flag) {
  const int index = IsoFindWord(word, ISO_WORDS("false", "true", "no", "yes", "off", "on", "0", "1"));
  if (index >= 0) *flag = index % 2;
  return index >= 0;
}

bool IsoGetFlag(IsoReader *reader, const IsoNode *node, bool fallback) {
  bool flag = fallback;
  if (node && !IsoParseFlag(node->text, &flag)) RefuseValue(reader, node, "true or false", "");
  return flag;
}

int IsoGetChoice(IsoReader *reader, const IsoNode *node, const char *const choices[], int fallback) {
  if (!node) return fallback;
  const int index = IsoFindWord(IsoGetText(reader, node, ""), choices);
  if (index < 0) IsoRefuseUnknown(reader, node->source, node->key, node->text, choices);
  return index < 0 ? fallback : index;
}

bool IsoHasLength(IsoReader *reader, const IsoNode *node, int count, const char *what) {
  if (!node) return false;
  if (node->type != ISO_NODE_LIST) {
    const char *expected = IsoArenaAdopt(reader->arena, IsoFormat("a list of %s in [ ]", what));
    RefuseValue(reader, node, expected, "");
  } else if (node->count != count) {
    const bool split = node->count > count && node->items[0].type == ISO_NODE_SCALAR;
    IsoRefuse(reader, node->source, "'%.60s' needs %s here, but the list has %d%s", node->key, what, node->count,
              split ? " (a decimal comma splits a number in two)" : "");
  }
  return !reader->failed;
}

void IsoGetVector(IsoReader *reader, const IsoNode *node, IsoSign sign, double vector[3]) {
  if (!IsoHasLength(reader, node, 3, "3 numbers")) return;
  for (int i = 0; i < 3; i++) vector[i] = IsoGetNumber(reader, &node->items[i], sign, vector[i]);
}

bool IsoIsWord(const IsoNode *node, const char *word) { return node && IsoSameWord(node->text, word); }

void IsoGetPartialVector(IsoReader *reader, const IsoNode *node, double vector[3], bool is_free[3]) {
  if (!IsoHasLength(reader, node, 3, "3 numbers or 'free'")) return;
  for (int i = 0; i < 3; i++) {
    is_free[i] = IsoIsWord(&node->items[i], "free");
    if (!is_free[i]) vector[i] = IsoGetNumber(reader, &node->items[i], ISO_ANY, vector[i]);
  }
}
