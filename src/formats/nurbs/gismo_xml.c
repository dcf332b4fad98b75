#include "formats/nurbs/gismo_xml.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "text/xml_parser.h"

enum { MAX_NUMBERS = 20000000 };

typedef struct {
  IsoXmlParse parse;
  const char *name;
  IsoGismoChildVisitor visit;
  void *context;
} Stream;

IsoSource IsoGismoLocate(const IsoGismoFile *file, const xmlNode *node) {
  return (IsoSource){file->path, file->skipped_lines + (int)xmlGetLineNo(node)};
}

static bool IsElement(const xmlNode *node, const char *name) {
  return node->type == XML_ELEMENT_NODE && IsoSameWord((const char *)node->name, name);
}

const xmlNode *IsoGismoFind(const xmlNode *node, const char *name) {
  while (node && !IsElement(node, name)) node = node->next;
  return node;
}

const xmlNode *IsoGismoRequire(const IsoGismoFile *file, const xmlNode *parent, const char *name) {
  const xmlNode *child = IsoGismoFind(parent->children, name);
  if (!child) IsoFail(file->error, IsoGismoLocate(file, parent), "<%s> has no <%s>", (const char *)parent->name, name);
  return child;
}

const char *IsoGismoAttribute(const xmlNode *node, const char *name, const char *fallback) {
  for (const xmlAttr *attribute = node->properties; attribute; attribute = attribute->next) {
    if (!IsoSameWord((const char *)attribute->name, name) || !attribute->children) continue;
    return attribute->children->content ? (const char *)attribute->children->content : fallback;
  }
  return fallback;
}

// A decimal, or a fraction such as 1/3.
static bool ReadNumber(char *word, IsoSource source, double *value, IsoError *error) {
  char *slash = strchr(word, '/');
  if (!slash) return IsoRequireNumber(word, source, value, error);

  double divisor = 0;
  *slash = '\0';
  if (!IsoRequireNumber(word, source, value, error) || !IsoRequireNumber(slash + 1, source, &divisor, error)) {
    return false;
  }
  *value /= divisor;
  return isfinite(*value) || IsoFail(error, source, "the fraction %.40s/%.40s is no finite number", word, slash + 1);
}

bool IsoGismoReadNumbers(const IsoGismoFile *file, const xmlNode *node, IsoGismoNumbers *numbers) {
  if (!node) return false;
  const IsoSource source = IsoGismoLocate(file, node);
  if (!IsoSameWord(IsoGismoAttribute(node, "format", "ascii"), "ascii")) {
    return IsoFail(file->error, source, "<%s> is in a binary format; save the file as ASCII", (const char *)node->name);
  }

  char *content = (char *)xmlNodeGetContent(node), *rest = content;
  bool ok = true;
  for (char *word = content ? IsoNextWord(&rest) : NULL; ok && word; word = IsoNextWord(&rest)) {
    ok = numbers->count < MAX_NUMBERS
             ? ReadNumber(word, source, &ISO_APPEND(numbers->values, numbers->count), file->error)
             : IsoFail(file->error, source, "a list is past the limit of %d numbers", MAX_NUMBERS);
  }
  xmlFree(content);
  return ok;
}

static void EndElement(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
  xmlParserCtxt *parser = data;
  const Stream *stream = parser->_private;
  const xmlNode *ended = parser->node;
  xmlSAX2EndElementNs(parser, name, prefix, uri);
  if (parser->nodeNr > ISO_MAX_XML_DEPTH) IsoXmlStop(parser, "the XML is past the limit of 64 levels");
  if (parser->nodeNr != 1 || stream->parse.failed) return;

  if (IsElement(ended, stream->name) && !stream->visit(stream->context, ended)) IsoXmlStop(parser, NULL);
  xmlNode *root = parser->node;
  xmlFreeNodeList(root->children);
  root->children = root->last = NULL;
}

static bool IsAt(IsoText *text, const char *mark) {
  return IsoTextFill(text, strlen(mark)) >= strlen(mark) && IsoStartsWith(text->data + text->next, mark);
}

// G+Smo takes comments before the XML declaration, and XML does not.
static void SkipComments(IsoText *text) {
  while (IsoTextSkipSpace(text) && IsAt(text, "<!--")) {
    while (IsoTextFill(text, 1) && !IsAt(text, "-->")) text->line += text->data[text->next++] == '\n';
    if (IsAt(text, "-->")) text->next += strlen("-->");
  }
}

bool IsoGismoVisitChildren(IsoGismoFile *file, IsoText *text, const char *name, IsoGismoChildVisitor visit,
                           void *context) {
  IsoTextRestart(text);
  SkipComments(text);
  file->skipped_lines = text->line;

  Stream stream = {.parse.error = file->error, .name = name, .visit = visit, .context = context};
  xmlSAXHandler handler = {0};
  (void)xmlSAXVersion(&handler, 2);
  handler.endElementNs = EndElement;
  return IsoXmlParseText(&stream.parse, text, &handler);
}
