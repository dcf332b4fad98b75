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

typedef struct {
  IsoField displacement, previous;
  IsoField force;  // its interior entries are set, and its ghosted ones added to; zero if it is not wanted
  // Forms and condenses the tangent, with shift * masses (a state, constant on each strut) on the interior's diagonal.
  bool with_tangent;
  double shift;
  const double *masses;
  double energy;             // added to
  PetscInt negative_pivots;  // added to
} IsoBatchJob;

// Returns false if a strut is inverted or outside its material's domain.
bool IsoBatchEvaluate(IsoBatches *batches, IsoBatch *batch, IsoBatchJob *job);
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
