#include "text/xml.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { MAX_DEPTH = 64, MAX_ATTRIBUTES = 256, CHUNK = 1 << 16 };

typedef struct {
  const char *path;
  int skipped_lines;
  xmlParserCtxtPtr parser;
  IsoXmlNamespaceTest is_known;  // may be NULL
  IsoXmlVisitor visit;
  void *context;
  IsoError *error;
  bool failed;
  int depth;
  int foreign_depth;  // of the open foreign element; or 0
  const char *root_uri;
  const char *open[MAX_DEPTH + 1];  // the names of the open elements, which the parser's dictionary owns
  const char *keys[MAX_ATTRIBUTES], *values[MAX_ATTRIBUTES];
} Stream;

static IsoSource CurrentSource(const Stream *stream) {
  return (IsoSource){stream->path, stream->skipped_lines + xmlSAX2GetLineNumber(stream->parser)};
}

static void Stop(Stream *stream, const char *cause) {
  if (cause && !stream->failed) IsoFail(stream->error, CurrentSource(stream), "%s", cause);
  stream->failed = true;
  xmlStopParser(stream->parser);
}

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

static void StartElement(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri, int num_namespaces,
                         const xmlChar **namespaces, int num_attributes, int num_defaulted,
                         const xmlChar **attributes) {
  (void)prefix, (void)num_defaulted;
  Stream *stream = data;
  if (stream->depth == MAX_DEPTH || num_attributes > MAX_ATTRIBUTES) {
    Stop(stream, "the XML is past the limit of 64 levels or of 256 attributes");
  }
  if (stream->failed) return;
  stream->open[++stream->depth] = (const char *)name;
  if (stream->foreign_depth) return;

  IsoXmlElement element = {.name = (const char *)name,
                           .parent = stream->open[stream->depth - 1],
                           .source = CurrentSource(stream),
                           .keys = stream->keys,
                           .values = stream->values,
                           .uri = uri ? (const char *)uri : "",
                           .num_declared = num_namespaces,
                           .declared = (const char *const *)namespaces};
  if (stream->depth == 1) stream->root_uri = element.uri;
  element.is_foreign = IsForeign(stream, uri);
  if (element.is_foreign) stream->foreign_depth = stream->depth;

  char *copies = CopyAttributes(stream, num_attributes, attributes, &element.num_attributes);
  if (!stream->visit(stream->context, &element)) Stop(stream, NULL);
  free(copies);
}

static void EndElement(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
  (void)name, (void)prefix, (void)uri;
  Stream *stream = data;
  if (stream->depth-- == stream->foreign_depth) stream->foreign_depth = 0;
}

static void RefuseDocumentType(void *data, const xmlChar *name, const xmlChar *external_id, const xmlChar *system_id) {
  (void)name, (void)external_id, (void)system_id;
  Stop(data, "a DOCTYPE is not allowed, since it can load or expand entities; remove it");
}

// libxml2 made the argument const in 2.12.
#if LIBXML_VERSION >= 21200
typedef const xmlError *Problem;
#else
typedef xmlError *Problem;
#endif

static void ReportProblem(void *data, Problem problem) {
  Stream *stream = data;
  if (problem->level != XML_ERR_FATAL || stream->failed) return;
  const char *message = problem->message ? problem->message : "";
  if (problem->code == XML_ERR_DOCUMENT_END && stream->depth > 0) message = "the file ends early";
  stream->failed = !IsoFail(stream->error, (IsoSource){stream->path, stream->skipped_lines + problem->line},
                            "not valid XML: %.*s", (int)strcspn(message, "\n"), message);
}

// What has been seen of the latest tag.
typedef struct {
  bool is_open;
  char previous, quote;  // the latter is that of an open value; or NUL
  int num_values;
} Tag;

// libxml2 compares every pair of a tag's attributes before we see any, so they are counted first. Text, comments and
// CDATA may hold any number of quotes.
static bool HasCrowdedTag(const char *xml, size_t size, Tag *tag) {
  for (const char *c = xml; c < xml + size && tag->num_values <= 4 * MAX_ATTRIBUTES; tag->previous = *c++) {
    if (*c == '<') {
      *tag = (Tag){.is_open = true};
    } else if (tag->quote) {
      if (*c == tag->quote) tag->quote = '\0';
    } else if (*c == '>' || (tag->previous == '<' && strchr("!? ", *c))) {
      tag->is_open = false;
    } else if (tag->is_open) {
      tag->num_values += *c == '=';
      if (*c == '"' || *c == '\'') tag->quote = *c;
    }
  }
  return tag->num_values > 4 * MAX_ATTRIBUTES;
}

static void Parse(Stream *stream, IsoText *text) {
  Tag tag = {0};
  IsoTextSkipSpace(text);
  stream->skipped_lines = text->line;
  for (bool is_last = false; !is_last && !stream->failed;) {
    const size_t left = IsoTextFill(text, CHUNK + 1), size = left < CHUNK ? left : CHUNK;
    is_last = left == size;
    if (HasCrowdedTag(text->data + text->next, size, &tag)) {
      stream->failed = !IsoFail(stream->error, (IsoSource){text->path, 0}, "a tag is past the limit of %d attributes",
                                MAX_ATTRIBUTES);
      return;
    }
    (void)xmlParseChunk(stream->parser, text->data + text->next, (int)size, is_last);
    text->next += size;
  }
}

bool IsoXmlVisit(IsoText *text, IsoXmlNamespaceTest is_known, IsoXmlVisitor visit, void *context, IsoError *error) {
  Stream stream = {
      .path = text->path, .is_known = is_known, .visit = visit, .context = context, .error = error, .open = {""}};
  xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
                           .startElementNs = StartElement,
                           .endElementNs = EndElement,
                           .internalSubset = RefuseDocumentType,
                           .serror = ReportProblem};
  stream.parser = xmlCreatePushParserCtxt(&handler, &stream, NULL, 0, NULL);
  if (!stream.parser) return IsoFail(error, (IsoSource){text->path, 0}, "out of memory");
  // Without a document type the only entities are XML's own five, so it is safe to replace them and to lift the limits.
  (void)xmlCtxtUseOptions(stream.parser, XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NOENT | XML_PARSE_HUGE);
  Parse(&stream, text);
  if (!stream.parser->wellFormed || stream.depth != 0) Stop(&stream, "not valid XML");
  xmlFreeDoc(stream.parser->myDoc);
  xmlFreeParserCtxt(stream.parser);
  return !stream.failed;
}

const char *IsoXmlAttribute(const IsoXmlElement *element, const char *key) {
  for (int i = 0; i < element->num_attributes; i++) {
    if (IsoSameWord(element->keys[i], key)) return element->values[i];
  }
  return NULL;
}
