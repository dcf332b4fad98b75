// Reads one model part of a 3MF file.
#pragma once

#include "formats/3mf/objects.h"

// Destroy the model whether or not this succeeds.
bool Iso3mfModelRead(IsoImport *import, IsoText *text, Iso3mfModel *model);
void Iso3mfModelDestroy(Iso3mfModel *model);
