// NURBS solids from other programs' files.
#pragma once

#include "geometry/solid.h"
#include "import/text.h"

// Appends the patches of a G+Smo XML or GeoPDEs text file, told apart by content. The path must outlive the solids.
bool IsoNurbsRead(const char *path, IsoSource named_at, IsoSolidList *list, IsoError *error);

// The two formats, from decoded text.
bool IsoNurbsReadGismo(IsoText *text, IsoSolidList *list, IsoError *error);
bool IsoNurbsReadGeopdes(IsoText *text, IsoSolidList *list, IsoError *error);
