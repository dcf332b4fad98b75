// NURBS solids from other programs' files; see doc/spline-formats.md.
#pragma once

#include "geometry/solid.h"
#include "text/text.h"

// Gives an empty list the patches of a G+Smo XML or GeoPDEs text file, told apart by content. The path must outlive
// the solids.
bool IsoNurbsRead(const char *path, IsoSource named_at, IsoSolidList *list, IsoNotes *notes, IsoError *error);

// Two faces that a file joins: a patch's number and a side from 1 to 6, twice. They are not checked.
typedef struct {
  double patches[2], sides[2];
  IsoSource source;
} IsoListedInterface;

typedef struct {
  IsoSolidList *list;
  bool has_topology;  // the file says which faces are joined, so that all others are free
  int num_interfaces;
  IsoListedInterface *interfaces;
  IsoNotes *notes;
  IsoError *error;
} IsoNurbsImport;

// The two formats, from decoded text.
bool IsoNurbsReadGismo(IsoText *text, IsoNurbsImport *import);
bool IsoNurbsReadGeopdes(IsoText *text, IsoNurbsImport *import);

// Patches are joined where their faces coincide. This warns where the file says otherwise.
void IsoNurbsCompareInterfaces(const IsoNurbsImport *import, const char *path);
