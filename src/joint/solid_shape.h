// One shape of joint: linear elasticity on its stubs, with Young's modulus 1, reduced to the coefficients of its ports.
#pragma once

#include "joint/solid_stubs.h"

// Strains that stand for a cell in a nonlinear law: the mean, plus and minus its trend along the stub.
#define ISO_CELL_SAMPLES 2

typedef struct {
  IsoStubs stubs;
  const IsoSectionSpace **sections;  // of each port
  int degree;                        // of the cells' polynomials
  double poisson;
  bool has_samples;
  int size;  // the number of unknowns: three for each section function of each port

  double *stiffness;  // the upper triangle, packed by rows
  double *samples;    // [stubs][ISO_CELL_SAMPLES][6][size]: strains with engineering shears; NULL without `has_samples`
  double *volumes;    // [stubs][ISO_CELL_SAMPLES]; likewise
} IsoSolidShape;

// Fills the last three arrays from the members before them.
bool IsoSolidShapeReduce(IsoSolidShape *shape, IsoError *error);

// A cell's field is its displacement, [functions of the degree][3], then its strain, [functions of one less][6].
int IsoSolidShapeCellFieldSize(const IsoSolidShape *shape);
// Solves a reduced shape again, and returns the map from its unknowns to its fields: [stubs][cell field][size].
double *IsoSolidShapeCreateFields(const IsoSolidShape *shape);
