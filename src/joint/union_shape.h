// One shape of joint: linear elasticity on its stubs, with Young's modulus 1, reduced to the coefficients of its ports.
#pragma once

#include "joint/union_stubs.h"

// Strains that stand for a cell in a nonlinear law: the mean, plus and minus its trend along the stub.
#define ISO_CELL_SAMPLES 2

#define ISO_MAX_TERMINALS (ISO_MAX_PORTS + ISO_MAX_SEAT_PLANES)

// A port or a pad: a face whose coefficients are unknowns of the shape.
typedef struct {
  int num_functions;
  const IsoSectionSpace *section;  // of a stub
  IsoFootprint footprint;          // of a rib, only the pad
} IsoTerminal;

typedef struct {
  IsoStubs stubs;
  // The terminals are the ports, the ends of the ribs, and the footprints. The first two are the stubs, in order.
  int num_ports, num_terminals;
  IsoTerminal *terminals;
  int degree;  // of the cells' polynomials
  double poisson;
  int size;  // the number of unknowns: three for each function of each terminal
  // ISO_CELL_SAMPLES for each stub, or 0 for a linear law. Each sample has an inner mode: the answer to a unit pressure
  // in it while the ports are held. Maps from the unknowns have the modes as further columns.
  int num_samples;

  double *stiffness;  // the upper triangle, packed by rows
  double *samples;    // [num_samples][6][size + num_samples]: strains with engineering shears
  double *volumes;    // [num_samples]
} IsoUnionShape;

// Fills the last three arrays from the members before them.
bool IsoUnionShapeReduce(IsoUnionShape *shape, IsoError *error);

// A cell's field is its displacement, [functions of the degree][3], then its strain, [functions of one less][6].
int IsoUnionShapeCellFieldSize(const IsoUnionShape *shape);
// Solves a reduced shape again, and returns the map to its fields: [stubs][cell field][size + num_samples].
double *IsoUnionShapeCreateFields(const IsoUnionShape *shape);
