// A lattice cell as a material: stretches it along x, and finds the lateral stretches that leave the sides free of
// stress by Newton's method on dP/dF, as a finite element program does at each of its quadrature points.
//
//   cc uniaxial.c $(pkg-config --cflags --libs isobeam) -lm -o uniaxial
//   mpirun -n 2 ./uniaxial CASE.yaml 1.05
#include <isobeam/cell.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { XX = 0, YY = 4, ZZ = 8, STEPS = 5, MOST_ITERATIONS = 20 };

// Corrects F22 and F33 until P22 and P33 vanish. Every trial starts from the committed state.
static IsoCellStatus FreeSides(IsoUnitCell *cell, double F[9], IsoCellResponse *response) {
  const double *P = response->stress;
  double A[81];
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    IsoCellStatus status = IsoUnitCellApply(cell, F);
    if (status == ISO_CELL_OK) status = IsoUnitCellGetResponse(cell, response);
    if (status != ISO_CELL_OK || hypot(P[YY], P[ZZ]) <= 1e-8 * fabs(P[XX])) return status;
    status = IsoUnitCellGetTangent(cell, A);
    if (status != ISO_CELL_OK) return status;
    const double yy = A[9 * YY + YY], yz = A[9 * YY + ZZ], zz = A[9 * ZZ + ZZ];
    F[YY] -= (zz * P[YY] - yz * P[ZZ]) / (yy * zz - yz * yz);
    F[ZZ] -= (yy * P[ZZ] - yz * P[YY]) / (yy * zz - yz * yz);
  }
  return ISO_CELL_NOT_CONVERGED;
}

static IsoCellStatus Stretch(IsoUnitCell *cell, double stretch, int prints) {
  double F[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  IsoCellStatus status = ISO_CELL_OK;
  if (prints) printf("F11,F22,F33,P11,energy\n");
  for (int step = 1; step <= STEPS && status == ISO_CELL_OK; step++) {
    IsoCellResponse response;
    F[XX] = 1 + (stretch - 1) * step / STEPS;
    status = FreeSides(cell, F, &response);
    if (status != ISO_CELL_OK) break;
    if (prints) printf("%.10g,%.10g,%.10g,%.10g,%.10g\n", F[XX], F[YY], F[ZZ], response.stress[XX], response.energy);
    status = IsoUnitCellCommit(cell);
  }
  return status;
}

int main(int argc, char **argv) {
  IsoUnitCell *cell;
  int rank;
  if (argc != 3) {
    fprintf(stderr, "usage: %s CASE.yaml STRETCH\n", argv[0]);
    return 2;
  }
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  IsoCellStatus status = IsoUnitCellCreate(MPI_COMM_WORLD, argv[1], NULL, NULL, &cell);
  for (int n = 0; rank == 0 && IsoUnitCellNote(cell, n); n++) {
    fprintf(stderr, "%s: %s\n", IsoUnitCellNoteIsWarning(cell, n) ? "warning" : "note", IsoUnitCellNote(cell, n));
  }
  if (status == ISO_CELL_OK) status = Stretch(cell, strtod(argv[2], NULL), rank == 0);
  if (status != ISO_CELL_OK && rank == 0) {
    const char *message = IsoUnitCellMessage(cell);
    fprintf(stderr, "%s\n", *message ? message : "the lateral stretches did not converge");
  }
  IsoUnitCellDestroy(&cell);
  MPI_Finalize();
  return status != ISO_CELL_OK;
}
