// An element of a continuum as a body. Displacements and forces are [function][3], in the order of IsoHexGetNodes.
#pragma once

#include "element/body_job.h"
#include "geometry/drawing.h"
#include "geometry/region.h"

// In doubles. There are as many Gauss points as nodes.
static inline int IsoHexHistorySize(const IsoHex *hex, const IsoMaterial *material) {
  return IsoHexCountNodes(hex) * material->law->num_history;
}
// Returns false if the element is inverted or outside the material's domain.
bool IsoHexEvaluate(const IsoHex *hex, const IsoMaterial *material, const IsoBodyJob *job);
// Adds the force of a follower pressure at one point of a face, and its derivative unless `tangent` is NULL.
void IsoHexAddPressure(const IsoHex *hex, const IsoRegionPoint *point, double pressure, const double *displacement,
                       double *force, double *tangent);
// Appends `segments` cubed cells with their results.
void IsoHexDraw(const IsoHex *hex, const IsoMaterial *material, int segments, const double *displacement,
                IsoDrawing *drawing);
