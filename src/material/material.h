// Constitutive laws: Green-Lagrange strain in, second Piola stress and tangent out.
// Components are Cartesian, in Voigt order 11, 22, 33, 23, 13, 12; strains have engineering shears.
#pragma once

#include <stdbool.h>

// Many points at once. Component c of point q is entry [c * count + q], so that a law's loop vectorises.
typedef struct {
  int count;
  const double *strain;       // [6][count]
  const double *eigenstrain;  // [6][count], stress-free strain; NULL for none
  const double *history;      // [num_history][count], at the last converged step; NULL if the law has none
  double *new_history;        // [num_history][count]
  double *energy;             // [count], per reference volume
  double *stress;             // [6][count]
  double *tangent;            // [6][6][count]
} IsoMaterialPoints;

typedef struct IsoMaterial IsoMaterial;

typedef struct {
  const char *name;  // as in case files
  bool is_linear;    // the stress is linear in the strain
  int num_history;
  // Returns false if a strain is outside the law's domain.
  bool (*evaluate)(const IsoMaterial *material, const IsoMaterialPoints *points);
} IsoMaterialLaw;

struct IsoMaterial {
  const IsoMaterialLaw *law;
  double young, poisson;
};

// Every law; the last entry is NULL.
extern const IsoMaterialLaw *const ISO_MATERIAL_LAWS[];

static inline double IsoShearModulus(const IsoMaterial *m) { return m->young / (2 * (1 + m->poisson)); }
static inline double IsoLameModulus(const IsoMaterial *m) {
  return m->young * m->poisson / ((1 + m->poisson) * (1 - 2 * m->poisson));
}

// What results show at a material point.
typedef struct {
  double strain[6];  // Green-Lagrange, tensor components (shears are not doubled)
  double cauchy[6];
} IsoPointState;

// From a strain with engineering shears, its second Piola stress, and the deformation gradient by rows.
IsoPointState IsoPointStateCreate(const double strain[6], const double stress[6], const double gradient[9]);
