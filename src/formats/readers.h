// One reader for each format. Each may cut up its text, and leaves a placed draft in `import`.
#pragma once

#include "import/draft.h"

bool IsoReadAbaqus(IsoImport *import, IsoText *text);
bool IsoReadCatalogue(IsoImport *import, IsoText *text);
bool IsoReadGismoCurves(IsoImport *import, IsoText *text);
// The text is left undecoded if it is binary.
bool IsoReadGmsh(IsoImport *import, IsoText *text);
bool IsoReadJson(IsoImport *import, IsoText *text);
bool IsoReadLtcx(IsoImport *import, IsoText *text);
bool IsoReadObj(IsoImport *import, IsoText *text);
bool IsoReadTables(IsoImport *import, IsoText *text);
// The text is the undecoded zip archive, or a decoded model on its own.
bool IsoRead3mf(IsoImport *import, IsoText *text);

// `start` is the first character that is no space.
bool IsoIsJson(const char *start);
static inline bool IsoIsZip(const IsoText *text) {
  return text->size > 3 && text->data[0] == 'P' && text->data[1] == 'K' && text->data[2] == 3;
}
