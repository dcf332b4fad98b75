// The tangent of a periodic volume as Bloch waves see it, whole on every rank.
//
// A wave v(X + period_j) = exp(2 pi i k_j) v(X) enters only where a strut ends on the image of a joint. Those ends get
// unknowns of their own, the images; the unknowns that they are images of are the boundary. All else is the same for
// every wave vector k, and is eliminated once. That leaves a real matrix over the boundary and the images, which folds
// into a Hermitian one over the boundary for each k.
#pragma once

#include "linear/tangent.h"

typedef struct IsoBlochCell IsoBlochCell;

// Collective. Refuses a volume too large for dense matrices, and then `*cell` is NULL.
void IsoBlochCellCreate(const IsoMesh *mesh, IsoSource source, IsoError *error, IsoBlochCell **cell);
void IsoBlochCellDestroy(IsoBlochCell *cell);

// Room for one condensed matrix. Release it with free().
double *IsoBlochCellAllocate(const IsoBlochCell *cell);
// Collective. Forms the tangent at the instant. `definite` is cleared, and `matrix` means nothing, if the
// eliminated part is unstable on its own; then every wave is.
PetscErrorCode IsoBlochCellCondense(const IsoBlochCell *cell, IsoTangent *tangent, const IsoInstant *instant,
                                    double *matrix, bool *definite);

// dP/dF times the volume, laid out as in effective.h. Returns false if the volume is unstable at fixed F.
bool IsoBlochCellLongWaveTangent(IsoBlochCell *cell, const double *matrix, double tangent[81]);
// The largest s in (before(k) - now(k)) v = s now(k) v; or infinity if now(k) is not positive definite.
double IsoBlochCellSoftening(IsoBlochCell *cell, const double *before, const double *now, const double k[3]);
