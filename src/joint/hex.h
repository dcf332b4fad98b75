// An element of a continuum as a body. Displacements and forces are [function][3], in the order of IsoHexGetNodes.
#pragma once

#include "geometry/drawing.h"
#include "geometry/region.h"

// As a joint's body does (body.h).
bool IsoHexEvaluate(const IsoHex *hex, const IsoMaterial *material, const double *displacement, const double *previous,
                    double *energy, double *force, double *tangent);
// Adds the force of a follower pressure at one point of a face, and its derivative unless `tangent` is NULL.
void IsoHexAddPressure(const IsoHex *hex, const IsoRegionPoint *point, double pressure, const double *displacement,
                       double *force, double *tangent);
// Appends `segments` cubed cells with their results.
void IsoHexDraw(const IsoHex *hex, const IsoMaterial *material, int segments, const double *displacement,
                IsoDrawing *drawing);
