#include "formats/nurbs/nurbs.h"

#include <stdlib.h>
#include <string.h>

bool IsoNurbsRead(const char *path, IsoSource named_at, IsoSolidList *list, IsoNotes *notes, IsoError *error) {
  IsoText text;
  if (!IsoTextRead(path, named_at, &text, error)) return false;

  IsoNurbsImport import = {.list = list, .notes = notes, .error = error};
  const bool is_xml = text.data[strspn(text.data, " \t\n")] == '<';
  const bool ok = IsoTextClose(&text, (is_xml ? IsoNurbsReadGismo : IsoNurbsReadGeopdes)(&text, &import), error);
  if (ok && import.has_topology) IsoNurbsCompareInterfaces(&import, path);
  free(import.interfaces);
  return ok;
}
