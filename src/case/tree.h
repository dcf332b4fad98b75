// A YAML document as a tree that remembers where each value was written.
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/team.h"

#define ISO_MAX_TREE_DEPTH 32

typedef enum { ISO_NODE_NULL, ISO_NODE_SCALAR, ISO_NODE_LIST, ISO_NODE_MAP } IsoNodeType;

// Aliases share their `items`, so a change copies the path that leads to it.
typedef struct IsoNode {
  IsoNodeType type;
  int count;
  const struct IsoNode *items;  // of a list or map
  const char *key;              // in its map; the entries of a list carry the list's key, for messages
  const char *text;             // of a scalar; else empty
  IsoSource source;
} IsoNode;

// The first failure is kept and later ones are dropped, so code may read on and test `failed` only where it must.
typedef struct {
  IsoArena *arena;
  IsoNotes *notes;
  IsoError *error;
  IsoTeam team;  // that shares a graph; `failed` is the same on all its ranks while one is read
  bool failed;
  uint64_t files_hash;  // of what the files that the case names hold
} IsoReader;

void IsoRefuse(IsoReader *reader, IsoSource source, const char *format, ...) __attribute__((format(printf, 3, 4)));

// `origin.line` is that of the first line of `yaml`, or 0 for text that has no lines. The root gets `key`.
IsoNode IsoTreeParse(IsoReader *reader, const char *yaml, const char *key, IsoSource origin);
// As YAML that parses to the same tree.
char *IsoTreeFormat(IsoArena *arena, const IsoNode *node, bool one_line);

// The entry of a map in any letter case. NULL if it is absent or null, or if `map` is NULL or no map.
const IsoNode *IsoFind(const IsoNode *map, const char *key);
static inline int IsoCount(const IsoNode *node) { return node ? node->count : 0; }
static inline bool IsoIsType(const IsoNode *node, IsoNodeType type) { return node && node->type == type; }
