#include "text/name.h"

#include <ctype.h>
#include <string.h>

#include "base/random.h"
#include "base/search.h"

IsoName IsoNameOf(const char *text) {
  IsoName name = {0};
  if (!text) return name;
  uint64_t *hashes = name.key.hashes;
  for (const char *c = text; *c; c++) {
    hashes[0] = IsoHash(hashes[0] ^ (uint64_t)tolower((unsigned char)*c));
    hashes[1] = IsoHash(hashes[1] + hashes[0]);
  }
  hashes[0] |= 1;
  memcpy(name.text, text, strnlen(text, sizeof name.text - 1));
  return name;
}

bool IsoNameIs(const IsoName *name, const char *text) { return IsoNameKeyCompare(name->key, IsoNameOf(text).key) == 0; }

int IsoNameKeyCompare(IsoNameKey first, IsoNameKey second) {
  const int i = first.hashes[0] == second.hashes[0];
  return ISO_COMPARE(first.hashes[i], second.hashes[i]);
}
