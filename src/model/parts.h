// The kinds of parts. The functions that return a bool refuse bad input, and leave `*part` to be destroyed.
#pragma once

#include "element/strut_kernel.h"
#include "load/conditions.h"
#include "model/part.h"

// These two also set the metric of their unknowns.
bool IsoStrutsCreate(const IsoMesh *mesh, const IsoElementOptions *element, const IsoStrutKernel *kernel,
                     double *metric, IsoPart **part, IsoError *error);
IsoPart *IsoJointsCreate(const IsoMesh *mesh, double *metric);
IsoPart *IsoHexesCreate(const IsoMesh *mesh);
IsoPart *IsoBondsCreate(const IsoMesh *mesh);

// Loads. The first three are collective.
// Forces that keep their direction. `volumes` is what the other parts integrate, and is needed for a body force alone.
bool IsoDeadLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, const double *volumes, IsoPart **part,
                        IsoError *error);
// Moments and pressures: on the end faces of struts, and on the surface of a continuum.
bool IsoFaceLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoPart **part, IsoError *error);
bool IsoSurfaceLoadsCreate(const IsoMesh *mesh, const IsoConditions *conditions, IsoPart **part, IsoError *error);
// Moments on rigid couplings.
IsoPart *IsoTorquesCreate(const IsoMesh *mesh, const IsoConditions *conditions);
// The stress that is held on the free entries of F.
IsoPart *IsoHeldStressCreate(const IsoMesh *mesh, bool cauchy);

static inline bool IsoLoadFollows(const IsoLoad *load) {
  return (load->type == ISO_LOAD_MOMENT || load->type == ISO_LOAD_PRESSURE) && !load->at.coupling;
}

static inline double IsoLoadFactor(const IsoLoading *loading, bool ramp) {
  return ramp ? loading->ramped : loading->constant;
}
