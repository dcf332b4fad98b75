// The polynomial field on the cell of one stub, and its gradient.
//
// Each cell has its own field u of total degree p, so the field may jump between cells. Its gradient is taken to be the
// polynomial G of degree p - 1 with
//
//   integral_cell G q = integral_cell grad(u) q + integral_surface (u_beyond - u) / 2 n q    for all q of degree p - 1,
//
// which is the local discontinuous Galerkin method. Everything here is for one scalar component.
#pragma once

#include "joint/union_rule.h"

#define ISO_MAX_CELL_FUNCTIONS 220

static inline int IsoCountCellFunctions(int degree) { return (degree + 1) * (degree + 2) * (degree + 3) / 6; }

// Products of Legendre polynomials in t, eta and zeta, by growing total degree, beginning with 1 and t.
// `gradients` is [functions][3] and may be NULL.
void IsoStubCellFunctions(const IsoStub *stub, int degree, const double position[3], double values[],
                          double gradients[]);

// With m functions of degree p and k of degree p - 1. The arrays of pointers are indexed by the cell whose
// coefficients they act on, and hold NULL for cells that this one does not touch.
typedef struct {
  double volume, overrun;
  double *factor;                    // [k][k], lower: the Cholesky factor of the functions' Gram matrix
  double *gradients[ISO_MAX_PORTS];  // [k][m][3]: G, in the orthonormal basis that `factor` defines
  double *jumps[ISO_MAX_PORTS];      // [2 m][2 m], upper: the integral of (u - u_beyond)^2, own coefficients first
} IsoStubCell;

// Returns false if the cell is too thin to tell its functions apart. Destroy it either way.
bool IsoStubCellCreate(const IsoStubs *stubs, int index, int degree, IsoStubCell *cell);
void IsoStubCellDestroy(IsoStubCell *cell);
