// One rank's struts, grouped into batches for the kernel. Nothing here communicates.
#pragma once

#include "element/strut_kernel.h"
#include "mesh/mesh.h"

// A vector as the struts see it: this rank's part of a state, and its skeleton entries with their ghosts.
typedef struct {
  double *state, *ghosted;
} IsoField;

typedef struct {
  const IsoMeshStrut *struts;  // consecutive in the mesh
  int count;
  const IsoStrutTables *tables;
  double *matrix;  // the tangent with its interior eliminated; NULL before the first one
} IsoBatch;

typedef struct {
  const IsoMesh *mesh;
  const IsoStrutKernel *kernel;
  IsoStrutTables **tables;  // [kind]
  PetscInt count;
  IsoBatch *batches;
  IsoStrutWork *work;  // for the tables of the last evaluation
  const IsoStrutTables *work_tables;
  double *nets[4], *ends;  // scratch: interleaved nets, and one strut's ends
} IsoBatches;

void IsoBatchesCreate(const IsoMesh *mesh, const IsoStrutKernel *kernel, IsoBatches *batches);
void IsoBatchesDestroy(IsoBatches *batches);

// Sets the interior entries of `force`, and adds to its ghosted ones and to `energy`. Returns false if a strut is
// inverted or outside its material's domain.
bool IsoBatchForce(IsoBatches *batches, const IsoBatch *batch, IsoField displacement, IsoField previous, IsoField force,
                   double *energy);
// Forms and condenses the tangent, with shift * masses (a state, constant on each strut) added to the interior's
// diagonal. Adds the negative pivots to `negative`.
bool IsoBatchTangent(IsoBatches *batches, IsoBatch *batch, IsoField displacement, IsoField previous, double shift,
                     const double *masses, PetscInt *negative);
// The results at the quadrature points of each strut, and its displacement as a net. Both have an array for each lane.
bool IsoBatchReport(IsoBatches *batches, const IsoBatch *batch, IsoField displacement, IsoPointState *const points[],
                    double *const nets[]);

// In place. `Forward` adds the interior's load to the ghosted entries; `Backward` reads the solution there.
void IsoBatchForward(IsoBatches *batches, const IsoBatch *batch, IsoField vector);
void IsoBatchBackward(IsoBatches *batches, const IsoBatch *batch, IsoField vector);
// The tangent times a vector, without the condensed matrices' part.
void IsoBatchMultiply(IsoBatches *batches, const IsoBatch *batch, IsoField vector, IsoField product);

// The condensed matrix of one strut, over its two end stations.
static inline void IsoBatchGetCondensed(const IsoBatches *batches, const IsoBatch *batch, int lane, double *condensed) {
  IsoStrutGetCondensed(batch->tables, batch->matrix, batches->kernel->lanes, lane, condensed);
}
