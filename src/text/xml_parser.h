// libxml2's push parser over a text, with the guards that every reader of XML needs.
#pragma once

#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "text/text.h"

enum { ISO_MAX_XML_DEPTH = 64, ISO_MAX_XML_ATTRIBUTES = 256 };

typedef struct {
  IsoError *error;
  IsoSource start;  // its line counts those before the parser's first
  bool failed;
} IsoXmlParse;

// Reads the rest of the text. The handler's functions get the parser, whose `_private` is `parse`. A document type is
// refused, so no entity is ever loaded.
bool IsoXmlParseText(IsoXmlParse *parse, IsoText *text, xmlSAXHandler *handler);
IsoSource IsoXmlLocate(xmlParserCtxt *parser);
// `cause` is NULL if the error is set already.
void IsoXmlStop(xmlParserCtxt *parser, const char *cause);
