// XML read as a stream of elements, in bounded memory. A document type is refused, so no entity is ever loaded.
#pragma once

#include "import/text.h"

typedef struct {
  const char *name, *parent;  // without a namespace prefix; the root's parent is empty
  IsoSource source;
  int num_attributes;
  const char **keys, **values;
} IsoXmlElement;

// Called at each start tag. It returns false, having set the error, to stop. The element lives only for the call.
typedef bool (*IsoXmlVisitor)(void *context, const IsoXmlElement *element);

// `text` is decoded already; the encoding that it declares is ignored. It is read to its end.
bool IsoXmlVisit(IsoText *text, IsoXmlVisitor visit, void *context, IsoError *error);
// Trimmed, by its name in any letter case; NULL if absent.
const char *IsoXmlAttribute(const IsoXmlElement *element, const char *key);
static inline bool IsoXmlIs(const IsoXmlElement *element, const char *name) { return IsoSameWord(element->name, name); }
