#include "import/nurbs.h"

#include <string.h>

bool IsoNurbsRead(const char *path, IsoSource named_at, IsoSolidList *list, IsoError *error) {
  IsoText text;
  if (!IsoTextRead(path, named_at, &text, error)) return false;
  const bool is_xml = text.data[strspn(text.data, " \t\n")] == '<';
  const bool ok = is_xml ? IsoNurbsReadGismo(&text, list, error) : IsoNurbsReadGeopdes(&text, list, error);
  IsoTextDestroy(&text);
  return ok;
}
