// The meshes of a 3MF model that clip its lattices.
#pragma once

#include "import/model_3mf.h"

// Reads the model again, and gives a prepared `solid` to each object that clips. Destroy them even if this fails.
bool Iso3mfSolidsRead(IsoImport *import, IsoText *text, Iso3mfModel *model);
void Iso3mfSolidsDestroy(Iso3mfModel *model);
