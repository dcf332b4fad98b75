// Constitutive laws: Green-Lagrange strain in, second Piola stress and tangent out.
// Components are Cartesian, in Voigt order 11, 22, 33, 23, 13, 12; strains have engineering shears.
#pragma once

#include <stdbool.h>

// Many points at once. Component c of point q is entry [c * count + q], so that a law's loop vectorises.
typedef struct {
  int count;
  const double *strain;  // [6][count]

  // Both are [num_history][count], and all zero in a virgin material. A law always starts from the old one, however
  // often it is called. The new one is NULL unless it is wanted.
  const double *old_history;
  double *new_history;
  double time_step;

  double *energy;   // [count], per reference volume: the potential of the stress over this step
  double *stress;   // [6][count]
  double *tangent;  // [6][6][count]
} IsoMaterialPoints;

// A number in a material's entry of a case file.
typedef struct {
  const char *key;
  enum { ISO_ABOVE_ZERO, ISO_FROM_ZERO, ISO_BETWEEN } range;
  double lower, upper;  // of ISO_BETWEEN, which excludes them; they may be infinite
  bool is_optional;
  double fallback;
} IsoLawParameter;

#define ISO_MAX_LAW_PARAMETERS 16

typedef struct IsoMaterial IsoMaterial;

typedef struct {
  const char *name;  // as in case files
  bool is_linear;    // the stress is linear in the strain
  int num_history;
  IsoLawParameter parameters[ISO_MAX_LAW_PARAMETERS];
  // Sets `young` and `poisson` from parameters that are each in their range. Returns NULL, or why they do not go
  // together.
  const char *(*prepare)(IsoMaterial *material);
  // Returns false if a strain is outside the law's domain.
  bool (*evaluate)(const IsoMaterial *material, const IsoMaterialPoints *points);
} IsoMaterialLaw;

struct IsoMaterial {
  const IsoMaterialLaw *law;
  double young, poisson;                      // at small strain: for scales, and the linear part of reduced joints
  double parameters[ISO_MAX_LAW_PARAMETERS];  // in the law's order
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

// The largest values met so far. Zero-initialise to start.
typedef struct {
  double von_mises;  // of the Cauchy stress
  double strain;     // the principal Green-Lagrange strain that is largest in size, without its sign
} IsoPeaks;

void IsoPeaksRaise(IsoPeaks *peaks, IsoPointState state);
