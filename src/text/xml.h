// XML read as a stream of elements, in bounded memory. A document type is refused, so no entity is ever loaded.
#pragma once

#include "text/text.h"

typedef struct {
  const char *name, *parent;  // without a namespace prefix; the root's parent is empty
  IsoSource source;
  int num_attributes;
  const char **keys, **values;  // without those of foreign namespaces
  const char *uri;              // of its namespace; or empty
  bool is_foreign;              // it is of a foreign namespace, and its content is passed over
  int num_declared;
  const char *const *declared;  // the prefix, which may be NULL, and the URI of each namespace that it declares
} IsoXmlElement;

// Called at each start tag. It returns false, having set the error, to stop. The element lives only for the call.
typedef bool (*IsoXmlVisitor)(void *context, const IsoXmlElement *element);

// Whether a format uses a namespace besides that of its root.
typedef bool (*IsoXmlNamespaceTest)(const char *root_uri, const char *uri);

// `text` is decoded already; the encoding that it declares is ignored. It is read to its end. A namespace is foreign
// unless it is the root's, or passes `is_known`, which may be NULL.
bool IsoXmlVisit(IsoText *text, IsoXmlNamespaceTest is_known, IsoXmlVisitor visit, void *context, IsoError *error);
// Trimmed, by its name in any letter case; NULL if absent.
const char *IsoXmlAttribute(const IsoXmlElement *element, const char *key);
static inline bool IsoXmlIs(const IsoXmlElement *element, const char *name) {
  return !element->is_foreign && IsoSameWord(element->name, name);
}
