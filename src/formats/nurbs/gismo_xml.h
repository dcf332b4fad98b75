// The XML under a G+Smo file. Only one child of the root is in memory at a time.
#pragma once

#include <libxml/tree.h>

#include "text/text.h"

typedef struct {
  const char *path;
  int skipped_lines;  // before the parser's first
  IsoError *error;
} IsoGismoFile;

typedef struct {
  int count;
  double *values;
} IsoGismoNumbers;

// Returns false, having set the error, to stop.
typedef bool (*IsoGismoChildVisitor)(void *context, const xmlNode *child);

// Restarts the text, and visits the root's children of a name.
bool IsoGismoVisitChildren(IsoGismoFile *file, IsoText *text, const char *name, IsoGismoChildVisitor visit,
                           void *context);

IsoSource IsoGismoLocate(const IsoGismoFile *file, const xmlNode *node);
// The first element of a name among `node` and its later siblings.
const xmlNode *IsoGismoFind(const xmlNode *node, const char *name);
// A child, or NULL with the error set.
const xmlNode *IsoGismoRequire(const IsoGismoFile *file, const xmlNode *parent, const char *name);
const char *IsoGismoAttribute(const xmlNode *node, const char *name, const char *fallback);
// Fails for a NULL node, and leaves the error as it is. The caller frees the values in any case.
bool IsoGismoReadNumbers(const IsoGismoFile *file, const xmlNode *node, IsoGismoNumbers *numbers);
