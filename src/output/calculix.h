// The case as an input deck for CalculiX, with C3D8I bricks. Nothing here is collective: one rank does it all.
#pragma once

#include "case/case.h"

// Returns false, with the cause, if a deck would be another problem than the case.
bool IsoCalculixCheck(const IsoCase *input, const IsoStructure *structure, IsoError *error);
// The case must have passed that check.
bool IsoCalculixWrite(const IsoCase *input, const IsoStructure *structure, const char *path, IsoError *error);
