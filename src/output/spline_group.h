// The group /Spline of a result file: the struts' bases and control nets, from which the solution can be evaluated
// anywhere. doc/results.md gives its layout.
#pragma once

#include "model/model.h"
#include "output/hdf.h"

typedef struct {
  IsoHdfArray *struts, *reference, *displacement;
  IsoHdfArray *node_displacement;  // of a continuum, with a row for each owned joint; else NULL
  int64_t num_nodes, rows;         // of the nets, added by this rank so far
} IsoSplineGroup;

IsoSplineGroup IsoSplineGroupDeclare(IsoHdf *file, const IsoMesh *mesh);
void IsoSplineGroupAdd(IsoSplineGroup *group, const IsoStrutView *view);
// Collective. The displacements of the control points, if the group has any.
PetscErrorCode IsoSplineGroupAddNodes(IsoSplineGroup *group, const IsoMesh *mesh, Vec unknowns);
