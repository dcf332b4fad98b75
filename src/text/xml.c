#include "text/xml.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "text/xml_parser.h"

typedef struct {
  IsoXmlParse parse;
  IsoXmlNamespaceTest is_known;  // may be NULL
  IsoXmlVisitor visit;
  void *context;
  int depth;
  int foreign_depth;  // of the open foreign element; or 0
  const char *root_uri;
  const char *open[ISO_MAX_XML_DEPTH + 1];  // the names of the open elements, which the parser's dictionary owns
  const char *keys[ISO_MAX_XML_ATTRIBUTES], *values[ISO_MAX_XML_ATTRIBUTES];
} Stream;

static bool IsForeign(const Stream *stream, const xmlChar *uri) {
  if (!uri || strcmp((const char *)uri, stream->root_uri) == 0) return false;
  return !stream->is_known || !stream->is_known(stream->root_uri, (const char *)uri);
}

// The parser gives five pointers an attribute: name, prefix, namespace, and the start and end of the value.
static char *CopyAttributes(Stream *stream, int count, const xmlChar **attributes, int *num_copied) {
  size_t size = 0;
  for (int i = 0; i < count; i++) size += (size_t)(attributes[5 * i + 4] - attributes[5 * i + 3]) + 1;
  char *copies = IsoAllocate(size, 1), *next = copies;
  for (int i = 0; i < count; i++) {
    if (IsForeign(stream, attributes[5 * i + 2])) continue;
    const size_t length = (size_t)(attributes[5 * i + 4] - attributes[5 * i + 3]);
    stream->keys[*num_copied] = (const char *)attributes[5 * i];
    stream->values[(*num_copied)++] = IsoTrim(memcpy(next, attributes[5 * i + 3], length));
    next += length + 1;
  }
  return copies;
}

static void StartElement(void *parser, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                         int num_namespaces, const xmlChar **namespaces, int num_attributes, int num_defaulted,
                         const xmlChar **attributes) {
  (void)prefix, (void)num_defaulted;
  Stream *stream = ((xmlParserCtxt *)parser)->_private;
  if (stream->depth == ISO_MAX_XML_DEPTH || num_attributes > ISO_MAX_XML_ATTRIBUTES) {
    IsoXmlStop(parser, "the XML is past the limit of 64 levels or of 256 attributes");
  }
  if (stream->parse.failed) return;
  stream->open[++stream->depth] = (const char *)name;
  if (stream->foreign_depth) return;

  IsoXmlElement element = {.name = (const char *)name,
                           .parent = stream->open[stream->depth - 1],
                           .source = IsoXmlLocate(parser),
                           .keys = stream->keys,
                           .values = stream->values,
                           .uri = uri ? (const char *)uri : "",
                           .num_declared = num_namespaces,
                           .declared = (const char *const *)namespaces};
  if (stream->depth == 1) stream->root_uri = element.uri;
  element.is_foreign = IsForeign(stream, uri);
  if (element.is_foreign) stream->foreign_depth = stream->depth;

  char *copies = CopyAttributes(stream, num_attributes, attributes, &element.num_attributes);
  if (!stream->visit(stream->context, &element)) IsoXmlStop(parser, NULL);
  free(copies);
}

static void EndElement(void *parser, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
  (void)name, (void)prefix, (void)uri;
  Stream *stream = ((xmlParserCtxt *)parser)->_private;
  if (stream->depth-- == stream->foreign_depth) stream->foreign_depth = 0;
}

bool IsoXmlVisit(IsoText *text, IsoXmlNamespaceTest is_known, IsoXmlVisitor visit, void *context, IsoError *error) {
  Stream stream = {.parse.error = error, .is_known = is_known, .visit = visit, .context = context, .open = {""}};
  xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC, .startElementNs = StartElement, .endElementNs = EndElement};
  return IsoXmlParseText(&stream.parse, text, &handler);
}

const char *IsoXmlAttribute(const IsoXmlElement *element, const char *key) {
  for (int i = 0; i < element->num_attributes; i++) {
    if (IsoSameWord(element->keys[i], key)) return element->values[i];
  }
  return NULL;
}
