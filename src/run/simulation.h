// Everything that solves one case, from its geometry to its path. All functions are collective.
#pragma once

#include "analysis/bloch.h"
#include "analysis/estimate.h"
#include "analysis/measures.h"
#include "path/path.h"

typedef struct {
  MPI_Comm comm;
  const IsoCase *input;         // borrowed
  IsoConditions conditions;     // the case's, unless the caller changes them before the set-up
  IsoPathOptions path_options;  // likewise
  IsoStructure *structure;
  IsoEstimate estimate;
  IsoMesh *mesh;
  IsoModel *model;
  IsoMeasures measures;
  IsoPath *path;
  IsoBloch *bloch;  // if the case asks for it
} IsoSimulation;

// This rank's share of its node's memory, among the ranks of `comm` there.
PetscErrorCode IsoMeasureRankMemory(MPI_Comm comm, double *bytes);

// Makes the structure and its estimate, which is quick. Refuses bad geometry, and a model too large for `rank_memory`
// or for PETSc's indices. Destroy the simulation whether or not that happened.
PetscErrorCode IsoSimulationCreate(MPI_Comm comm, const IsoCase *input, double rank_memory, IsoSimulation *simulation,
                                   IsoNotes *notes, bool *ok, IsoError *error);
// Makes the mesh and the solver. Refuses bad joints, supports, loads and probes.
PetscErrorCode IsoSimulationSetUp(IsoSimulation *simulation, IsoNotes *notes, bool *ok, IsoError *error);
PetscErrorCode IsoSimulationDestroy(IsoSimulation *simulation);

// Follows the perfect structure to its first critical point, adds that mode to the shape, and starts again from the
// unloaded state. `load` receives the critical load, or NaN if there is none, and then the shape is unchanged.
PetscErrorCode IsoSimulationAddModeImperfection(IsoSimulation *simulation, double *load, bool *ok, IsoError *error);
