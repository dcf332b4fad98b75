// From the skeleton to a strut's ends, which are its first station and then its last one, and back: ends = T nodes.
#pragma once

#include "mesh/mesh.h"

void IsoTiesGather(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ghosted, double *ends);
// The transpose.
void IsoTiesScatterAdd(const IsoMesh *mesh, const IsoMeshStrut *strut, const double *ends, double *ghosted);

// A strut touches the nodes of its start, of its end, and of the macro joint if it crosses a periodic face.
static inline int IsoTiesCountNodes(const IsoMeshStrut *strut) {
  return strut->ties[0].count + strut->ties[1].count + (IsoStrutWraps(strut) ? 3 : 0);
}
// Lists them, and returns their number.
int IsoTiesGetNodes(const IsoMesh *mesh, const IsoMeshStrut *strut, PetscInt nodes[]);
// T^T matrix T over those nodes, for a symmetric matrix over the ends. It is spoiled, and both arrays need room for a
// square matrix over the ends or the nodes, whichever are more.
void IsoTiesExpand(const IsoMesh *mesh, const IsoMeshStrut *strut, double *matrix, double *expanded);
