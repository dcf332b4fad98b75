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

// What to try when a linear solve has failed without a halt. Not collective.
const char *IsoAdviseOnLinearSolver(const IsoSimulation *simulation);

typedef struct {
  double load;     // the critical one, or NaN if there is none
  double reached;  // the load at which the search ended
  IsoHalt halt;
  Vec mode;  // while it is sought
} IsoFirstMode;

// Follows the perfect structure to its first critical point, adds that mode to the shape, if there is one, and starts
// again from the unloaded state. A halt clears `*ok`, and sets no error.
PetscErrorCode IsoSimulationAddModeImperfection(IsoSimulation *simulation, IsoFirstMode *first, bool *ok,
                                                IsoError *error);
