// From the skeleton to a strut's two end stations, and back.
#pragma once

#include "mesh/mesh.h"

// A node is one function of a joint: three unknowns, from 3 * node on in a ghosted skeleton array.
// The ends are the first station and then the last one.

// The most nodes that a strut, a joint or a hex of this mesh has.
int IsoMostNodes(const IsoMesh *mesh);
void IsoTiesGather(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ghosted, double *ends);
// The transpose.
void IsoTiesScatterAdd(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ends, double *ghosted);

// Lists the nodes that a strut touches, and returns their number: those of its start, of its end, and of the macro
// joint if it crosses a periodic face.
int IsoTiesGetNodes(const IsoMesh *mesh, const IsoMeshStrut *strut, PetscInt nodes[]);
// T^T matrix T over those nodes, for a symmetric matrix over the ends. It is spoiled, and both arrays need room for a
// square matrix over IsoMostNodes.
void IsoTiesExpand(const IsoMesh *mesh, const IsoMeshStrut *strut, double *matrix, double *expanded);

// The columns of a matrix: nodes, those above the diagonal alone, or groups of six coarse unknowns.
typedef enum { ISO_NODES, ISO_UPPER_NODES, ISO_GROUPS } IsoColumns;

// For preallocation: adds to the first two unknowns of each node that the strut touches the number of columns that it
// brings to that node's rows, on the node's rank and on others. Groups are counted at the first node of each end.
// Couplings within a joint are left out.
void IsoCountCouplings(const IsoMesh *mesh, const IsoMeshStrut *strut, bool with_macro, IsoColumns columns,
                       double *ghosted);

static inline bool IsoStrutWraps(const IsoMeshStrut *strut) {
  return strut->period[0] || strut->period[1] || strut->period[2];
}
