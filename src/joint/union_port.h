// The weak tie between a stub's polynomial field and its port, or a pad.
#pragma once

#include "joint/union_pad.h"

// With f section functions and m cell functions.
typedef struct {
  // [f][m]: the port's coefficients are the least-squares fit of the section functions to the field on its face.
  double *projection;
  // [f][f], for Young's modulus 1. A rich section has functions that the polynomials cannot follow, and that the tie
  // would therefore lock. They get the compliance of the thin layer in which such a wave fades. Zero on the others.
  double *compliance;
} IsoPortTie;

IsoPortTie IsoPortTieCreate(const IsoStub *stub, const IsoSectionSpace *section, int degree);
// At the end of a rib.
IsoPortTie IsoRibTieCreate(const IsoStubs *stubs, int index, const IsoPad *pad, int degree);
// The projection is from the functions of all cells, one cell after another.
IsoPortTie IsoFootprintTieCreate(const IsoStubs *stubs, const IsoFootprint *footprint, int degree);
void IsoPortTieDestroy(IsoPortTie *tie);
