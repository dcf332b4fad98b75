// Engineering constants of a 6 x 6 stiffness.
#pragma once

#include <stdbool.h>

enum { ISO_NUM_MODULI = 14 };

// Young's and shear moduli, Poisson's ratios (nu_ij: contraction along j under stress along i), the bulk modulus under
// hydrostatic pressure, and the universal anisotropy index of Ranganathan and Ostoja-Starzewski.
extern const char *const ISO_MODULUS_NAMES[ISO_NUM_MODULI];

// Returns false, and gives NaN, if the stiffness is singular to rounding.
bool IsoModuli(const double stiffness[36], double moduli[ISO_NUM_MODULI]);
