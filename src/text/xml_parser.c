#include "text/xml_parser.h"

#include <string.h>

enum { CHUNK = 1 << 16 };

IsoSource IsoXmlLocate(xmlParserCtxt *parser) {
  const IsoXmlParse *parse = parser->_private;
  return (IsoSource){parse->start.file, parse->start.line + xmlSAX2GetLineNumber(parser)};
}

void IsoXmlStop(xmlParserCtxt *parser, const char *cause) {
  IsoXmlParse *parse = parser->_private;
  if (cause && !parse->failed) IsoFail(parse->error, IsoXmlLocate(parser), "%s", cause);
  parse->failed = true;
  xmlStopParser(parser);
}

static void RefuseDocumentType(void *data, const xmlChar *name, const xmlChar *external_id, const xmlChar *system_id) {
  (void)name, (void)external_id, (void)system_id;
  IsoXmlStop(data, "a DOCTYPE is not allowed, since it can load or expand entities; remove it");
}

// libxml2 made the argument const in 2.12.
#if LIBXML_VERSION >= 21200
typedef const xmlError *Problem;
#else
typedef xmlError *Problem;
#endif

static void ReportProblem(void *data, Problem problem) {
  const xmlParserCtxt *parser = data;
  IsoXmlParse *parse = parser->_private;
  if (problem->level != XML_ERR_FATAL || parse->failed) return;
  const char *message = problem->message ? problem->message : "";
  if (problem->code == XML_ERR_DOCUMENT_END && parser->nameNr > 0) message = "the file ends early";
  parse->failed = !IsoFail(parse->error, (IsoSource){parse->start.file, parse->start.line + problem->line},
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
  for (const char *c = xml; c < xml + size && tag->num_values <= 4 * ISO_MAX_XML_ATTRIBUTES; tag->previous = *c++) {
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
  return tag->num_values > 4 * ISO_MAX_XML_ATTRIBUTES;
}

static void Feed(IsoXmlParse *parse, xmlParserCtxt *parser, IsoText *text) {
  Tag tag = {0};
  for (bool is_last = false; !is_last && !parse->failed;) {
    const size_t left = IsoTextFill(text, CHUNK + 1), size = left < CHUNK ? left : CHUNK;
    is_last = left == size;
    if (HasCrowdedTag(text->data + text->next, size, &tag)) {
      parse->failed = !IsoFail(parse->error, (IsoSource){text->path, 0}, "a tag is past the limit of %d attributes",
                               ISO_MAX_XML_ATTRIBUTES);
      return;
    }
    (void)xmlParseChunk(parser, text->data + text->next, (int)size, is_last);
    text->next += size;
  }
}

bool IsoXmlParseText(IsoXmlParse *parse, IsoText *text, xmlSAXHandler *handler) {
  handler->internalSubset = RefuseDocumentType;
  handler->serror = ReportProblem;
  xmlParserCtxt *parser = xmlCreatePushParserCtxt(handler, NULL, NULL, 0, NULL);
  if (!parser) return IsoFail(parse->error, (IsoSource){text->path, 0}, "out of memory");
  parser->_private = parse;
  // Without a document type the only entities are XML's own five, so it is safe to replace them and to lift the limits.
  (void)xmlCtxtUseOptions(
      parser, XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NOENT | XML_PARSE_HUGE | XML_PARSE_BIG_LINES);

  IsoTextSkipSpace(text);
  parse->start = (IsoSource){text->path, text->line};
  Feed(parse, parser, text);
  if (!parser->wellFormed || parser->nameNr != 0) IsoXmlStop(parser, "not valid XML");
  xmlFreeDoc(parser->myDoc);
  xmlFreeParserCtxt(parser);
  return !parse->failed;
}
