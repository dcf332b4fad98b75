// The meshes of a 3MF model that clip its lattices.
#pragma once

#include "formats/3mf/objects.h"

// Reads the model again, and gives a prepared `clip` to each object that clips. Destroy them even if this fails.
bool Iso3mfClippingMeshesRead(IsoImport *import, IsoText *text, Iso3mfModel *model);
void Iso3mfClippingMeshesDestroy(Iso3mfModel *model);
