// One material of a case file.
#pragma once

#include "case/tree.h"
#include "material/material.h"

// A map of `model`, which names one of `laws`, and that law's parameters. The list ends with NULL.
IsoMaterial IsoReadMaterial(IsoReader *reader, const IsoNode *node, const IsoMaterialLaw *const laws[]);
