// What all passes over a 3MF model share: its namespaces, and the attributes of its elements.
#pragma once

#include "import/draft.h"
#include "text/xml.h"

// Visits a model from its start. The namespaces of extensions that are not understood are foreign.
bool Iso3mfVisit(IsoImport *import, IsoText *text, IsoXmlVisitor visit, void *context);
// Refuses a model that requires an extension which is not understood.
bool Iso3mfCheckExtensions(IsoImport *import, const IsoXmlElement *root);
// Whether an element lies past any object before it. Other resources, such as slices, have vertices of their own.
static inline bool Iso3mfEndsObject(const IsoXmlElement *element) {
  return IsoXmlIs(element, "object") || IsoXmlIs(element, "build") || IsoSameWord(element->parent, "resources");
}

// In the import's arena; NULL if absent.
const char *Iso3mfCopyAttribute(IsoImport *import, const IsoXmlElement *element, const char *key);
bool Iso3mfInteger(IsoImport *import, const IsoXmlElement *element, const char *key, int *value);
// The same, but an absent attribute leaves `value` as it is.
bool Iso3mfOptionalInteger(IsoImport *import, const IsoXmlElement *element, const char *key, int *value);
// An index among the `count` vertices of an object.
bool Iso3mfVertexIndex(IsoImport *import, const IsoXmlElement *element, const char *key, int count, int *index);
bool Iso3mfPosition(IsoImport *import, const IsoXmlElement *vertex, double position[3]);
// Gives the index among `words`, which end in NULL. An absent attribute leaves `choice` as it is.
bool Iso3mfChoice(IsoImport *import, const IsoXmlElement *element, const char *key, const char *const words[],
                  int *choice);
