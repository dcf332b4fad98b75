// A lattice cell as the material of another program (FE2). The manual's page api.md has the whole story.
//
// A cell has a committed state, at first the undeformed one, and a present state. Every call that takes a cell is
// collective over the cell's communicator, with the same arguments on every rank, but for the last three.
// Matrices are by rows. The library is not thread-safe.
#pragma once

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

typedef struct IsoUnitCell IsoUnitCell;

typedef enum {
  ISO_CELL_OK,
  ISO_CELL_BAD_INPUT,
  ISO_CELL_NOT_CONVERGED,  // no equilibrium was found; a smaller increment may help
  ISO_CELL_UNSTABLE,       // no stable state was found, or the case asks to stop at a critical point
  ISO_CELL_FAILED,         // an error in PETSc or MPI, perhaps on some ranks only; the cell can only be destroyed
} IsoCellStatus;

typedef struct {
  double gradient[9];   // F
  double stress[9];     // first Piola stress P, averaged over the whole cell
  double energy;        // per reference volume, voids included
  int critical_points;  // bifurcations and limit points passed since the committed state
} IsoCellResponse;

// Reads a case with a lattice. `overrides` is as the program's -set, and `options` holds PETSc options for this cell;
// both may be NULL. MPI must be initialised. PETSc and SLEPc are started if they are not, and then end with the last
// cell. `*cell` is set even on failure, to give the message, and must be destroyed.
IsoCellStatus IsoUnitCellCreate(MPI_Comm comm, const char *case_path, const char *overrides, const char *options,
                                IsoUnitCell **cell);
// Before MPI_Finalize, and before a host's own PetscFinalize. Sets `*cell` to NULL, which it may already be.
void IsoUnitCellDestroy(IsoUnitCell **cell);

// Takes the cell from its committed state to the deformation gradient F. On failure the cell is rolled back.
IsoCellStatus IsoUnitCellApply(IsoUnitCell *cell, const double gradient[9]);
// Makes the present state the committed one.
IsoCellStatus IsoUnitCellCommit(IsoUnitCell *cell);
// Makes the committed state the present one.
IsoCellStatus IsoUnitCellRollBack(IsoUnitCell *cell);

// Both are of the present state. On failure the numbers are NaN.
IsoCellStatus IsoUnitCellGetResponse(IsoUnitCell *cell, IsoCellResponse *response);
// dP_ij / dF_kl at [9 (3 i + j) + 3 k + l].
IsoCellStatus IsoUnitCellGetTangent(IsoUnitCell *cell, double tangent[81]);

// Why the last call failed; empty if it did not. The text is the cell's, and lasts until the next call.
const char *IsoUnitCellMessage(const IsoUnitCell *cell);
// What was repaired or assumed in building the cell: note `index`, from 0, or NULL past the last.
const char *IsoUnitCellNote(const IsoUnitCell *cell, int index);
// 1 if that note is a warning, which says that the cell's response may be wrong; else 0, also past the last.
int IsoUnitCellNoteIsWarning(const IsoUnitCell *cell, int index);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
