// A hash of what a case means: the spelling of numbers, letter case and the order of keys do not count.
#include <ctype.h>
#include <string.h>

#include "base/random.h"
#include "case/readers.h"
#include "text/text.h"

static uint64_t HashWord(const char *word) {
  uint64_t hash = 1;
  for (; *word; word++) hash = IsoHash(hash ^ (uint64_t)tolower((unsigned char)*word));
  return hash;
}

static uint64_t Bits(double number) {
  uint64_t bits = 0;
  if (number != 0) memcpy(&bits, &number, sizeof bits);
  return bits;
}

void IsoHashNumbers(IsoReader *reader, const double *numbers, size_t count) {
  for (size_t i = 0; i < count; i++) reader->files_hash = IsoHash(reader->files_hash ^ Bits(numbers[i]));
}

static uint64_t HashScalar(const char *text) {
  bool flag = false;
  double number = 0;
  if (IsoParseFlag(text, &flag)) {
    number = flag;
  } else if (!IsoParseNumber(text, &number)) {
    return HashWord(text);
  }
  return IsoHash(Bits(number));
}

// A graph counts by its content, not by the name of its file. A run may go on with a larger `max_steps`.
static bool IsIgnored(const IsoNode *map, const IsoNode *entry, int depth) {
  if (depth == 0) return IsoSameWord(entry->key, "title") || IsoSameWord(entry->key, "output");
  if (depth == 1) return IsoSameWord(map->key, "steps") && IsoSameWord(entry->key, "max_steps");
  return IsoSameWord(entry->key, "file") ||
         (IsoSameWord(map->key, "cell") && (IsoSameWord(entry->key, "nodes") || IsoSameWord(entry->key, "struts")));
}

static uint64_t HashNode(const IsoNode *node, int depth) {
  if (node->type == ISO_NODE_SCALAR) return HashScalar(node->text);
  const bool is_map = node->type == ISO_NODE_MAP;
  // The order of the probes is that of the history's columns.
  const bool is_ordered = !is_map || (depth == 1 && IsoSameWord(node->key, "probes"));
  uint64_t hash = node->type;
  for (int i = 0; i < node->count; i++) {
    const IsoNode *item = &node->items[i];
    if (is_map && IsIgnored(node, item, depth)) continue;
    const uint64_t entry = IsoHash(IsoHash(HashNode(item, depth + 1)) ^ (is_map ? HashWord(item->key) : 0));
    hash = is_ordered ? IsoHash(hash ^ entry) : hash + entry;
  }
  return hash;
}

uint64_t IsoFingerprint(const IsoNode *root, uint64_t files_hash) { return IsoHash(HashNode(root, 0)) ^ files_hash; }
